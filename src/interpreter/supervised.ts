import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { execa } from "execa";
import { assetPath } from "../common/assets.ts";
import { LONGEST_TIMER_MS } from "../common/longest-timer.ts";
import { present } from "../common/present.ts";
import { invocation, type Launcher } from "./launcher.ts";
import { describeExcess, type Excess } from "./limits.ts";
import { OutputBuffer } from "./output-buffer.ts";

const INTERRUPT_GRACE_MS = 2000;
const EXIT_GRACE_MS = 5000;
const TAIL_EVERY_MS = 100;
const TAIL_LENGTH = 4000;

export interface WaitOptions {
  signal?: AbortSignal;
  timeoutMs?: number;
  /** A clock of the time that does not count towards that. */
  excusedMs?: () => number;
  /** Gets the end of the output so far, a few times a second while there is more. */
  onOutput?: (tail: string) => void;
}

export interface Ending<Reply> {
  output: string;
  /** The child's reply. Without one, it is dead. */
  reply?: Reply;
  /** Negative for a signal. */
  exitCode?: number;
  stoppedBy?: "timeout" | "interrupt";
  /** Which limits on memory, processes or disk it ran into, in words. */
  excesses: string[];
}

type Report<Reply> = { output?: string; reply?: Reply; alone?: boolean; excess?: Excess; exit?: number };

/** A child under runtime/supervisor.py, which documents the messages. */
export class Supervised<Reply = never> {
  alive = true;
  /** Whether the child was the only process at its last reply. */
  isAlone = false;
  readonly #process: ReturnType<typeof launch>;
  readonly #closed: Promise<void>;
  #output = new OutputBuffer();
  #hasNewOutput = false;
  readonly #excesses = new Map<string, string>();
  #exitCode?: number;
  #settle?: (reply?: Reply) => void;

  constructor(launcher: Launcher, python: string, mode: "session" | "once", command: string[]) {
    const ownShm = launcher.sandbox !== undefined && process.platform === "linux";
    const limits = JSON.stringify({ ...present(launcher.limits, "The limits"), own_shared_memory: ownShm });
    const supervisor = [python, "-I", "-S", "-B", assetPath("runtime/supervisor.py"), mode, limits];
    this.#process = launch(launcher, [...supervisor, ...command]);
    const reports = createInterface({ input: this.#process.stdout });
    reports.on("line", (line) => this.#receive(line));
    reports.on("error", () => this.close());
    const complaints = text(this.#process.stderr).catch(() => "");
    this.#closed = this.#process.then(async (result) => {
      if (this.#exitCode === undefined) this.#output.write((await complaints) || (result.originalMessage ?? ""));
      this.#exitCode ??= result.exitCode;
      this.alive = false;
      this.#settle?.();
    });
  }

  send(request: string): void {
    this.#order({ send: request });
  }

  /** Waits for the next reply or the child's end. A child that ignores its interrupt is killed. */
  async wait({ signal, timeoutMs, excusedMs = () => 0, onOutput }: WaitOptions): Promise<Ending<Reply>> {
    let stoppedBy: Ending<Reply>["stoppedBy"];
    const timers: NodeJS.Timeout[] = [];
    const stop = (reason: typeof stoppedBy) => {
      stoppedBy ??= reason;
      this.#order({ interrupt: true });
      timers.push(setTimeout(() => this.close(), INTERRUPT_GRACE_MS));
    };
    const interrupt = () => stop("interrupt");
    signal?.addEventListener("abort", interrupt);
    if (signal?.aborted) interrupt();
    const stopAfter = (ms: number, counted = excusedMs()) => {
      const look = () =>
        excusedMs() > counted ? stopAfter(Math.max(TAIL_EVERY_MS, excusedMs() - counted)) : stop("timeout");
      timers.push(setTimeout(look, Math.min(ms, LONGEST_TIMER_MS)));
    };
    if (timeoutMs) stopAfter(timeoutMs);
    if (onOutput) timers.push(setInterval(() => this.#showTail(onOutput), TAIL_EVERY_MS));

    const reply = this.alive ? await new Promise<Reply | undefined>((resolve) => (this.#settle = resolve)) : undefined;

    signal?.removeEventListener("abort", interrupt);
    timers.forEach(clearTimeout);
    const output = this.#output.toString();
    this.#output = new OutputBuffer();
    return { output, reply, exitCode: this.#exitCode, stoppedBy, excesses: this.takeExcesses() };
  }

  takeExcesses(): string[] {
    const excesses = [...this.#excesses.values()];
    this.#excesses.clear();
    return excesses;
  }

  /** Lets the child exit by itself. One that will not is interrupted, and then killed. */
  finish(): Promise<Ending<Reply>> {
    this.#order({ finish: true });
    return this.wait({ timeoutMs: EXIT_GRACE_MS });
  }

  /** Kills the child and all that it started. */
  async close(): Promise<void> {
    this.#process.stdin.end();
    const lastResort = setTimeout(() => this.#process.kill("SIGKILL"), INTERRUPT_GRACE_MS);
    await this.#closed;
    clearTimeout(lastResort);
  }

  #order(order: object): void {
    if (this.#process.stdin.writable) this.#process.stdin.write(`${JSON.stringify(order)}\n`);
  }

  #receive(line: string): void {
    const { output, reply, alone = false, excess, exit } = parseReport<Reply>(line);
    if (excess) this.#excesses.set(excess.kind, describeExcess(excess));
    if (output) {
      this.#output.write(output);
      this.#hasNewOutput = true;
    }
    if (reply) this.isAlone = alone;
    if (reply) this.#settle?.(reply);
    this.#exitCode ??= exit;
  }

  #showTail(onOutput: (tail: string) => void): void {
    if (this.#hasNewOutput) onOutput(this.#output.tail(TAIL_LENGTH));
    this.#hasNewOutput = false;
  }
}

function launch(launcher: Launcher, command: string[]) {
  const { program, args, descriptor3, options } = invocation(launcher, command, true);
  const stdio = ["pipe", "pipe", "pipe", descriptor3 ?? "ignore"] as unknown as ["pipe", "pipe", "pipe"];
  return execa(program, args, { ...options, stdio, extendEnv: false, reject: false, buffer: false });
}

/** A supervisor that is killed leaves half a line. */
function parseReport<Reply>(line: string): Report<Reply> {
  try {
    return JSON.parse(line);
  } catch {
    return {};
  }
}
