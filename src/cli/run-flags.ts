import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../common/errors.ts";
import { DEFAULTS } from "../run/defaults.ts";
import type { RunOptions } from "../run/options.ts";

export interface RunFlags
  extends Pick<RunOptions, "review" | "config" | "library" | "flow" | "docs" | "maxSteps" | "maxCost" | "codeTimeout"> {
  model?: string;
  effort?: RunOptions["effort"];
  maxMemory?: string;
  yes?: boolean;
  json?: boolean;
  sandbox?: RunOptions["sandbox"];
  network?: boolean;
  allowWrite?: string[];
  allowSocket?: string[];
  protect?: string[];
  passEnv?: string[];
  window?: number;
}

/** The flags of every command that starts a run. */
export function addRunFlags(command: Command): Command {
  const review = "what you approve: the top plan and the answer (the default), everything, or nothing";
  command
    .option("--model <provider/name>", "the model, or a group from the config (JARVIS_MODEL)")
    .addOption(effortOption())
    .addOption(new Option("--review <what>", review).choices(["plan", "all", "none"]))
    .option("-y, --yes", "--review none and --network, and never wait for a person")
    .option("--json", "events as JSON lines on stdout")
    .option("--flow <file>", "run the boss that this TypeScript file exports")
    .option("--docs <dir>", "let the top boss search the text, Markdown, HTML and PDF files here")
    .option("--max-steps <n>", `controller turns for the whole run (default: ${DEFAULTS.maxSteps})`, wholeNumber(1))
    .option("--max-cost <usd>", `spend for the whole run (default: ${DEFAULTS.maxCost})`, dollars)
    .option("--window <n>", "messages that the model sees after its system prompt (default: 3)", wholeNumber(3));
  return addCodeFlags(command);
}

export function effortOption(): Option {
  return new Option("--effort <level>", "how hard the model reasons").choices(["low", "medium", "high"]);
}

/** The flags of every command that runs code. */
export function addCodeFlags(command: Command, network = "let code use the network without asking"): Command {
  const sandbox = "on refuses to run without a sandbox (default: auto)";
  return command
    .option("--config <file>", "in place of ~/.jarvis/config.yaml (JARVIS_CONFIG)")
    .option("--library <dir>", "in place of ~/.jarvis/library")
    .option("--code-timeout <seconds>", `time for each snippet (default: ${DEFAULTS.codeTimeout})`, seconds)
    .option("--max-memory <size>", "memory for code, such as 4G (default: half of the machine's)")
    .addOption(new Option("--sandbox <mode>", sandbox).choices(["auto", "on", "off"]))
    .option("--network", network)
    .option("--no-network", "cut code off from the network")
    .option("--pass-env <name>", "let code have this variable, though it is an API key; may be repeated", addVariable)
    .option("--allow-write <path>", "let code write to this folder or file, with no undo; may be repeated", repeated)
    .option("--allow-socket <path>", "let code connect to this Unix socket; may be repeated", repeated)
    .option(
      "--protect <path>",
      "keep code from changing this file or folder; may be repeated",
      (path, paths?: string[]) => repeated(existing(path), paths),
    );
}

/** Flags that were not given stay undefined, so that the config or a resumed run can supply them. */
export function toRunOptions({ json, review, ...options }: RunFlags): RunOptions {
  if (options.protect && options.sandbox === "off")
    throw new UsageError("--protect needs the sandbox, which enforces it. Drop --sandbox off.");
  // Without a sandbox the promise could not be kept, so the run is refused.
  const sandbox = options.protect ? "on" : options.sandbox;
  return { ...options, sandbox, review: options.yes ? "none" : review };
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A slip in the name would leave the real file open. */
function existing(path: string): string {
  if (path && existsSync(path)) return path;
  throw new InvalidArgumentError("There is no such file or folder.");
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) =>
    numberIn(text, `a whole number, ${least} or more`, (value) => Number.isInteger(value) && value >= least);
}

export function dollars(text: string): number {
  return numberIn(text.replace(/^\$/, ""), "an amount in US dollars, such as 0.50", (value) => value >= 0);
}

export function seconds(text: string): number {
  return numberIn(text, "a number of seconds above 0", (value) => value > 0);
}

function addVariable(name: string, names: string[] = []): string[] {
  // Commander would repeat the argument, which may hold the secret.
  if (!/^\w+$/.test(name)) throw new UsageError("--pass-env takes one variable's name. Set its value in your shell.");
  return [...names, name];
}

function numberIn(text: string, wanted: string, isValid: (value: number) => boolean): number {
  const value = text.trim() ? Number(text) : Number.NaN;
  if (Number.isFinite(value) && isValid(value)) return value;
  throw new InvalidArgumentError(`Give ${wanted}.`);
}
