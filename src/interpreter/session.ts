import { constants } from "node:os";
import { assetPath } from "../common/assets.ts";
import { say } from "../common/templates.ts";
import type { Launcher } from "./launcher.ts";
import type { Ending, Supervised, WaitOptions } from "./supervised.ts";

export type Language = "python" | "shell";

export interface Execution {
  ok: boolean;
  output: string;
  /** What Jarvis has to add to the output: a time limit, lost state, a hint. */
  notices: string[];
  /** How many lines ran to their end, which matters when the snippet failed. */
  completedLines?: number;
  /** Where the last of those lines goes on with a statement that did not complete, the UTF-8 offset before it. */
  completedColumn?: number;
}

interface Reply {
  cwd: string;
  ok?: boolean;
  status?: number;
  completed?: number;
  column?: number | null;
  variables?: string[];
}

/** One persistent Python or shell. It starts when first used, and again after it has died. */
export class Session {
  variables: string[] = [];
  cwd: string;
  #child?: Supervised<Reply>;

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

  async run(code: string, options: WaitOptions): Promise<Execution> {
    const { Supervised } = await import("./supervised.ts");
    const notices =
      this.#child?.alive === false
        ? [say("interpreter.lost_earlier", { notice: this.#forget(say("interpreter.died")) })]
        : [];
    this.#child ??= new Supervised(this.launcher, this.python, "session", this.#command());
    this.#child.send(this.language === "python" ? `${JSON.stringify({ code })}\n` : `${code.replaceAll("\0", "")}\0`);
    const ending = await this.#child.wait(options);
    const { output, reply, stoppedBy } = ending;

    if (stoppedBy === "timeout") notices.push(timeLimitNotice(options));
    if (stoppedBy === "interrupt") notices.push(say("interpreter.stopped"));
    const endedWell = this.language === "shell" && ending.exitCode === 0 && !stoppedBy;
    if (!reply) return { ok: endedWell, output, notices: [...notices, this.#forget(causeOfDeath(ending))] };

    if (stoppedBy) notices.push(say("interpreter.variables_kept"));
    else if (reply.status) notices.push(say("interpreter.exit_code", { code: reply.status }));
    this.variables = reply.variables ?? [];
    this.cwd = reply.cwd;
    const ok = !stoppedBy && (reply.ok ?? reply.status === 0);
    // The shell goes on past a failed command.
    const completedLines = reply.completed ?? (stoppedBy ? 0 : code.split("\n").length);
    return { ok, output, notices, completedLines, completedColumn: reply.column ?? undefined };
  }

  async close(): Promise<void> {
    await this.#child?.close();
  }

  #command(): string[] {
    return this.language === "python"
      ? [this.python, "-u", assetPath("runtime/driver.py")]
      : ["bash", "--noprofile", "--norc", assetPath("runtime/driver.bash")];
  }

  /** Drops the dead child, and says what went with it. */
  #forget(cause: string): string {
    const names = this.variableNames.join(", ");
    this.#child = undefined;
    this.variables = [];
    this.cwd = this.launcher.cwd;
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
