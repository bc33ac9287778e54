import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { untilAborted } from "../common/abort.ts";
import { assetPath } from "../common/assets.ts";
import { UsageError } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import type { Environment } from "./environment.ts";
import { collectFigures } from "./figures.ts";
import { Hatch, type Serve } from "./hatch.ts";
import { inputHint, quotesHint, venvHint } from "./hints.ts";
import { KeptVariables, type Restored } from "./kept-variables.ts";
import type { Launcher } from "./launcher.ts";
import { askPython } from "./python.ts";
import { runOnce } from "./run-once.ts";
import type { Sandbox, Variation } from "./sandbox/sandbox.ts";
import { guardCommand } from "./sandbox/socket-guard.ts";
import type { UndoGaps } from "./sandbox/undo-gaps.ts";
import { removeScratch } from "./scratch.ts";
import { type Execution, type Language, Session } from "./session.ts";
import { type InterpreterSettings, setUp } from "./set-up.ts";
import type { WaitOptions } from "./supervised.ts";
import { VariableStore } from "./variable-store.ts";
import { maskIn, Withheld } from "./withheld.ts";

export interface ExecuteOptions extends Omit<WaitOptions, "timeoutMs" | "excusedMs"> {
  /** Told what is being waited for, when that may take long. */
  onWait?: (reason: string) => void;
  /** Told of what the user should know as well as the model, such as a refusal by the sandbox. */
  onWarning?: (warning: string) => void;
}

/** How a program that runs once differs from the sessions. */
export interface Apart {
  /** Goes first on PYTHONPATH. */
  path?: string;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  variation?: Variation;
  judge?: Serve;
}

/** Runs model-written code: a Python and a shell that keep their state, and programs that run once. */
export class Interpreter {
  readonly #sessions: Record<Language, Session>;
  readonly withheld: Withheld;
  readonly kept?: KeptVariables;
  /** Whether any snippet has run yet. */
  hasRun = false;
  #warned = false;
  #awaitsNetwork = false;

  /** Fails with a UsageError when there is no Python, or no sandbox though one is demanded. */
  static async open(settings: InterpreterSettings): Promise<Interpreter> {
    const { launcher, environment, closing, scratch, problem } = await setUp(settings);
    return new Interpreter(settings, launcher, environment, closing, scratch, problem);
  }

  private constructor(
    private readonly settings: InterpreterSettings,
    private readonly launcher: Launcher,
    readonly environment: Environment,
    private readonly closing: AbortController,
    /** A private temporary folder that code can write to. */
    readonly scratch: string,
    /** Why there is no sandbox, and how to get one, when one was wanted. */
    readonly sandboxProblem?: string,
  ) {
    this.withheld = new Withheld(settings.withheld, [settings.cwd, settings.library]);
    this.#sessions = {
      python: new Session("python", launcher, environment.python),
      shell: new Session("shell", launcher, environment.python),
    };
    if (settings.variables)
      this.kept = new KeptVariables(
        this.#sessions.python,
        new VariableStore(settings.variables),
        this.sandboxed,
        settings.secrets,
      );
  }

  get sandboxed(): boolean {
    return this.launcher.sandbox !== undefined;
  }

  /** For work in which nobody is asked before code runs. */
  demandSandbox(): this {
    if (this.sandboxProblem)
      throw new UsageError(`${this.sandboxProblem} Or give --sandbox off, to run code unconfined.`);
    return this;
  }

  /** The config, and whatever else the sandbox keeps code from reading. */
  get hidden(): string[] {
    return [...this.settings.sandbox.hidden, ...(this.launcher.sandbox?.hidden ?? [])];
  }

  get limits(): Sandbox["limits"] {
    return this.launcher.sandbox?.limits ?? { readOnly: this.settings.sandbox.readOnly, unmountable: [], own: [] };
  }

  get gaps(): UndoGaps | undefined {
    return this.launcher.sandbox?.gaps;
  }

  get tmp(): string {
    return this.settings.tmp ?? join(this.scratch, "tmp");
  }

  /** Whether `finish` could change a file. */
  get mayWriteAtExit(): boolean {
    return Object.values(this.#sessions).some((session) => session.mayWriteAtExit);
  }

  /** The live state, a line each: Python's variables, and any session that has left the working folder. */
  get variables(): string[] {
    const moved = Object.entries(this.#sessions).filter(([, session]) => session.cwd !== this.launcher.cwd);
    const folders = moved.map(([language, { cwd }]) => say("interpreter.moved", { language, cwd }));
    return [...this.#sessions.python.variables, ...folders];
  }

  get variableNames(): string[] {
    return this.#sessions.python.variableNames;
  }

  /** Runs a snippet in the session for its language. */
  async run(language: Language, code: string, options: ExecuteOptions = {}): Promise<Execution> {
    this.settings.secrets.lookAgain();
    const mask = maskIn(code, this.settings.secrets.masks);
    if (mask) {
      const refusal = say("interpreter.holds_mask", { mask });
      options.onWarning?.(refusal);
      return { ok: false, output: "", notices: [refusal], completedLines: 0, cutShort: "refused" };
    }
    const work = async (waiting: WaitOptions) => {
      this.gaps?.takeBackground();
      await this.#renewProtection();
      await this.#renewNetwork();
      const run = () => this.#sessions[language].run(code, waiting);
      return language === "python" && this.kept ? this.kept.around(code, run) : run();
    };
    const execution = await this.#execute(options, this.#serving("sessions", work), this.launcher.sandbox, code);
    const unused = this.hasRun ? [] : venvHint(this.settings);
    this.hasRun = true;
    this.gaps?.noteBackground();
    const { ok, output, notices } = execution;
    const forBoth = [...unused, ...this.withheld.notices(code, output, ok)];
    for (const notice of forBoth) options.onWarning?.(notice);
    return {
      ...execution,
      notices: [...notices, ...forBoth, ...inputHint(language, code, output), ...quotesHint(output)],
    };
  }

  /** Brings back the variables that were kept for this interpreter, or else in one of the `earlier` folders. */
  async restoreVariables(earlier: string[] = [], options: ExecuteOptions = {}): Promise<Restored | undefined> {
    return this.kept?.restore(earlier, async () => {
      options.onWait?.("bringing back the variables");
      await untilAborted(this.environment.ready, options.signal ?? this.closing.signal);
    });
  }

  /** Runs `python ARGS` in a process of its own, apart from the sessions. */
  runPython(args: string[], options: ExecuteOptions & Apart = {}): Promise<Execution> {
    const { python } = this.environment;
    const { path, cwd = this.launcher.cwd, env, variation } = options;
    const PYTHONPATH = [path, this.launcher.env.PYTHONPATH].filter(Boolean).join(delimiter);
    const sandbox = variation ? this.launcher.sandbox?.with(variation) : this.launcher.sandbox;
    const stage = process.platform === "linux" ? variation?.stage?.path : undefined;
    const under = stage ? guardCommand(python, { stage }) : undefined;
    const hatch = randomUUID();
    const own = { PYTHONPATH, JARVIS_HATCH: join(this.scratch, hatch) };
    const launcher = { ...this.launcher, cwd, sandbox, under, env: { ...this.launcher.env, ...env, ...own } };
    const work = (waiting: WaitOptions) => runOnce(launcher, python, [python, ...args], waiting);
    return this.#execute(options, this.#serving(hatch, work, options.judge), sandbox);
  }

  install(requirements: string[], options: ExecuteOptions = {}): Promise<Execution> {
    return this.#execute(options, (waiting) => {
      options.onWait?.(`installing ${requirements.join(", ")}`);
      return this.environment.install(requirements, { ...waiting, timeoutMs: undefined });
    });
  }

  /** Runs a standard-library script from runtime/, with JSON in and out. It does not wait for the venv. */
  askScript<Answer>(script: string, input: unknown): Promise<Answer> {
    const { isReady, python, pythonAtHand } = this.environment;
    const command = [isReady && existsSync(python) ? python : pythonAtHand, "-I", "-S", assetPath("runtime", script)];
    return askPython(this.launcher, command, input);
  }

  /** Moves the figures shown since the last call into `folder`, and gives their paths. */
  takeFigures(folder: string): string[] {
    return collectFigures(join(this.scratch, "figures"), folder);
  }

  /** Gives the sessions an orderly exit, and says what went wrong. A later snippet starts a new session. */
  async finish(): Promise<string[]> {
    this.kept?.stop();
    return (await Promise.all(Object.values(this.#sessions).map((session) => session.finish()))).flat();
  }

  /** Ends sessions as a crash would. */
  async kill(languages: Language[] = ["python", "shell"]): Promise<void> {
    await Promise.all(languages.map((language) => this.#sessions[language].kill()));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled([this.finish(), this.environment.ready]);
    this.launcher.sandbox?.close();
    await removeScratch(dirname(this.scratch));
  }

  /** Waits until Python is set up. Whatever runs code does so too. */
  async ready(options: ExecuteOptions): Promise<void> {
    const { signal = this.closing.signal, onOutput, onWait, onWarning } = options;
    signal.throwIfAborted();
    const mustWait = !this.environment.isReady;
    if (mustWait) onWait?.("setting up Python, which happens once");
    const warning = await untilAborted(this.environment.ready, signal);
    // Output, even none, tells views that the wait is over.
    if (mustWait) onOutput?.("");
    if (warning && !this.#warned) onWarning?.(warning);
    this.#warned = true;
  }

  #serving(name: string, work: (waiting: WaitOptions) => Promise<Execution>, serve = this.settings.judge.serve) {
    const hatch = new Hatch(join(this.scratch, name), serve);
    return (waiting: WaitOptions) =>
      hatch.during(() => work({ ...waiting, excusedMs: () => (waiting.excusedMs?.() ?? 0) + hatch.waitedMs }));
  }

  async #renewProtection(): Promise<void> {
    const replaced = this.launcher.sandbox?.protectedPaths.takeReplaced() ?? [];
    if (replaced.length === 0) return;
    this.kept?.stop();
    const cause = say("interpreter.ended_to_protect", { paths: replaced.join(", ") });
    await Promise.all(Object.values(this.#sessions).map((session) => session.endEarly(cause)));
  }

  /** A sandbox that could not hold the call has the network only once it is started anew. */
  async #renewNetwork(): Promise<void> {
    if (!this.#awaitsNetwork) return;
    this.#awaitsNetwork = false;
    const isSaved = this.kept && this.#sessions.python.isAlive && !(await this.kept.saveNow());
    if (isSaved) await this.#sessions.python.finish();
    await Promise.all(Object.values(this.#sessions).map((it) => it.endEarly(say("interpreter.ended_for_network"))));
    if (isSaved) await this.restoreVariables();
  }

  async #execute(
    options: ExecuteOptions,
    work: (waiting: WaitOptions) => Promise<Execution>,
    sandbox = this.launcher.sandbox,
    code?: string,
  ): Promise<Execution> {
    const { signal = this.closing.signal, onOutput, onWarning } = options;
    await this.ready(options);
    sandbox?.refresh();
    const gate = sandbox?.gate;
    const timeoutMs = this.settings.timeoutSeconds * 1000;
    const run = () => work({ signal, onOutput, timeoutMs, excusedMs: () => gate?.leave.waitedMs ?? 0 });
    const { excesses = [], ...execution } = await (gate ? gate.during(code, run) : run());
    const { output, ok, notices } = execution;
    if (await gate?.admitsAfterwards(code, output)) {
      this.#awaitsNetwork = true;
      notices.push(say("interpreter.network_given"));
    }
    const refusals = [...excesses, ...(sandbox?.refusals(output, ok) ?? [])];
    for (const refusal of refusals) onWarning?.(refusal);
    // The code may have made a key, and printed it.
    this.settings.secrets.lookAgain();
    return { ...execution, notices: [...notices, ...refusals] };
  }
}
