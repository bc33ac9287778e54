import { text } from "node:stream/consumers";
import { assetPath } from "../common/assets.ts";
import { UsageError } from "../common/errors.ts";
import { which } from "../common/which.ts";
import type { Launcher } from "./launcher.ts";

const OLDEST_MINOR = 9;
const NAMES = ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10"];

export const VENV_FIX = "Install uv or python3-venv, or set JARVIS_PYTHON to an interpreter to use as it is.";

/** What runtime/probe.py prints. */
export interface PythonFacts {
  executable: string;
  version: [major: number, minor: number, patch: number];
  paths: string[];
  ensurepip: boolean;
  pip: boolean;
}

/** The first Python on PATH from which a venv can be made. */
export async function findPython(launcher: Launcher): Promise<PythonFacts> {
  let withoutVenv: PythonFacts | undefined;
  for (const name of NAMES) {
    const program = which(name, launcher.env);
    const facts = program ? await probePython(launcher, program) : undefined;
    if (facts && (facts.ensurepip || facts.pip || which("uv", launcher.env))) return facts;
    withoutVenv ??= facts;
  }
  if (withoutVenv) throw new UsageError(`${withoutVenv.executable} cannot make a venv. ${VENV_FIX}`);
  throw new UsageError(`No Python 3.${OLDEST_MINOR} or later was found. Install it, or set JARVIS_PYTHON to its path.`);
}

/** Undefined when the program is not a Python that is new enough. */
export async function probePython(launcher: Launcher, program: string): Promise<PythonFacts | undefined> {
  const facts = await askPython<PythonFacts>(launcher, [program, "-E", assetPath("runtime/probe.py")]).catch(() => {});
  return facts && facts.version[1] >= OLDEST_MINOR ? facts : undefined;
}

/** Runs one of our own short scripts, which takes JSON on stdin and answers with JSON. */
export async function askPython<Answer>(launcher: Launcher, command: string[], input?: unknown): Promise<Answer> {
  const { launch } = await import("./launcher.ts");
  const child = launch(launcher, command);
  child.stdin.end(JSON.stringify(input));
  const [answer, complaint, { failed }] = await Promise.all([text(child.stdout), text(child.stderr), child]);
  if (failed) throw new Error(`${command.join(" ")} failed: ${complaint}`);
  return JSON.parse(answer);
}
