import { hash } from "node:crypto";
import { asText } from "../../common/as-text.ts";
import { say } from "../../common/templates.ts";
import type { CommandResult } from "../branch.ts";
import { Stop } from "../stop.ts";
import type { Task } from "../task/task.ts";

const REPEATS = 3;
const LONGEST_CYCLE = 4;
const MOST_REFLECTIONS = 3;

/** Notices when the same commands keep giving the same results, alone or in a short cycle. */
export class LoopGuard {
  #turns: { fingerprint: string; names: string[] }[] = [];

  constructor(private readonly task: Task) {}

  /** Gives a reason to plan anew when this turn completes a loop. Ends the run when new plans have not helped. */
  inspect(results: CommandResult[]): string | undefined {
    const names = results.map(({ branch }) => branch.name);
    this.#turns = [...this.#turns, { fingerprint: fingerprintOf(results), names }].slice(-REPEATS * LONGEST_CYCLE);
    const length = this.#cycleLength();
    if (!length) return undefined;

    const commands = new Set(this.#turns.slice(-length).flatMap((turn) => turn.names));
    const loop = say("turn.loop", { commands: [...commands].join(", "), repeats: REPEATS });
    const { boss } = this.task;
    const { memory } = this.task.run;
    this.#turns = [];
    if (memory.reflections === MOST_REFLECTIONS) {
      throw new Stop(
        "failed",
        `${boss.name} is stuck in a loop: ${loop}, even after ${MOST_REFLECTIONS} new plans.`,
        false,
      );
    }
    memory.reflections += 1;
    return say("turn.reflect", { loop });
  }

  #cycleLength(): number | undefined {
    for (let length = 1; length * REPEATS <= this.#turns.length; length++) {
      const recent = this.#turns.slice(-length * REPEATS);
      if (recent.every((turn, index) => turn.fingerprint === recent[index % length]?.fingerprint)) return length;
    }
    return undefined;
  }
}

function fingerprintOf(results: CommandResult[]): string {
  const work = results.filter(({ branch }) => branch.kind !== "bookkeeping");
  const facts = (work.length > 0 ? work : results).map(({ branch, args, status, output = "", feedback }) => [
    ...[branch.name, args, status, feedback],
    // Snippet numbers, addresses and test timings differ every time, without being news.
    output.replace(/<snippet \d+>|\b0x[0-9a-f]{6,}|\bin \d+\.\d+s\b|jarvis-draft-\w+|pytest-\d+/g, ""),
  ]);
  return hash("sha1", asText(facts));
}
