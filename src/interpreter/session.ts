import { constants } from "node:os";
import { assetPath } from "../common/assets.ts";
import { oneLine } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { Launcher } from "./launcher.ts";
import type { Ending, Supervised, WaitOptions } from "./supervised.ts";

export type Language = "python" | "shell";

export interface Execution {
  ok: boolean;
  output: string;
  /** What Jarvis has to add to the output: a time limit, lost state, a hint. */
  notices: string[];
  /** The limits that it ran into. The interpreter makes notices of them, and warns the user. */
  excesses?: string[];
  /** How many lines ran to their end, which matters when the snippet failed. */
  completedLines?: number;
  /** Where the last of those lines goes on with a statement that did not complete, the UTF-8 offset before it. */
  completedColumn?: number;
  /** Why the snippet did not come to its own end: it was stopped, its session died, or it was refused. */
  cutShort?: "stopped" | "died" | "refused";
  /** Whether its session had died since the snippet before. */
  hadDied?: boolean;
}

interface Reply extends StoreReply {
  cwd: string;
  ok?: boolean;
  status?: number;
  completed?: number;
  column?: number | null;
  variables?: string[];
  /** 0 when the session has nothing to do at its exit. */
  unfinished?: number;
}

/** The answer to a request about the variable store. */
interface StoreReply {
  problem?: string;
  after?: number;
  names?: string[];
  lost?: string[];
}

/** One persistent Python or shell. It starts when first used, and again after it has died. */
export class Session {
  variables: string[] = [];
  cwd: string;
  #child?: Supervised<Reply>;
  #isFinished = false;
  /** Why Jarvis ended it between two snippets. */
  #endedFor?: string;
  #asking?: Promise<unknown>;
  /** What a background process printed during a request that was no snippet. */
  #unread = "";

  constructor(
    private readonly language: Language,
    private readonly launcher: Launcher,
    private readonly python: string,
  ) {
    this.cwd = launcher.cwd;
  }

  get variableNames(): string[] {
    return this.variables.map((line) => line.slice(0, line.indexOf(":")));
  }

  get isAlive(): boolean {
    return this.#child?.alive === true;
  }

  get mayWriteAtExit(): boolean {
    return this.#child?.alive === true && !(this.#isFinished && this.#child.isAlone);
  }

  async run(code: string, options: WaitOptions): Promise<Execution> {
    const { Supervised } = await import("./supervised.ts");
    await this.#asking;
    const hadDied = this.#child?.alive === false || undefined;
    const cause = this.#endedFor ?? say("interpreter.died");
    const inBackground = this.#child?.takeExcesses() ?? [];
    const notices = hadDied ? [say("interpreter.lost_earlier", { notice: this.#forget(cause) })] : [];
    this.#child ??= new Supervised(this.launcher, this.python, "session", this.#command());
    this.#child.send(this.language === "python" ? `${JSON.stringify({ code })}\n` : `${code.replaceAll("\0", "")}\0`);
    const ending = await this.#child.wait(options);
    const { reply, stoppedBy } = ending;
    const excesses = [...inBackground, ...ending.excesses];
    const isCurbed = ending.excesses.length > 0;
    const output = this.#unread + ending.output;
    this.#unread = "";

    if (stoppedBy === "timeout") notices.push(timeLimitNotice(options));
    if (stoppedBy === "interrupt") notices.push(say("interpreter.stopped"));
    const endedWell = this.language === "shell" && ending.exitCode === 0 && !stoppedBy && !isCurbed;
    const cutShort = stoppedBy ? "stopped" : reply ? undefined : "died";
    if (!reply)
      return {
        ok: endedWell,
        output,
        notices: [...notices, this.#forget(causeOfDeath(ending))],
        excesses,
        cutShort,
        hadDied,
      };

    if (stoppedBy) notices.push(say("interpreter.variables_kept"));
    else if (reply.status) notices.push(say("interpreter.exit_code", { code: reply.status }));
    this.variables = reply.variables ?? [];
    this.cwd = reply.cwd;
    this.#isFinished = reply.unfinished === 0;
    const ok = !stoppedBy && !isCurbed && (reply.ok ?? reply.status === 0);
    // The shell goes on past a failed command.
    const completedLines = reply.completed ?? (stoppedBy ? 0 : code.split("\n").length);
    return {
      ok,
      output,
      notices,
      excesses,
      completedLines,
      completedColumn: reply.column ?? undefined,
      cutShort,
      hadDied,
    };
  }

  /** Has Python save or restore its variables. Whatever is asked of the session meanwhile waits. */
  ask(request: { save: object } | { restore: object }, timeoutMs: number): Promise<StoreReply> {
    const asking = Promise.all([import("./supervised.ts"), this.#asking]).then(async ([{ Supervised }]) => {
      this.#child ??= new Supervised(this.launcher, this.python, "session", this.#command());
      this.#child.send(`${JSON.stringify(request)}\n`);
      const { output, reply, stoppedBy } = await this.#child.wait({ timeoutMs });
      this.#unread += output;
      this.variables = reply?.variables ?? this.variables;
      return reply && !stoppedBy ? reply : { problem: stoppedBy ? "it took too long" : "Python died over them" };
    });
    this.#asking = asking.catch(() => {});
    return asking;
  }

  /** An orderly exit, as a script has at its end. Gives what went wrong, for the user. */
  async finish(): Promise<string[]> {
    await this.#asking;
    const child = this.#child;
    this.#reset();
    if (!child?.alive) return [];
    const { output, exitCode, stoppedBy } = await child.finish();
    const name = this.language === "python" ? "Python" : "The shell";
    if (stoppedBy)
      return [`${name} did not exit by itself and was stopped, so what it was still writing may be cut short.`];
    const hasFailed = this.language === "python" && exitCode !== 0;
    return hasFailed ? [`${name} failed as it exited. ${oneLine(output.slice(-400), 400)}`.trim()] : [];
  }

  /** An orderly exit in the middle of a run. The next snippet is told of `cause`, and of what was lost. */
  async endEarly(cause: string): Promise<void> {
    await this.#asking;
    if (!this.#child?.alive) return;
    this.#endedFor = cause;
    await this.#child.finish();
  }

  async kill(): Promise<void> {
    const child = this.#child;
    this.#reset();
    await child?.close();
  }

  #reset(): void {
    this.#child = undefined;
    this.#endedFor = undefined;
    this.variables = [];
    this.cwd = this.launcher.cwd;
  }

  #command(): string[] {
    return this.language === "python"
      ? [this.python, "-u", assetPath("runtime/driver.py")]
      : ["bash", "--noprofile", "--norc", assetPath("runtime/driver.bash")];
  }

  /** Drops the dead child, and says what went with it. */
  #forget(cause: string): string {
    const names = this.variableNames.join(", ");
    this.#reset();
    const lost =
      this.language === "python"
        ? say("interpreter.python_lost", { cause, names })
        : say("interpreter.shell_lost", { cause });
    return say("interpreter.new_session", { loss: lost });
  }
}

export function timeLimitNotice({ timeoutMs = 0 }: WaitOptions): string {
  return say("interpreter.timed_out", { seconds: timeoutMs / 1000 });
}

function causeOfDeath({ exitCode, stoppedBy }: Ending<Reply>): string {
  if (stoppedBy) return say("interpreter.ignored_interrupt");
  if (exitCode === undefined) return say("interpreter.killed");
  if (exitCode >= 0) return say("interpreter.exited", { exitCode });
  const [name] = Object.entries(constants.signals).find(([, number]) => number === -exitCode) ?? [];
  return say("interpreter.signalled", { number: -exitCode, name: String(name) });
}
