import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { assetPath } from "../../common/assets.ts";
import { messageOf } from "../../common/errors.ts";
import { decodeText } from "../../common/text-file.ts";
import type { SourceReader } from "./python-tools.ts";
import { isMarkedUntested, isSafeName, type Parameter, type Reading, readSources } from "./source.ts";
import type { LibraryState } from "./state.ts";

export interface LibraryFunction {
  name: string;
  signature: string;
  doc: string;
  parameters: Parameter[];
  /** What its PEP 723 block declares. */
  dependencies: string[];
  /** The saved functions that it imports. */
  uses: string[];
  /** False if it has no tests, or a person overruled the gate. */
  tested: boolean;
  /** Why its file cannot be used. */
  problem?: string;
}

interface Entry extends LibraryFunction {
  stamp: string;
  isMarked: boolean;
}

/** What is in each file of a library. Python is asked only about files that have changed. */
export class Catalogue {
  #entries?: Map<string, Entry>;

  constructor(
    private readonly folder: string,
    private readonly state: LibraryState,
  ) {}

  /** In order of name, broken files included. */
  async read(reader: SourceReader): Promise<Entry[]> {
    const known = this.#entries ?? new Map(this.state.readCache<Entry[]>("index.json")?.map((it) => [it.name, it]));
    const files = new Set(readdirSync(this.folder));
    const current = new Map<string, Entry>();
    const changed: { name: string; stamp: string }[] = [];
    for (const file of files) {
      const name = file.slice(0, -3);
      const stamp = file.endsWith(".py") && isSafeName(name) ? stampOf(`${this.folder}/${file}`) : undefined;
      if (!stamp) continue;
      const entry = known.get(name);
      if (entry?.stamp === stamp) current.set(name, entry);
      else changed.push({ name, stamp });
    }
    for (const entry of await this.#describe(changed, reader)) current.set(entry.name, entry);

    const entries = [...current.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const entry of entries) entry.tested = !entry.isMarked && files.has(`test_${entry.name}.py`);
    if (changed.length > 0 || current.size !== known.size) this.state.writeCache("index.json", entries);
    this.#entries = current;
    return entries;
  }

  async #describe(changed: { name: string; stamp: string }[], reader: SourceReader): Promise<Entry[]> {
    if (changed.length === 0) return [];
    const files = changed.map((file) => ({ ...file, ...readSource(`${this.folder}/${file.name}.py`) }));
    // The starter functions come ready read, so that a first run need not wait for Python.
    const readings: Record<string, Reading> = JSON.parse(readFileSync(assetPath("runtime/starters.json"), "utf8"));
    const unread = files.map(({ code }) => code).filter((code) => !readings[sourceKey(code)]);
    const fresh = unread.length > 0 ? await readSources(unread, reader) : [];
    for (const [index, code] of unread.entries()) readings[sourceKey(code)] = fresh[index] as Reading;

    return files.map(({ name, stamp, code, unreadable }) => {
      const { functions, uses, dependencies, error } = readings[sourceKey(code)] as Reading;
      const found = functions.find((each) => each.name === name);
      const { signature = name, doc = "", parameters = [] } = found ?? {};
      const problem = unreadable ?? error ?? (found ? undefined : `It defines no function named ${name}.`);
      const isMarked = isMarkedUntested(code);
      return { name, signature, doc, parameters, dependencies, uses, tested: false, problem, stamp, isMarked };
    });
  }
}

export function sourceKey(code: string): string {
  return hash("sha256", code).slice(0, 32);
}

function stampOf(file: string): string | undefined {
  try {
    const status = statSync(file);
    return status.isFile() ? `${status.ctimeMs}/${status.size}` : undefined;
  } catch {
    return undefined;
  }
}

function readSource(file: string): { code: string; unreadable?: string } {
  try {
    const bytes = readFileSync(file);
    const isForPython = (isUtf8(bytes) && !bytes.includes(0)) || /^#.*coding[:=]/.test(bytes.toString("latin1", 0, 99));
    return {
      code: decodeText(bytes),
      unreadable: isForPython ? undefined : "Python cannot read it. Save it as UTF-8.",
    };
  } catch (error) {
    return { code: "", unreadable: messageOf(error) };
  }
}
