import { mkdirSync } from "node:fs";
import { delimiter } from "node:path";
import { parseEnv } from "node:util";
import { UsageError } from "../common/errors.ts";
import { realPath } from "../common/paths.ts";
import { readTextFile } from "../common/text-file.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import type { Watching } from "../interpreter/python-tools.ts";
import { Library } from "../library/library.ts";
import type { LibraryFunction } from "../library/library-function.ts";
import type { RunOptions } from "../run/options.ts";
import { resolveSettings, type Settings } from "../run/settings.ts";
import { codeOf, type JobCode } from "./job-code.ts";
import type { Job } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { originOf } from "./origin.ts";

/** What job.yaml allows, as the options of a run. */
export function optionsOf(folder: JobFolder, job: Job, given: NodeJS.ProcessEnv): RunOptions {
  const remembered = originOf(folder).env;
  const PATH = [remembered.PATH, given.PATH].filter(Boolean).join(delimiter);
  const text = job.env_file === undefined ? "" : readTextFile(job.env_file);
  if (text === undefined) throw new UsageError(`The env_file ${job.env_file} is missing.`);
  const fromFile = parseEnv(text);
  const { folder: cwd, network, sandbox, library, config, protect } = job;
  return {
    ...{ cwd, network, sandbox, library, config, protect },
    home: folder.home,
    env: { ...remembered, ...given, PATH, ...fromFile },
    allowWrite: job.allow_write,
    allowSocket: job.allow_socket,
    codeTimeout: job.timeout,
    passEnv: [...job.pass_env, ...Object.keys(fromFile)],
  };
}

/** The interpreter and library in which a job's function is called. Close it when done. */
export class Workplace {
  /** `work` is a folder that code can write to, and that outlives a kill. */
  static async open(options: RunOptions, work: string, watching: Watching): Promise<Workplace> {
    const settings = await resolveSettings(options);
    mkdirSync(work, { recursive: true, mode: 0o700 });
    const library = new Library(settings.library);
    const interpreter = await Interpreter.open({ ...settings.interpreter, tmp: realPath(work) });
    return new Workplace(settings, library, interpreter, realPath(work), watching);
  }

  private constructor(
    readonly settings: Settings,
    readonly library: Library,
    readonly interpreter: Interpreter,
    readonly work: string,
    readonly watching: Watching,
  ) {}

  async find(name: string): Promise<{ found: LibraryFunction; code: JobCode }> {
    const functions = await this.library.listAll(this.interpreter);
    const found = functions.find((each) => each.name === name);
    if (found?.problem)
      throw new UsageError(`${name} is broken: ${found.problem}. Mend it with \`jarvis lib edit ${name}\`.`);
    if (found) return { found, code: codeOf(this.library, functions, name) };
    const fix = this.library.versions(name).length > 0 ? `restore ${name}\` brings it back` : "list` shows what it has";
    throw new UsageError(`The library has no function "${name}". \`jarvis lib ${fix}.`);
  }

  close(): Promise<void> {
    return this.interpreter.close();
  }
}
