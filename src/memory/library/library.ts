import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { assetPath } from "../../common/assets.ts";
import { withLock } from "../../common/lock.ts";
import { readTextFile } from "../../common/text-file.ts";

/** The means to run Python, which the library is handed. */
export interface PythonRunner {
  askScript<Answer>(script: string, input: unknown): Promise<Answer>;
  runPython(args: string[], options: { path?: string }): Promise<{ ok: boolean; output: string }>;
}

export interface LibraryFunction {
  name: string;
  signature: string;
  doc: string;
}

export interface Draft {
  code: string;
  tests: string;
}

export interface Verdict {
  /** The function's name, when the code has exactly one. */
  name?: string;
  passed: boolean;
  report: string;
}

interface Reading {
  functions: LibraryFunction[];
  error?: string;
}

const FUNCTION_FILE = /^(?!test_)([a-z][a-z0-9_]*)\.py$/;

/** A plain Python package of saved functions, one to a file, each with its tests beside it. */
export class Library {
  #listing?: LibraryFunction[];

  /** A new library starts with the starter functions. */
  constructor(readonly folder: string) {
    if (existsSync(join(folder, "__init__.py"))) return;
    cpSync(assetPath("library"), folder, { recursive: true, force: false });
  }

  has(name: string): boolean {
    return FUNCTION_FILE.test(`${name}.py`) && existsSync(join(this.folder, `${name}.py`));
  }

  async list(python: PythonRunner): Promise<LibraryFunction[]> {
    if (this.#listing) return this.#listing;
    const names = readdirSync(this.folder).flatMap((file) => FUNCTION_FILE.exec(file)?.[1] ?? []);
    const sources = names.map((name) => readTextFile(join(this.folder, `${name}.py`)) ?? "");
    const readings = names.length > 0 ? await python.askScript<Reading[]>("read_signatures.py", sources) : [];
    this.#listing = readings.flatMap(({ functions }, index) => functions.filter(({ name }) => name === names[index]));
    return this.#listing;
  }

  /** Runs a draft's tests in a package that lies over the real one, so that nothing is saved yet. */
  async test({ code, tests }: Draft, python: PythonRunner): Promise<Verdict> {
    const [{ functions, error }] = await python.askScript<[Reading]>("read_signatures.py", [code]);
    const name = functions.length === 1 ? functions[0]?.name : undefined;
    if (!name || !FUNCTION_FILE.test(`${name}.py`)) {
      const rule = "The code must define exactly one public function, named in lower case. Start helpers with _.";
      return { passed: false, report: error ?? rule };
    }
    const stage = mkdtempSync(join(tmpdir(), "jarvis-draft-"));
    try {
      const overlay = join(stage, "library");
      const loader = readFileSync(assetPath("library/__init__.py"), "utf8");
      mkdirSync(overlay);
      writeFileSync(join(overlay, "__init__.py"), `${loader}\n__path__.append(${JSON.stringify(this.folder)})\n`);
      writeFileSync(join(overlay, `${name}.py`), code);
      writeFileSync(join(stage, `test_${name}.py`), tests);
      const args = [assetPath("runtime/run_tests.py"), join(stage, `test_${name}.py`)];
      const { ok, output } = await python.runPython(args, { path: stage });
      return { name, passed: ok, report: output };
    } finally {
      rmSync(stage, { recursive: true, force: true });
    }
  }

  async save(name: string, { code, tests }: Draft): Promise<void> {
    await withLock(join(this.folder, ".lock"), async () => {
      await writeFileAtomic(join(this.folder, `test_${name}.py`), tests);
      await writeFileAtomic(join(this.folder, `${name}.py`), code);
    });
    this.#listing = undefined;
  }
}
