import type { RunEvent } from "../../flows/events.ts";
import type { Sharing } from "../../run/open-run.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Terminal } from "../../ui/terminal/terminal.ts";
import { type Driven, driveOnceLoaded } from "../drive.ts";
import { JobOffer } from "../job-hints.ts";
import { withLocalOffer } from "../offer-local.ts";
import type { RunFlags } from "../run-flags.ts";

interface Pursuit extends Pick<RunOptions & Sharing, "follows" | "id"> {
  terminal?: Terminal;
  /** Told the run's id once it has a journal. */
  onStart?(id: string): void;
  /** Called after a run that was not refused, before the last line. */
  onEnd?(): void;
}

/** Starts a run for a goal, and shows it to its end. */
export async function pursue(goal: string, flags: RunFlags, pursuit: Pursuit): Promise<Driven> {
  const { terminal, onStart, onEnd, ...ties } = pursuit;
  const offer = new JobOffer(goal);
  const load = async () => {
    const [{ loadFlow }, { run }] = await Promise.all([import("../load-flow.ts"), import("../../run/run.ts")]);
    const { boss, flowFiles } = await loadFlow(flags);
    return (options: RunOptions) => {
      const onEvent = (event: RunEvent) => {
        if (event.type === "run.started") onStart?.(event.run);
        offer.apply(event);
        options.onEvent?.(event);
      };
      return run(boss, goal, { ...options, ...ties, flowFiles, onEvent });
    };
  };
  const result = await withLocalOffer(flags, (chosen) => driveOnceLoaded(chosen, load, terminal));
  if (result.isRefused) return result;
  onEnd?.();
  if (!flags.json) offer.tell();
  return result;
}
