import { mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { credentialsFolder } from "../common/home.ts";
import type { Secrets } from "../common/secrets.ts";
import { childEnv, layOutHome, layOutScratch, sandboxedEnv, standInPrograms } from "./child-env.ts";
import { type Environment, givenEnvironment, managedEnvironment } from "./environment.ts";
import type { Serve } from "./hatch.ts";
import type { Launcher } from "./launcher.ts";
import type { SandboxSettings } from "./sandbox/policy.ts";
import { openSandbox } from "./sandbox/sandbox.ts";
import { makeScratch, removeScratch } from "./scratch.ts";
import { snapshotsFolder } from "./snapshots/scanner.ts";
import { VariableStore } from "./variable-store.ts";
import { venvFolder } from "./venv.ts";

export interface InterpreterSettings {
  cwd: string;
  home: string;
  library: string;
  /** Already without provider keys. */
  env: NodeJS.ProcessEnv;
  /** The names of the variables that were taken out of `env`. */
  withheld: string[];
  secrets: Secrets;
  /** A $TMPDIR that outlives the interpreter. Whoever names it removes it. */
  tmp?: string;
  /** A folder in which Python's variables are kept, so that they outlive the interpreter. */
  variables?: string;
  /** An interpreter to use in place of the managed venv. */
  python?: string;
  /** What a new venv starts with. */
  packages: string[];
  timeoutSeconds: number;
  /** In bytes, for each session and program. */
  maxMemory: number;
  sandbox: SandboxSettings;
  /** Answers code's calls of `judge`. A run puts in one that has a model. */
  judge: { serve: Serve };
}

interface Parts {
  launcher: Launcher;
  environment: Environment;
  closing: AbortController;
  scratch: string;
  problem?: string;
}

/** Makes an interpreter's folders, sandbox and Python. */
export async function setUp(settings: InterpreterSettings): Promise<Parts> {
  const { cwd, home, library, packages, tmp } = settings;
  const annex = makeScratch();
  const scratch = join(annex, "code");
  let close = () => {};
  try {
    mkdirSync(scratch);
    const venv = settings.python ? undefined : venvFolder(home);
    // The sandbox can hide or open up only what exists.
    for (const folder of [snapshotsFolder(home), credentialsFolder(home), venv ?? home])
      mkdirSync(folder, { recursive: true, mode: 0o700 });
    const store = settings.variables && new VariableStore(settings.variables).writable;
    const { sandbox, problem } = await openSandbox(settings.sandbox, { ...settings, scratch, annex, venv, store });
    close = () => sandbox?.close();
    const TMPDIR = tmp && (sandbox?.nameFor(tmp) ?? tmp);
    const env = {
      ...childEnv(settings.env, { scratch, library, venv }),
      ...(sandbox && sandboxedEnv(scratch, venv)),
    };
    const layOut = onlyOnce(() => {
      layOutScratch({ scratch, library });
      if (sandbox) layOutHome(settings.env, scratch);
    });
    const folders = [cwd, scratch, venv ?? [], tmp ?? [], settings.sandbox.allowWrite].flat();
    const limits = { memory: settings.maxMemory, folders };
    const closing = new AbortController();
    const environment = settings.python
      ? await givenEnvironment({ cwd, env, limits, sandbox, prepare: layOut }, settings.python, { home, packages })
      : await managedEnvironment(
          { cwd, env, limits, sandbox, prepare: layOut },
          { home, packages, signal: closing.signal },
        );
    const bin = join(venv ?? scratch, "bin");
    const prepare = onlyOnce(() => {
      layOut();
      if (tmp) mkdirSync(tmp, { recursive: true, mode: 0o700 });
      if (store) mkdirSync(store, { recursive: true, mode: 0o700 });
      if (!venv) standInPrograms(bin, environment.python);
    });
    const launcher = {
      cwd,
      env: { ...env, ...(TMPDIR && { TMPDIR }), PATH: [bin, settings.env.PATH].join(delimiter) },
      limits,
      sandbox,
      prepare,
    };
    return { launcher, environment, closing, scratch, problem };
  } catch (error) {
    close();
    await removeScratch(annex);
    throw error;
  }
}

function onlyOnce(work: () => void): () => void {
  let isDone = false;
  return () => {
    if (!isDone) work();
    isDone = true;
  };
}
