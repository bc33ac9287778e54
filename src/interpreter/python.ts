import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { assetPath } from "../common/assets.ts";
import { UsageError } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import { which } from "../common/which.ts";
import { invocation, type Launcher } from "./launcher.ts";

export const OLDEST_MINOR = 11;
const NAMES = ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11"];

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

/** A venv that keeps to its own packages tells all this by its files, which saves a start of Python. */
export function readVenv(program: string): Pick<PythonFacts, "executable" | "version" | "paths"> | undefined {
  const folder = dirname(dirname(program));
  const settings = /\/bin\/python[\d.]*$/.test(program) ? readTextFile(join(folder, "pyvenv.cfg")) : undefined;
  if (!settings || !/^include-system-site-packages\s*=\s*false/m.test(settings)) return undefined;
  const minor = Number(settings.match(/^version(?:_info)?\s*=\s*3\.(\d+)/m)?.[1]);
  const packages = join(folder, `lib/python3.${minor}/site-packages`);
  const isUsable = minor >= OLDEST_MINOR && existsSync(packages);
  return isUsable ? { executable: program, version: [3, minor, 0], paths: [packages] } : undefined;
}

/** Undefined when the program is not a Python that is new enough. */
export async function probePython(launcher: Launcher, program: string): Promise<PythonFacts | undefined> {
  const facts = await askPython<PythonFacts>(launcher, [program, "-E", assetPath("runtime/probe.py")]).catch(() => {});
  return facts && facts.version[1] >= OLDEST_MINOR ? facts : undefined;
}

/** Runs one of our own short scripts, which takes JSON on stdin and answers with JSON. */
export async function askPython<Answer>(launcher: Launcher, command: string[], input?: unknown): Promise<Answer> {
  const { program, args, descriptor3, options } = invocation(launcher, command, false);
  // A first request may wait for this, and loading execa would take as long as the script.
  const child = spawn(program, args, { ...options, stdio: ["pipe", "pipe", "pipe", descriptor3 ? "pipe" : "ignore"] });
  const [stdin, stdout, stderr, filter] = child.stdio;
  // The exit code tells of a child that left without reading.
  stdin?.on("error", () => {}).end(JSON.stringify(input));
  if (filter instanceof Writable) filter.on("error", () => {}).end(descriptor3);
  const [answer, complaint, [code]] = await Promise.all([
    stdout ? text(stdout) : "",
    stderr && text(stderr),
    once(child, "close"),
  ]);
  if (code !== 0) throw new Error(`${command.join(" ")} failed: ${complaint}`);
  return JSON.parse(answer);
}
