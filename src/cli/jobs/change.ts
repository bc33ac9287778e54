import { isatty } from "node:tty";
import { asText } from "../../common/as-text.ts";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import { readJob } from "../../jobs/definition/job-file.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { describePeriod } from "../../jobs/outcome.ts";
import { unprovedIn } from "../../jobs/proof/function-change.ts";
import { type Changing, type Consequence, changeFunction } from "../../jobs/revise/change.ts";
import { inTurn } from "../../jobs/run/run-job.ts";
import { tableLines } from "../../ui/changes/table-lines.ts";
import { confirm } from "../confirm.ts";
import { EXIT } from "../exit-codes.ts";
import { tellOwed } from "./next-steps.ts";
import { revising, tellOtherJobs } from "./revising.ts";
import { interruptibly, type JobFlags, occasionOf, tell } from "./telling.ts";

const MOST_DETAILS = 8;

export async function change(name: string, words: string, flags: JobFlags): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  if (!words.trim())
    throw new UsageError(`Say what should differ, as in: jarvis jobs change ${name} "Leave out refunds"`);
  if (!flags.yes && !(isatty(0) && isatty(2)))
    throw new UsageError("A change needs your approval, and there is no terminal to ask in. Add --yes.");

  await interruptibly(async (signal) => {
    const occasion = await occasionOf({}, signal);
    const changing: Changing = {
      revise: revising("change", flags, signal),
      approve(proposal, periods, buildsOnOwn) {
        console.log(safeText(["", proposal.diff, "", ...tableOf(periods), ""].join("\n")));
        for (const warning of unprovedIn(proposal.trials)) tell(`Warning: ${warning}`);
        if (buildsOnOwn && periods.some(({ differences }) => differences?.length))
          tell("The job builds on what it wrote, so its files keep the old rule until these periods are run again.");
        tellOtherJobs(proposal);
        return confirm("Take this change? No past file is rewritten, and nothing is sent.", flags.yes);
      },
    };
    const taken = await inTurn(folder, occasion, () => changeFunction(folder, words, occasion, changing));
    if (typeof taken === "string") {
      process.exitCode = EXIT.failed;
      return tell(taken);
    }
    tell(
      `Changed ${name}. To take it back: ${taken.functions.map((each) => `jarvis lib restore ${each}`).join(" && ")}`,
    );
    tellOwed(folder, readJob(folder));
  });
}

/** A row for each period with its old and new answer, and under it what else differs. */
function tableOf(periods: Consequence[]): string[] {
  const brief = (text: string) => oneLine(text.replaceAll("\n", "; "), 60);
  const rows = periods.map((each) => [describePeriod(each.period), brief(each.answers[0]), verdictOf(each, brief)]);
  const all = [["Period", "Was", "Would be"], ...rows];
  const widths = [0, 1].map((column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  const [head = "", ...lines] = all.map((row) =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("   "),
  );
  return [
    head,
    ...periods.flatMap((each, index) => [lines[index] ?? "", ...detailsOf(each).map((line) => `    ${line}`)]),
  ];
}

function verdictOf({ differences, answers: [old, now] }: Consequence, brief: (text: string) => string): string {
  if (!differences) return "(could not be tried)";
  if (differences.some(({ about }) => about === "failure")) return "(fails)";
  return differences.length === 0 ? "(no change)" : old === now ? "(the same answer)" : brief(now);
}

function detailsOf({ differences = [], figures }: Consequence): string[] {
  const shown = (value: unknown) =>
    value === undefined
      ? "nothing"
      : oneLine(asText(typeof value === "number" ? Number(value.toPrecision(12)) : value), 80);
  const capped = (lines: string[]) => [
    ...lines.slice(0, MOST_DETAILS),
    ...(lines.length > MOST_DETAILS ? [`… ${lines.length - MOST_DETAILS} more`] : []),
  ];
  return differences.flatMap(({ about, text, file, sheets }) => {
    if (about === "result") return capped(figures.map(([name, old, now]) => `${name}: ${shown(old)} → ${shown(now)}`));
    const cells = sheets?.some(({ changes }) => changes > 0) ? tableLines(sheets) : [];
    return cells.length > 0 ? capped(cells.map((line) => `${file}: ${line.trim()}`)) : text;
  });
}
