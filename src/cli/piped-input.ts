import { closeSync, fstatSync, mkdirSync, openSync, read, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isatty } from "node:tty";
import { promisify } from "node:util";
import { errorCode, UsageError } from "../common/errors.ts";
import { makeHome } from "../common/home.ts";
import { say } from "../common/templates.ts";
import type { RunFolder } from "../memory/run-folder.ts";

/** Reads stdin to its end into the folder of a run that is yet to start. Gives the words that name it in the goal. */
export async function keepStdin(home: string, run: RunFolder): Promise<string> {
  if (isatty(0)) throw new UsageError('--stdin reads what is piped in, as in: cat x.csv | jarvis --stdin "goal".');
  makeHome(home);
  mkdirSync(run.path, { recursive: true });
  const path = join(run.path, "stdin.txt");
  const file = openSync(path, "w", 0o600);
  let size = 0;
  for (let piece = await readPiece(); piece.length > 0; piece = await readPiece()) {
    writeFileSync(file, piece);
    size += piece.length;
  }
  closeSync(file);
  if (size === 0) throw new UsageError("--stdin was given, but nothing was piped in. Check the command before the |.");
  if (isatty(2)) takeKeysFromTerminal();
  return say("conversation.stdin", { path, size });
}

/** `process.stdin` is left untouched, since it would stay tied to the pipe. */
async function readPiece(): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(64 * 1024);
  for (;;) {
    try {
      return buffer.subarray(0, (await promisify(read)(0, buffer, 0, buffer.length, null)).bytesRead);
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
      await sleep(10);
    }
  }
}

/** The pipe is spent, and reviews need a keyboard. A file that is opened gets the lowest free descriptor. */
function takeKeysFromTerminal(): void {
  closeSync(0);
  try {
    openSync("/dev/tty", "r+");
  } catch {
    openSync("/dev/null", "r");
  }
}

/** It only looks at what kind of file stdin is, so nothing is read or waited for. */
export function kindOfStdin(): "piped" | "socket" | "none" {
  const stats = fstatSync(0);
  if (stats.isFIFO() || (stats.isFile() && stats.size > 0)) return "piped";
  return stats.isSocket() ? "socket" : "none";
}
