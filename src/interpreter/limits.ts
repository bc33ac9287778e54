import { totalmem } from "node:os";
import { UsageError } from "../common/errors.ts";
import { bytesIn, sizeInWords } from "../common/sizes.ts";
import { say } from "../common/templates.ts";

const LEAST_MEMORY = 64 * 1024 * 1024;

/** What runtime/limits.py holds each session to. */
export interface Limits {
  memory: number;
  /** Where code can write. */
  folders: string[];
}

export interface Excess {
  kind: "memory_limit" | "memory_short" | "process_limit" | "thread_limit" | "disk_limit";
  amount: number;
  folder: string;
}

/** In bytes. The default is half of what the machine, or the container, has. */
export function memoryLimit(given?: string): number {
  if (given === undefined) return Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2);
  const bytes = bytesIn(String(given));
  if (bytes && bytes >= LEAST_MEMORY) return bytes;
  throw new UsageError(`--max-memory ${given}: give a size of 64M or more, such as 4G.`);
}

export function describeExcess({ kind, amount, folder }: Excess): string {
  return say(`interpreter.${kind}`, { count: amount, size: sizeInWords(amount), folder });
}
