import type { RunFolder } from "../../memory/run-folder.ts";
import { Lanes } from "./lanes.ts";

/** What the bosses of one run remember together. */
export class RunMemory {
  /** Facts pinned with `remember`. */
  readonly notes: string[] = [];
  /** Calls to these are no reuse, and are not counted. */
  readonly savedFunctions = new Set<string>();
  readonly lanes = new Lanes();
  /** How many commands have failed. */
  failures = 0;
  /** How often a loop has forced a new plan. */
  reflections = 0;
  /** How often a provider has refused a request for its length. */
  overflows = 0;
  /** In bytes: what those refusals have taught. */
  largestRequest = Infinity;
  readonly #saidOnce = new Set<string>();

  constructor(
    /** The user's own goal. */
    readonly goal: string,
    readonly folder: RunFolder,
    /** Where lessons are kept. */
    readonly home: string,
    /** How many messages follow the system prompt. */
    readonly windowSize: number,
  ) {}

  /** True the first time for each topic. */
  isFirst(topic: string): boolean {
    return this.#saidOnce.size < this.#saidOnce.add(topic).size;
  }
}
