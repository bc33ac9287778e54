import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { realPath } from "../../common/paths.ts";

const MOST_LISTED = 20;

export function addRuns(program: Command): void {
  program
    .command("runs")
    .description("list the latest runs made in this folder, newest first")
    .option("--all", "every run, in every folder")
    .option("--json", "a JSON line for each run")
    .action(async ({ all = false, json }: { all?: boolean; json?: boolean }) => {
      const [{ listRuns }, { listed, runLine }, { jsonLine }] = await Promise.all([
        import("../../memory/run-folder.ts"),
        import("../../ui/report/run-list.ts"),
        import("../../ui/json-view.ts"),
      ]);
      const cwd = realPath(process.cwd());
      const runs = listRuns(jarvisHome(process.env)).filter((run) => all || run.header()?.cwd === cwd);
      const latest = all ? runs : runs.slice(0, MOST_LISTED);
      const width = process.stdout.columns || Number.POSITIVE_INFINITY;
      for (const run of latest) console.log(json ? jsonLine(listed(run)) : runLine(listed(run), width, all));

      if (runs.length === 0) console.error(all ? "No run yet." : "No run was made in this folder. Try --all.");
      if (runs.length > latest.length) console.error(`${runs.length - latest.length} more are listed by --all.`);
    });
}
