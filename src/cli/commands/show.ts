import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";

export function addShow(program: Command): void {
  program
    .command("show")
    .description("show a run: its plans, code, output, answer and cost")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .option("--html <file>", "write it as one self-contained page, with its plots")
    .action(async (id: string | undefined, { html }: { html?: string }) => {
      const [{ findRun }, { readRecord }, { checkPageName, savePage }] = await Promise.all([
        import("../../memory/run-folder.ts"),
        import("../../ui/report/run-record.ts"),
        import("../save-page.ts"),
      ]);
      if (html !== undefined) checkPageName(html, id ? `jarvis show ${id}` : "jarvis show");
      const home = jarvisHome(process.env);
      const folder = findRun(home, process.cwd(), id);
      const record = readRecord(folder);
      if (html !== undefined) {
        const { htmlReport } = await import("../../ui/report/html.ts");
        return savePage(html, await htmlReport(record, folder, { home, env: process.env }));
      }

      const { Narrator } = await import("../../ui/narrator.ts");
      const page = { columns: process.stdout.columns || Number.POSITIVE_INFINITY, print: console.log };
      const narrator = new Narrator(page, true);
      narrator.outcome.isRefused = record.status === "refused";
      for (const event of record.events) narrator.event(event);
      if (record.isUndone) console.log("Its changes have since been undone.");
    });
}
