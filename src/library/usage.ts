import { appendFileSync, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import type { Python } from "../interpreter/python-tools.ts";
import type { Library } from "./library.ts";

export interface Usage {
  calls: number;
  runs: number;
  /** In epoch milliseconds. */
  last: number;
}

export type Calls = Record<string, number>;

const taken = new WeakMap<Python, Map<string, number>>();

/** The calls that code has made since the last look. The library's loader tallies them, a byte for each. */
export function takeCalls(library: Library, python: Python): Calls {
  const before = taken.get(python) ?? new Map<string, number>();
  taken.set(python, before);
  const folder = join(python.scratch, "calls");
  const calls: Calls = {};
  for (const name of (ifPresent(() => readdirSync(folder)) ?? []).filter((name) => library.has(name))) {
    const total = ifPresent(() => lstatSync(join(folder, name)).size) ?? 0;
    if (total > (before.get(name) ?? 0)) calls[name] = total - (before.get(name) ?? 0);
    before.set(name, total);
  }
  return calls;
}

export function recordCalls({ state }: Library, run: string, calls: Calls): void {
  if (Object.keys(calls).length === 0) return;
  try {
    appendFileSync(state.prepare("calls.jsonl"), `${JSON.stringify({ at: Date.now(), run, calls })}\n`);
  } catch {
    // A read-only library keeps no counts.
  }
}

export function readUsage({ state }: Library): Map<string, Usage> {
  const usage = new Map<string, Usage>();
  const counted = new Set<string>();
  for (const line of readTextFile(state.path("calls.jsonl"))?.split("\n") ?? []) {
    const { at = 0, run, calls = {} } = parseLine(line);
    for (const [name, count] of Object.entries(calls)) {
      const known = usage.get(name) ?? { calls: 0, runs: 0, last: 0 };
      const isNewRun = counted.size < counted.add(`${name} ${run}`).size;
      usage.set(name, { calls: known.calls + count, runs: known.runs + Number(isNewRun), last: at });
    }
  }
  return usage;
}

function parseLine(line: string): { at?: number; run?: string; calls?: Calls } {
  try {
    return JSON.parse(line) ?? {};
  } catch {
    return {};
  }
}
