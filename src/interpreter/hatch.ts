import { renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { elapsedMs } from "../common/elapsed.ts";
import { messageOf } from "../common/errors.ts";
import { readReply } from "./python-tools.ts";
import { entriesIn } from "./scratch.ts";

const LOOK_EVERY_MS = 25;

/** Does for code what it cannot do in the sandbox. The request is the code's, and so may be anything. */
export type Serve = (request: unknown, signal: AbortSignal) => Promise<unknown>;

/** Where runtime/path/jarvis_judge.py leaves its requests: files in the scratch folder whose names start alike. */
export class Hatch {
  #spentMs = 0;
  #busySince?: number;

  constructor(
    readonly start: string,
    private readonly serve: Serve,
  ) {}

  /** The time spent on requests, which no time limit counts. */
  get waitedMs(): number {
    return this.#spentMs + (this.#busySince === undefined ? 0 : elapsedMs() - this.#busySince);
  }

  /** Serves requests, one at a time, while code runs. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const ended = new AbortController();
    let serving: Promise<void> | undefined;
    const look = () => {
      serving ??= this.#serveNext(ended.signal).then(() => {
        serving = undefined;
      });
    };
    const timer = setInterval(look, LOOK_EVERY_MS);
    try {
      return await work();
    } finally {
      clearInterval(timer);
      ended.abort();
      await serving;
    }
  }

  async #serveNext(signal: AbortSignal): Promise<void> {
    const isRequest = (name: string) => name.startsWith(`${basename(this.start)}-`) && name.endsWith(".request");
    const name = entriesIn(dirname(this.start)).find(isRequest);
    if (!name) return;
    const file = join(dirname(this.start), name.slice(0, -".request".length));
    this.#busySince = elapsedMs();
    const reply = await this.#replyTo(`${file}.request`, signal).catch((error) => ({ error: messageOf(error) }));
    [this.#spentMs, this.#busySince] = [this.waitedMs, undefined];
    try {
      // Made anew, so that no link of the code's is followed.
      writeFileSync(`${file}.draft`, JSON.stringify(reply), { flag: "wx" });
      renameSync(`${file}.draft`, `${file}.reply`);
    } catch {
      // The code then waits until its time is up.
    }
  }

  async #replyTo(file: string, signal: AbortSignal): Promise<object> {
    let request: unknown;
    try {
      request = readReply(file);
    } finally {
      rmSync(file, { force: true, recursive: true });
    }
    return { value: await this.serve(request, signal) };
  }
}
