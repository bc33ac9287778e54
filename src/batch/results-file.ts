import { hash } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { messageOf, UsageError } from "../common/errors.ts";
import { type Lock, tryLock } from "../common/lock.ts";
import { realPath } from "../common/paths.ts";
import { readTextFile } from "../common/text-file.ts";
import { csv, jsonLines, type ResultFormat } from "./result-formats.ts";
import type { TaskResult } from "./task.ts";

/** The results of a batch, which are also its only record of what is done. */
export class ResultsFile {
  /** Names the batch: the same for each run of it, and for no other. */
  readonly key: string;
  readonly #path: string;
  readonly #format: ResultFormat;
  readonly #lock: Lock;
  #lacksMark = false;

  constructor(
    private readonly name: string,
    home: string,
  ) {
    this.#path = realPath(name);
    this.#format = /\.csv$/i.test(name) ? csv : jsonLines;
    if (/\.xlsx?$/i.test(name) || (existsSync(name) && !statSync(name).isFile()))
      throw new UsageError(`--out ${name}: name a .jsonl or .csv file. --json prints the results too.`);
    this.key = hash("sha256", `${hostname()} ${this.#path}`).slice(0, 16);
    const lock = tryLock(join(home, "batches", this.key));
    if (!lock) throw new UsageError(`Another batch is writing to ${name}. Wait for it, or give another --out.`);
    this.#lock = lock;
  }

  /** What earlier runs of the batch wrote. */
  read(): TaskResult[] {
    try {
      const text = readTextFile(this.#path);
      return text?.trim() ? this.#format.read(text) : [];
    } catch (error) {
      throw new UsageError(
        `--out ${this.name} holds something else than results: ${messageOf(error)}. Nothing was changed.`,
      );
    }
  }

  /** Starts the file anew with these results, all at once. */
  keepOnly(results: TaskResult[]): void {
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      this.#replace(this.#format.header + results.map(this.#format.write).join(""));
    } catch (error) {
      throw new UsageError(`--out ${this.name}: it cannot be written (${messageOf(error)}).`);
    }
  }

  append(result: TaskResult): void {
    const record = this.#format.write(result);
    if (this.#lacksMark && !isAscii(record)) this.#replace(readTextFile(this.#path) + record);
    else appendFileSync(this.#path, record);
  }

  close(): void {
    this.#lock.release();
  }

  /** The mark is left out for as long as it can be, since it trips up plain readers. */
  #replace(text: string): void {
    const mark = isAscii(text) ? "" : this.#format.mark;
    writeFileAtomic.sync(this.#path, mark + text);
    this.#lacksMark = mark !== this.#format.mark;
  }
}

function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}
