import { oneLine } from "../../common/clip.ts";
import { extendLibrary } from "../../flows/bosses.ts";
import type { RunEvent } from "../../flows/events.ts";
import { describeFinding } from "../../jobs/outcome.ts";
import type { Proposal, Revise } from "../../jobs/revise/proposal.ts";
import type { Repairing } from "../../jobs/revise/repair.ts";
import { run } from "../../run/run.ts";
import { formatUsage } from "../../ui/format.ts";
import { confirm } from "../confirm.ts";
import { type JobFlags, tell } from "./telling.ts";

/** The model's own steps are left out, since what it saves is only a proposal. */
export function revising(verb: string, { model, maxCost }: JobFlags, signal?: AbortSignal): Revise {
  return async (goal, where) => {
    const saved = new Set<string>();
    const onEvent = (event: RunEvent) => {
      if (event.type === "run.started") tell(`Asking ${event.model} to ${verb} the function (run ${event.run})`);
      if (event.type === "waiting") tell(`Waiting: ${event.reason}`);
      if (event.type === "warning") tell(`Warning: ${event.message}`);
      if (event.type === "function.saved") saved.add(event.name);
    };
    const { status, summary, usage } = await run(extendLibrary, goal, { ...where, model, maxCost, signal, onEvent });
    if (status === "done" && saved.size > 0) tell(oneLine(summary, 600));
    tell(formatUsage(usage));
    return { saved: status === "done" ? [...saved] : [], summary: oneLine(summary, 400) };
  };
}

export function repairing(flags: JobFlags, signal?: AbortSignal): Repairing {
  return {
    revise: revising("mend", flags, signal),
    approve(proposal, { answer, findings }) {
      const answered = findings.map((each) => `\n  ${describeFinding(each)}`).join("");
      tell(`\n${proposal.diff}\n${answered && `\nCheck that it answers all of this:${answered}\n`}`);
      tell(`It gives the old results on the kept examples. Today's answer would be:\n${answer}\n`);
      tellOtherJobs(proposal);
      return confirm("Take this repair?", flags.yes);
    },
  };
}

export function tellOtherJobs({ otherJobs }: Proposal): void {
  if (otherJobs.length > 0)
    tell(
      `Other jobs use it too: ${otherJobs.join(", ")}. Each is held at its next run if one of its own results differs.`,
    );
}
