import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { assetPath } from "../common/assets.ts";
import { messageOf } from "../common/errors.ts";
import { present } from "../common/present.ts";
import { say } from "../common/templates.ts";
import { decodeText } from "../common/text-file.ts";
import type { SourceReader } from "../interpreter/python-tools.ts";
import { helperFiles, helperFolder, readHelpers } from "./helpers.ts";
import { type Details, LibraryFunction, type Summary } from "./library-function.ts";
import { isMarkedUntested, isSafeName, type Reading, readSources } from "./source.ts";
import type { LibraryState } from "./state.ts";

interface File {
  name: string;
  stamp: number;
}

/** From this size on, looking at every file would hold up a run's first request. */
const LARGE = 1000;
const LIBRARY_IMPORT = /^\s*(from|import) (library\b|\.\.)/m;

/** The folder's own stamp when its files were last looked at, and the functions that then had no tests. */
interface Sweep {
  stamp: number;
  withoutTests: string[];
}

/** What is in each file of a library. Python is asked only about files that have changed. */
export class Catalogue {
  #known?: LibraryFunction[];

  constructor(
    private readonly folder: string,
    private readonly state: LibraryState,
  ) {}

  /**
   * A large library as it was indexed, if no file has since been added, removed or replaced. It misses an edit made in
   * place, so it answers only once.
   */
  glance(): LibraryFunction[] | undefined {
    const sweep = this.#known ? undefined : this.state.readCache<Sweep>("sweep")?.head;
    if (sweep?.stamp !== statSync(this.folder).ctimeMs) return undefined;
    const withoutTests = new Set(sweep.withoutTests);
    this.#known = this.#load();
    for (const each of this.#known) each.hasTests = !withoutTests.has(each.name);
    return this.#known.length >= LARGE ? this.#known : undefined;
  }

  /** In order of name, broken files included. */
  async read(reader: SourceReader): Promise<LibraryFunction[]> {
    const known = this.#known ?? this.#load();
    const { ctimeMs: stamp } = statSync(this.folder);
    const entries = readdirSync(this.folder);
    const names = entries.filter((file) => file.endsWith(".py")).map((file) => file.slice(0, -3));
    const withHelpers = new Set(entries.filter((entry) => entry.startsWith("_")).map((entry) => entry.slice(1)));
    const files = names
      .filter(isSafeName)
      .sort()
      .map((name) => ({ name, stamp: stampOf(`${this.folder}/${name}.py`) }))
      .filter(({ stamp }) => stamp);
    for (const file of files) if (withHelpers.has(file.name)) file.stamp += this.#helperStamp(file.name);
    const isSame = (file: File, entry?: File) => entry?.name === file.name && entry.stamp === file.stamp;

    let current = known;
    if (files.length !== known.length || !files.every((file, index) => isSame(file, known[index]))) {
      const byName = new Map(known.map((each) => [each.name, each]));
      const changed = files.filter((file) => !isSame(file, byName.get(file.name)));
      for (const each of await this.#describe(changed, reader)) byName.set(each.name, each);
      current = files.flatMap(({ name }) => byName.get(name) ?? []);
      this.state.writeCache(
        "index",
        current.map(({ summary }) => summary),
        current.map(({ detailsJson }) => detailsJson),
      );
    }
    const tested = new Set(names.filter((name) => name.startsWith("test_")).map((name) => name.slice(5)));
    for (const each of current) each.hasTests = tested.has(each.name);
    if (current.length >= LARGE && this.state.readCache<Sweep>("sweep")?.head.stamp !== stamp) {
      const withoutTests = current.flatMap(({ name, hasTests }) => (hasTests ? [] : name));
      this.state.writeCache("sweep", { stamp, withoutTests } satisfies Sweep, []);
    }
    this.#known = current;
    return current;
  }

  #helperStamp(name: string): number {
    const folder = helperFolder(this.folder, name);
    return helperFiles(this.folder, name).reduce((sum, file) => sum + stampOf(`${folder}/${file}`), 0);
  }

  /** The helpers that may import other saved functions, and so add to what the function uses. */
  #importingHelpers(name: string): string[] {
    return Object.values(readHelpers(this.folder, name) ?? {}).filter((code) => LIBRARY_IMPORT.test(code));
  }

  #load(): LibraryFunction[] {
    const { head = [], lines = [] } = this.state.readCache<Summary[]>("index") ?? {};
    return head.map((summary, index) => new LibraryFunction(summary, present(lines[index], "A line of the index")));
  }

  async #describe(changed: File[], reader: SourceReader): Promise<LibraryFunction[]> {
    if (changed.length === 0) return [];
    const files = changed.map((file) => ({
      ...file,
      ...readSource(`${this.folder}/${file.name}.py`),
      helpers: this.#importingHelpers(file.name),
    }));
    // The starter functions come ready read, so that a first run need not wait for Python.
    const readings: Record<string, Reading> = JSON.parse(readFileSync(assetPath("runtime/starters.json"), "utf8"));
    const unread = files
      .flatMap(({ code, helpers }) => [code, ...helpers])
      .filter((code) => !readings[sourceKey(code)]);
    const fresh = unread.length > 0 ? await readSources(unread, reader) : [];
    for (const [index, code] of unread.entries()) readings[sourceKey(code)] = present(fresh[index], "A reading");

    return files.map(({ name, stamp, code, helpers, unreadable }) => {
      const { functions, dependencies, error } = present(readings[sourceKey(code)], "A reading");
      const uses = [...new Set([code, ...helpers].flatMap((source) => readings[sourceKey(source)]?.uses ?? []))];
      const found = functions.find((each) => each.name === name);
      const { signature = name, doc = "", parameters = [] } = found ?? {};
      const problem = unreadable ?? error ?? (found ? undefined : say("memory.function_missing", { name }));
      const details: Details = { signature, doc, parameters, dependencies, uses };
      return new LibraryFunction([name, stamp, isMarkedUntested(code), problem ?? null], JSON.stringify(details));
    });
  }
}

export function sourceKey(code: string): string {
  return hash("sha256", code).slice(0, 32);
}

/** 0 for what is no file. */
function stampOf(file: string): number {
  try {
    const status = statSync(file);
    return status.isFile() ? status.ctimeMs + status.size : 0;
  } catch {
    return 0;
  }
}

function readSource(file: string): { code: string; unreadable?: string } {
  try {
    const bytes = readFileSync(file);
    const isForPython = (isUtf8(bytes) && !bytes.includes(0)) || /^#.*coding[:=]/.test(bytes.toString("latin1", 0, 99));
    return {
      code: decodeText(bytes),
      unreadable: isForPython ? undefined : say("memory.not_utf8"),
    };
  } catch (error) {
    return { code: "", unreadable: messageOf(error) };
  }
}
