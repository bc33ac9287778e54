import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { runTool, type Watching } from "../../interpreter/python-tools.ts";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import type { InterpreterSettings } from "../../interpreter/set-up.ts";
import type { Scanner } from "../../interpreter/snapshots/scanner.ts";
import { installForCode } from "../../library/dependencies.ts";
import type { OpenLibrary } from "../open-library.ts";
import { openScanner } from "../undo.ts";
import type { PastRun } from "./past-run.ts";
import { rebuildInputs, rebuildOutputs } from "./rebuild.ts";
import { stepsIn } from "./replay.ts";
import { holdsFigure, numbersIn, reportedBy } from "./reported.ts";
import { runSteps } from "./run-steps.ts";

export interface Call {
  name: string;
  args: Record<string, unknown>;
}

export type Proof =
  | { verdict: "same"; call: Call }
  /** Of the call that came nearest. */
  | { verdict: "differs"; call?: Call; differences: string[] }
  | { verdict: "unknown"; reason: string };

/** Calls a function on a folder that holds the run's inputs, and leaves its files there. */
export type Caller = (call: Call, folder: string) => Promise<Omit<Trial, "folder">>;

/** What a trial left, and what it gave. */
interface Trial {
  folder: string;
  text: string;
  plots: number;
  error?: string;
  /** The error is the function's own, whatever the run's code would do without the network. */
  isAtFault?: boolean;
}

/** The run's helper scripts, which a function has no need to write. */
const SCRIPT = /\.(py|sh)$/;

/**
 * Finds whether one of `calls` gives the run's result: its files, its plots and the figures that it reported. Each is
 * tried on the run's own inputs in a scratch folder, with no network, and cannot write to the user's folder. A job's
 * `caller` also lets its sources read.
 */
export async function prove(
  past: PastRun,
  opened: OpenLibrary,
  calls: Call[],
  watching?: Watching,
  caller?: Caller,
): Promise<Proof> {
  const scanner = openScanner(past.options.cwd, opened.settings);
  if (!scanner) return { verdict: "unknown", reason: "git is missing" };
  const scratch = makeScratch();
  try {
    return await new Prover(past, opened, scanner, scratch, watching, caller).prove(calls);
  } finally {
    await removeScratch(scratch);
  }
}

class Prover {
  #files: { path: string; isNew: boolean; isRequired: boolean }[] = [];
  #trials = 0;
  readonly #expected: string;
  readonly #reported: string[];
  /** What came before the user's last correction may have been the wrong way. */
  readonly #correctedAt: number;

  constructor(
    private readonly past: PastRun,
    private readonly opened: OpenLibrary,
    private readonly scanner: Scanner,
    private readonly scratch: string,
    private readonly watching?: Watching,
    private readonly caller?: Caller,
  ) {
    this.#expected = join(scratch, "expected");
    this.#reported = reportedBy(past);
    this.#correctedAt = past.remarks.findLast(({ at }) => past.snippets.some(({ from }) => from >= at))?.at ?? 0;
  }

  async prove(calls: Call[]): Promise<Proof> {
    mkdirSync(this.#expected);
    const files = await rebuildOutputs(this.past.folder, this.scanner, this.#expected);
    const results = files.filter(({ path, isNew }) => !(isNew && SCRIPT.test(path)));
    const since = results.some(({ at }) => at >= this.#correctedAt) ? this.#correctedAt : 0;
    this.#files = results.map(({ at, ...file }) => ({ ...file, isRequired: at >= since }));
    if (results.length + this.#reported.length + this.past.figures.length === 0)
      return { verdict: "unknown", reason: "the run left no file, plot or figure to compare with" };

    let nearest: { call: Call; differences: Map<string, string> } | undefined;
    const distance = (differences: Map<string, string>) => (differences.has("call") ? 1e9 : differences.size);
    for (const call of calls) {
      const trial = await this.#tryCall(call);
      const differences = await this.#compare(trial);
      if (trial.isAtFault) return { verdict: "differs", call, differences: [...differences.values()] };
      if (differences.size === 0) return { verdict: "same", call };
      if (!nearest || distance(differences) < distance(nearest.differences)) nearest = { call, differences };
    }
    if (!nearest) return { verdict: "differs", differences: ["No call of it could be made from the run's values."] };
    // A clock, chance or the network would keep the run's own code from giving its result, too.
    const control = await this.#tryOwnCode();
    const unsteady = control ? await this.#compare(control) : new Map<string, string>();
    const differences = [...nearest.differences].filter(([what]) => !unsteady.has(what)).map(([, text]) => text);
    if (differences.length > 0 && !unsteady.has("call")) return { verdict: "differs", call: nearest.call, differences };
    const reason = `the run's own code does not give it again either, without the network (${[...unsteady.values()][0]})`;
    return { verdict: "unknown", reason };
  }

  async #tryCall({ name, args }: Call): Promise<Trial> {
    const { library } = this.opened;
    const settings = await this.#freshFolder();
    if (library.read(name)?.code.includes(this.past.options.cwd))
      return { folder: settings.cwd, text: "", plots: 0, error: `it names the folder ${this.past.options.cwd}` };
    if (this.caller) return { folder: settings.cwd, ...(await this.caller({ name, args }, settings.cwd)) };
    const interpreter = await Interpreter.open(settings);
    try {
      await installForCode(library, `library.${name}`, interpreter, this.watching);
      const request = { name, arguments: args };
      const { answer, output } = await runTool<{ result?: unknown; error?: string }>(interpreter, "call", request, {
        signal: this.watching?.signal,
      });
      const text = `${JSON.stringify(answer?.result ?? "")}\n${output}`;
      const plots = interpreter.takeFigures(join(this.scratch, "plots")).length;
      return { folder: settings.cwd, text, plots, error: answer ? answer.error : output || "it did not return" };
    } finally {
      await interpreter.close();
    }
  }

  /** Undefined if the run cannot be replayed. */
  async #tryOwnCode(): Promise<Trial | undefined> {
    const settings = await this.#freshFolder();
    const trial: Trial = { folder: settings.cwd, text: "", plots: 0 };
    try {
      trial.error = await runSteps(await stepsIn(settings.cwd, this.past, this.opened), settings, {
        finish: (interpreter) => interpreter.finish(),
        run: async ({ language, code }, interpreter) => {
          const execution = await interpreter.run(language, code, { signal: this.watching?.signal });
          trial.text += execution.output;
          trial.plots += interpreter.takeFigures(join(this.scratch, "plots")).length;
          return { ...execution, hasWritten: true };
        },
      });
      return trial;
    } catch (error) {
      if (error instanceof UsageError) return undefined;
      throw error;
    }
  }

  async #freshFolder(): Promise<InterpreterSettings> {
    await removeScratch(join(this.scratch, `trial${this.#trials}`));
    const cwd = join(this.scratch, `trial${++this.#trials}`);
    mkdirSync(cwd);
    await rebuildInputs(this.past.folder, this.scanner, cwd);
    const settings = this.opened.settings.interpreter;
    const { sandboxed } = await this.opened.interpreter();
    return { ...settings, cwd, sandbox: { ...settings.sandbox, allowWrite: [], allowSocket: [], network: !sandboxed } };
  }

  /** The differences from the run's result, by what differs. */
  async #compare({ folder, text, plots, error }: Trial): Promise<Map<string, string>> {
    if (error) return new Map([["call", `It failed: ${oneLine(error, 300)}`]]);
    const differences = new Map<string, string>();
    const pairs = this.#files.map(({ path }) => [join(this.#expected, path), join(folder, path)]);
    const found = await this.opened.askScript<(string | null)[]>("library_tools/compare_files.py", pairs);
    for (const [index, { path, isRequired }] of this.#files.entries())
      if (found[index] && isRequired) differences.set(`file ${path}`, `${path}: ${found[index]}.`);

    const missing = this.#reported.filter((figure) => !holdsFigure(text, figure));
    // Where files are the result, a function need not report as well. If it does, it must agree.
    const contradicts = (figure: string) =>
      missing.length === this.#reported.length && numbersIn(text).length > 0 && this.past.answer.includes(figure);
    for (const figure of this.#files.length === 0 ? missing : missing.filter(contradicts))
      differences.set(`figure ${figure}`, `The run found ${figure}, and it gave ${oneLine(text, 120)}`);
    const hasShown = this.past.figures.some(({ at }) => at >= this.#correctedAt);
    if (hasShown && plots === 0 && !this.#files.some(({ path }) => /\.(png|svg|pdf|jpe?g)$/i.test(path)))
      differences.set("plot", "The run showed a plot, and it showed none.");
    return differences;
  }
}
