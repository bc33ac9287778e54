import { delimiter } from "node:path";
import { variablesOf } from "../../common/env-file.ts";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import type { Watching } from "../../interpreter/python-tools.ts";
import { trustedPython } from "../../interpreter/sandbox/socket-guard.ts";
import { Library } from "../../library/library.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import type { RunOptions } from "../../run/options.ts";
import { resolveSettings, type Settings } from "../../run/settings.ts";
import { codeOf, type JobCode } from "../definition/job-code.ts";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { originOf } from "../definition/origin.ts";
import { JobJudge, keepKeysOut, usesJudge } from "./judging.ts";

/** What job.yaml allows, as the options of a run. */
export function optionsOf(folder: JobFolder, job: Job, given: NodeJS.ProcessEnv): RunOptions {
  const remembered = originOf(folder).env;
  const PATH = [remembered.PATH, given.PATH].filter(Boolean).join(delimiter);
  const text = job.env_file === undefined ? "" : readTextFile(job.env_file);
  if (text === undefined) throw new UsageError(`The env_file ${job.env_file} is missing.`);
  const fromFile = variablesOf(text);
  const { folder: cwd, sandbox, library, config, protect } = job;
  return {
    ...{ cwd, sandbox, library, config, protect },
    // Each call narrows this.
    network: job.network !== false,
    home: folder.home,
    env: { ...remembered, ...given, PATH, ...fromFile },
    allowWrite: job.allow_write,
    allowSocket: job.allow_socket,
    codeTimeout: job.timeout,
    maxMemory: job.max_memory,
    passEnv: [...job.pass_env, ...Object.keys(fromFile)],
  };
}

/** The interpreter and library in which a job's function is called. Close it when done. */
export class Workplace {
  readonly judge: JobJudge;

  static async open(folder: JobFolder, job: Job, env: NodeJS.ProcessEnv, watching: Watching): Promise<Workplace> {
    const settings = await resolveSettings(optionsOf(folder, job, env));
    const library = new Library(settings.library);
    if (usesJudge(library, job.function)) keepKeysOut(settings, job);
    const interpreter = await Interpreter.open(settings.interpreter);
    const { signal, onWait, onWarning } = watching;
    if (interpreter.sandboxProblem) {
      await interpreter.close();
      const remedy = "Or let it run unconfined: give --sandbox off to `jobs add`, or set `sandbox: off` in job.yaml.";
      throw new UsageError(`${interpreter.sandboxProblem} ${remedy}`);
    }
    return new Workplace(folder, job, settings, library, interpreter, { signal, onWait, onWarning });
  }

  private constructor(
    readonly folder: JobFolder,
    readonly job: Job,
    readonly settings: Settings,
    readonly library: Library,
    readonly interpreter: Interpreter,
    readonly watching: Watching,
  ) {
    this.judge = new JobJudge(job, settings, watching);
  }

  /** For the steps that run outside the sandbox. */
  get trustedPython(): string {
    const { interpreter, settings, job } = this;
    const { pythonAtHand: python } = interpreter.environment;
    const open = [settings.cwd, ...job.allow_write, ...interpreter.limits.own];
    const found = interpreter.sandboxed ? trustedPython({ env: settings.env, python }, open) : python;
    if (found) return found;
    throw new UsageError("A job needs a Python outside its own folders, to commit its files with. Install one.");
  }

  async find(name: string): Promise<{ found: LibraryFunction; code: JobCode }> {
    const functions = await this.library.listAll(this.interpreter);
    const found = functions.find((each) => each.name === name);
    if (found?.problem)
      throw new UsageError(`${name} is broken: ${found.problem}. Mend it with \`jarvis lib edit ${name}\`.`);
    if (found) return { found, code: codeOf(this.library, functions, name) };
    const fix = this.library.versions(name).length > 0 ? `restore ${name}\` brings it back` : "list` shows what it has";
    throw new UsageError(`The library has no function "${name}". \`jarvis lib ${fix}.`);
  }

  async close(): Promise<void> {
    await Promise.all([this.interpreter.close(), this.judge.close()]);
  }
}
