import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { realPath } from "../../common/paths.ts";

const MOST_LISTED = 20;

export function addRuns(program: Command): void {
  program
    .command("runs")
    .description("list the latest runs made in this folder, newest first")
    .option("--all", "every run, in every folder, with the tasks of each batch")
    .option("--json", "a JSON line for each run")
    .action(async ({ all = false, json }: { all?: boolean; json?: boolean }) => {
      const [{ listRuns }, { groupBatches, listed, listedAsOne, runLine }, { jsonLine }] = await Promise.all([
        import("../../memory/run-folder.ts"),
        import("../../ui/report/run-list.ts"),
        import("../../ui/json-view.ts"),
      ]);
      const cwd = realPath(process.cwd());
      const every = listRuns(jarvisHome(process.env));
      const runs = groupBatches(every).filter((group) => group.some((run) => run.header()?.cwd === cwd));
      const latest = all ? every.map(listed) : runs.slice(0, MOST_LISTED).map(listedAsOne);
      const width = process.stdout.columns || Number.POSITIVE_INFINITY;
      for (const run of latest) console.log(json ? jsonLine(run) : runLine(run, width, all));

      if (latest.length === 0) console.error(all ? "No run yet." : "No run was made in this folder. Try --all.");
      if (runs.length > latest.length) console.error(`${runs.length - latest.length} more are listed by --all.`);
    });
}
