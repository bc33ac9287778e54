import type { Values } from "../definition/arguments.ts";
import type { JobCode } from "../definition/job-code.ts";

export const QUEUE = "jarvis-periods";

/** Asks a worker for one call of a job's function. It holds no key, and nothing that could loosen a worker's sandbox. */
export interface Order {
  version: 1;
  job: string;
  code: JobCode;
  args: Record<string, unknown>;
  period: Values;
  hasSources: boolean;
  timeout?: number;
  /** The nearest example, as its file has it. */
  example?: { text: string; period: Values };
}

/** What runtime/job/parcel.py made of the call, in Base64, or why there is none. */
export interface Reply {
  parcel?: string;
  problem?: string;
}
