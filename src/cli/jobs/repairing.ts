import { extendLibrary } from "../../flows/bosses.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { Repairing } from "../../jobs/repair.ts";
import { run } from "../../run/run.ts";
import { confirm } from "../confirm.ts";
import { drive } from "../drive.ts";
import { type JobFlags, tell } from "./telling.ts";

/** A repair as the command line shows it. The one review is of the diff, once it has passed its checks. */
export function repairing({ model, maxCost, yes, json }: JobFlags): Repairing {
  return {
    async mend(goal, where) {
      const saved = new Set<string>();
      const { status } = await drive({ model, maxCost, yes, json, review: "none", network: true }, (options) => {
        const onEvent = (event: RunEvent) => {
          if (event.type === "function.saved") saved.add(event.name);
          // Its library is a copy, which will be gone.
          options.onEvent?.(event.type === "run.finished" ? { ...event, resumable: false } : event);
        };
        return run(extendLibrary, goal, { ...options, ...where, onEvent });
      });
      return status === "done" ? [...saved] : [];
    },
    approve(diff, { answer }) {
      tell(`${diff}\n\nIt gives the old results on the kept examples. Today's answer would be:\n${answer}\n`);
      return confirm("Take this repair?", yes);
    },
  };
}
