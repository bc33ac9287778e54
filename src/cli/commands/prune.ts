import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { wholeNumber } from "../run-flags.ts";

const DAY_MS = 86_400_000;

export function addPrune(program: Command): void {
  program
    .command("prune")
    .description("delete old runs and their snapshots; the library is kept")
    .option("--older-than <days>", "how long a run must have lain untouched", wholeNumber(0), 30)
    .option("-y, --yes", "do not ask")
    .action(async ({ olderThan, yes }: { olderThan: number; yes?: boolean }) => {
      const [{ planPrune, pruneRuns }, { confirm }, { runsBehindJobs }] = await Promise.all([
        import("../../run/prune.ts"),
        import("../confirm.ts"),
        import("../../jobs/definition/origin.ts"),
      ]);
      const home = jarvisHome(process.env);
      const { stale: runs, kept } = planPrune(home, Date.now() - olderThan * DAY_MS, runsBehindJobs(home));
      for (const { run, reason } of kept) console.log(`Keeping run ${run.id}: ${reason}.`);
      console.log(`Runs older than ${olderThan} days, in all folders: ${runs.length}`);
      if (runs.length === 0 || !(await confirm("Delete them? They can then no longer be undone or replayed.", yes)))
        return;
      await (await import("../../jobs/store/standing.ts")).noteUndoneRuns(home, new Set(runs.map(({ id }) => id)));
      await pruneRuns(runs, { home, env: process.env });
      console.log("Deleted.");
    });
}
