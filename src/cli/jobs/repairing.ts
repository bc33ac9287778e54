import { oneLine } from "../../common/clip.ts";
import { extendLibrary } from "../../flows/bosses.ts";
import type { RunEvent } from "../../flows/events.ts";
import { describeFinding } from "../../jobs/outcome.ts";
import type { Repairing } from "../../jobs/run/repair.ts";
import { run } from "../../run/run.ts";
import { formatUsage } from "../../ui/format.ts";
import { confirm } from "../confirm.ts";
import { type JobFlags, tell } from "./telling.ts";

/** A repair as the command line shows it. The model's own steps are left out, since what it saves is only a proposal. */
export function repairing({ model, maxCost, yes }: JobFlags, signal?: AbortSignal): Repairing {
  return {
    async mend(goal, where) {
      const saved = new Set<string>();
      const onEvent = (event: RunEvent) => {
        if (event.type === "run.started") tell(`Asking ${event.model} to mend the function (run ${event.run})`);
        if (event.type === "waiting") tell(`Waiting: ${event.reason}`);
        if (event.type === "warning") tell(`Warning: ${event.message}`);
        if (event.type === "function.saved") saved.add(event.name);
      };
      const { status, summary, usage } = await run(extendLibrary, goal, {
        ...where,
        model,
        maxCost,
        signal,
        onEvent,
      });
      tell(formatUsage(usage));
      return { saved: status === "done" ? [...saved] : [], summary: oneLine(summary, 400) };
    },
    approve(diff, { answer, findings }) {
      const answered = findings.map((each) => `\n  ${describeFinding(each)}`).join("");
      tell(`\n${diff}\n${answered && `\nCheck that it answers all of this:${answered}\n`}`);
      tell(`It gives the old results on the kept examples. Today's answer would be:\n${answer}\n`);
      return confirm("Take this repair?", yes);
    },
  };
}
