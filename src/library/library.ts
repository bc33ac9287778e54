import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import writeFileAtomic from "write-file-atomic";
import { assetPath } from "../common/assets.ts";
import { ifPresent, messageOf, UsageError } from "../common/errors.ts";
import { withLock } from "../common/lock.ts";
import { readTextFile } from "../common/text-file.ts";
import type { SourceReader } from "../interpreter/python-tools.ts";
import { Catalogue } from "./catalogue.ts";
import { importsHelpers, readHelpers, writeHelpers } from "./helpers.ts";
import type { LibraryFunction } from "./library-function.ts";
import { type Draft, editionOf, isSafeName, unsafeName } from "./source.ts";
import { LibraryState } from "./state.ts";

const FORMAT = 1;

export interface Version extends Draft {
  number: number;
  /** When it was replaced or removed. */
  until: string;
}

/** A plain Python package of saved functions, one to a file, each with its tests beside it. */
export class Library {
  readonly state: LibraryState;
  readonly #catalogue: Catalogue;

  /** A new library starts with the starter functions. */
  constructor(readonly folder: string) {
    this.state = new LibraryState(folder);
    this.#catalogue = new Catalogue(folder, this.state);
    const loader = readTextFile(join(folder, "__init__.py"));
    if (loader === undefined) create(folder, this.state);
    else checkFormat(folder, loader);
  }

  has(name: string): boolean {
    return isSafeName(name) && existsSync(this.fileOf(name));
  }

  fileOf(name: string): string {
    if (!isSafeName(name)) throw new UsageError(unsafeName(name));
    return join(this.folder, `${name}.py`);
  }

  /** The functions that can be used, in order of name. */
  async list(reader: SourceReader): Promise<LibraryFunction[]> {
    return (await this.listAll(reader)).filter(({ problem }) => !problem);
  }

  /** As `list`, for a prompt: the first answer for a large library may lack an edit that was made in place. */
  async listQuickly(reader: SourceReader): Promise<LibraryFunction[]> {
    return this.#catalogue.glance()?.filter(({ problem }) => !problem) ?? this.list(reader);
  }

  /** Broken files too. */
  listAll(reader: SourceReader): Promise<LibraryFunction[]> {
    return this.#catalogue.read(reader);
  }

  read(name: string): Draft | undefined {
    if (!isSafeName(name)) throw new UsageError(unsafeName(name));
    return readDraft(this.folder, name);
  }

  /** Puts a function in as it is, past the gate, or with no draft takes it out. What was there becomes a version. */
  write(name: string, draft: Draft | undefined): Promise<void> {
    return this.writeAll([[name, draft]]);
  }

  /** As `write`, under one lock. Of many new files none is flushed to the device, which would take minutes. */
  async writeAll(drafts: [name: string, draft: Draft | undefined][]): Promise<void> {
    await withLock(this.state.prepare("lock"), async () => {
      for (const [name, draft] of drafts) this.#put(name, draft, drafts.length === 1 || this.has(name));
    });
  }

  #put(name: string, draft: Draft | undefined, fsync: boolean): void {
    const [codeFile, testFile] = [this.fileOf(name), this.#testsOf(name)];
    const old = this.read(name);
    const helpers = draft?.helpers ?? (importsHelpers(name, draft?.code) ? readHelpers(this.folder, name) : undefined);
    if (isDeepStrictEqual([old?.code, old?.tests, old?.helpers], [draft?.code, draft?.tests, helpers])) return;
    if (old) this.#keepVersion(name, old);
    if (old || helpers) writeHelpers(this.folder, name, helpers);
    if (draft?.tests) writeFileAtomic.sync(testFile, draft.tests, { fsync });
    else rmSync(testFile, { force: true });
    if (draft) writeFileAtomic.sync(codeFile, draft.code, { fsync });
    else rmSync(codeFile);
  }

  /** The earlier versions, oldest first. */
  versions(name: string): Version[] {
    const folder = this.state.path("versions", isSafeName(name) ? name : "-");
    const files = (ifPresent(() => readdirSync(folder)) ?? []).filter((file) => /^\d+\.json$/.test(file));
    const versions = files.map((file): Version => JSON.parse(readFileSync(join(folder, file), "utf8")));
    return versions.sort((a, b) => a.number - b.number);
  }

  #keepVersion(name: string, draft: Draft): void {
    const number = (this.versions(name).at(-1)?.number ?? 0) + 1;
    const version: Version = { number, until: new Date().toISOString(), ...draft };
    writeFileAtomic.sync(this.state.prepare("versions", name, `${number}.json`), JSON.stringify(version));
  }

  #testsOf(name: string): string {
    return join(this.folder, `test_${name}.py`);
  }
}

export function readDraft(folder: string, name: string): Draft | undefined {
  const code = readTextFile(join(folder, `${name}.py`));
  if (code === undefined) return undefined;
  const helpers = readHelpers(folder, name);
  return { code, tests: readTextFile(join(folder, `test_${name}.py`)) ?? "", ...(helpers && { helpers }) };
}

/** Those of `functions` that `names` are or reach through their imports. */
export function withAllUsed(functions: LibraryFunction[], names: Iterable<string>): LibraryFunction[] {
  const byName = new Map(functions.map((each) => [each.name, each]));
  const reached = new Set(names);
  for (const name of reached) for (const used of byName.get(name)?.uses ?? []) reached.add(used);
  return [...reached].flatMap((name) => byName.get(name) ?? []);
}

/** The functions that reach `name` through their imports. */
export function dependantsOf(name: string, functions: LibraryFunction[]): string[] {
  const reached = new Set([name]);
  for (const used of reached) for (const each of functions) if (each.uses.includes(used)) reached.add(each.name);
  return [...reached].slice(1);
}

/** The loader comes last, as it marks the library as complete. */
function create(folder: string, state: LibraryState): void {
  try {
    mkdirSync(folder, { recursive: true });
    const put = (file: string, text: string | Buffer) =>
      existsSync(join(folder, file)) || writeFileAtomic.sync(join(folder, file), text, { fsync: false });
    const starters = readdirSync(assetPath("library")).filter((file) => /^[a-z].*\.py$/.test(file));
    put(".gitignore", "__pycache__/\n");
    for (const name of starters.map((file) => file.slice(0, -3))) {
      if (!existsSync(join(folder, `${name}.py`))) writeHelpers(folder, name, readHelpers(assetPath("library"), name));
    }
    // So that a starter which is deleted by hand is not offered as a newer one.
    const editions = starters.map((file) => [
      file.slice(0, -3),
      editionOf(readFileSync(assetPath("library", file), "utf8")),
    ]);
    state.writeCache("starters", Object.fromEntries(editions), []);
    for (const file of [...starters, "__init__.py"]) put(file, readFileSync(assetPath("library", file)));
  } catch (error) {
    throw new UsageError(`Cannot make a library in ${folder} (${messageOf(error)}). Name another with --library.`);
  }
}

function checkFormat(folder: string, loader: string): void {
  const format = Number(/^__library_format__ = (\d+)/m.exec(loader)?.[1]);
  if (format > FORMAT) throw new UsageError(`${folder} was made by a newer Jarvis (format ${format}). Upgrade.`);
  if (format !== FORMAT) {
    throw new UsageError(
      `${folder} is a Python package, but not a Jarvis library. Name another folder, and bring functions in with \`jarvis lib add\`.`,
    );
  }
}
