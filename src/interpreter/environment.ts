import { statSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { withLock } from "../common/lock.ts";
import { say } from "../common/templates.ts";
import { which } from "../common/which.ts";
import type { Launcher } from "./launcher.ts";
import { mainPackages } from "./packages.ts";
import { findPython, type PythonFacts, probePython, readVenv } from "./python.ts";
import { Remembered } from "./remembered.ts";
import type { Execution } from "./session.ts";
import type { WaitOptions } from "./supervised.ts";
import { Venv, type VenvOptions } from "./venv.ts";

/** The Python that snippets run in. */
export interface Environment {
  python: string;
  /** Such as "3.12". */
  version: string;
  /** A Python that works now, while the venv may still be in the making. */
  pythonAtHand: string;
  isReady: boolean;
  /** False for an interpreter that is not Jarvis's own. */
  canInstall: boolean;
  /** Gives a warning when the environment is usable but incomplete. */
  ready: Promise<string | undefined>;
  /** The packages that were asked for by name, as opposed to their dependencies. */
  mainPackages(): string[];
  install(requirements: string[], options: WaitOptions): Promise<Execution>;
}

/** Kept so that a batch need not start Python for each task just to ask again. */
const probed = new Map<string, Pick<PythonFacts, "executable" | "version" | "paths">>();

/** The interpreter that JARVIS_PYTHON names. Nothing is installed into it. */
export async function givenEnvironment(
  launcher: Launcher,
  name: string,
  { home, packages }: Pick<VenvOptions, "home" | "packages">,
): Promise<Environment> {
  const program = which(name, launcher.env);
  // A version manager's shim picks its Python by the folder.
  const key = `${program} in ${launcher.cwd}`;
  const facts = probed.get(key) ?? (program && (readVenv(program) ?? (await probeOnce(launcher, program, home))));
  if (!facts) throw new UsageError(`JARVIS_PYTHON=${name} is not Python 3.11 or later. Correct it or unset it.`);
  probed.set(key, facts);
  return {
    python: facts.executable,
    version: facts.version.slice(0, 2).join("."),
    pythonAtHand: facts.executable,
    isReady: true,
    canInstall: false,
    ready: Promise.resolve(undefined),
    mainPackages: () => mainPackages(facts.paths, packages, home),
    install: async (requirements) => ({
      ok: false,
      output: "",
      notices: [say("interpreter.installs_nothing", { packages: requirements.join(", ") })],
    }),
  };
}

async function probeOnce(launcher: Launcher, program: string, home: string): Promise<PythonFacts | undefined> {
  const known = new Remembered<PythonFacts>(home, "python", [program, statSync(program).ctimeMs]);
  const earlier = known.read();
  if (earlier) return earlier;
  const facts = await probePython(launcher, program);
  // What a shim starts can change at any time.
  if (facts?.executable === program) known.write(facts);
  return facts;
}

/** Jarvis's own venv, made in the background when it is missing, broken or incomplete. */
export async function managedEnvironment(launcher: Launcher, options: VenvOptions): Promise<Environment> {
  const venv = new Venv(launcher, options);
  const base = venv.isComplete() ? undefined : await findPython(launcher);
  const environment: Environment = {
    python: venv.python,
    version: base?.version.slice(0, 2).join(".") ?? venv.sitePackages()[0]?.match(/python([\d.]+)\/[^/]+$/)?.[1] ?? "3",
    pythonAtHand: base?.executable ?? venv.python,
    isReady: !base,
    canInstall: true,
    ready: base ? venv.make(base).finally(() => (environment.isReady = true)) : Promise.resolve(undefined),
    mainPackages: () =>
      environment.isReady ? mainPackages(venv.sitePackages(), options.packages, options.home) : options.packages,
    install: (requirements, waiting) =>
      withLock(venv.lock, () => venv.install(launcher, requirements, waiting), waiting.signal),
  };
  // A failure is reported to whoever waits for the venv, and a run may never need it.
  environment.ready.catch(() => {});
  return environment;
}
