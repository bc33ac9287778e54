import { oneLine } from "../../common/clip.ts";
import { safeText } from "../../common/safe-text.ts";
import { describeFinding, type JobOutcome } from "../../jobs/outcome.ts";
import type { Occasion } from "../../jobs/run-job.ts";
import { jsonLine } from "../../ui/json-view.ts";
import { EXIT } from "../exit-codes.ts";
import type { RunFlags } from "../run-flags.ts";

const MOST_FILES_NAMED = 12;

export interface JobFlags extends RunFlags {
  set?: Record<string, string>;
  at?: string;
}

export const tell = (text: string): void => console.error(safeText(text));

/** Does work that Ctrl+C stops in good order, so that the files are put back. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T | undefined> {
  const stop = new AbortController();
  const abort = () => stop.abort();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) process.once(signal, abort);
  try {
    return await work(stop.signal);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    return undefined;
  } finally {
    for (const signal of signals) process.off(signal, abort);
    if (stop.signal.aborted) process.exitCode = EXIT.interrupted;
  }
}

export async function occasionOf({ set, at }: JobFlags, signal: AbortSignal, zone?: string): Promise<Occasion> {
  return {
    set,
    signal,
    at: at === undefined ? undefined : (await import("../../jobs/dates.ts")).parseTime(at, "--at", zone),
    onWait: (reason) => tell(`Waiting: ${reason}`),
    onWarning: (warning) => tell(`Warning: ${warning}`),
    onOutput: tell,
  };
}

/** The answer goes to stdout, and all else to stderr. */
export function tellOutcome(outcome: JobOutcome, json?: boolean): void {
  process.exitCode = EXIT[outcome.status];
  if (json) console.log(jsonLine(outcome));
  else if (outcome.answer !== null) console.log(safeText(outcome.answer));
  if (!json) for (const line of linesOn(outcome)) tell(line);
}

function linesOn({ job, status, findings, files, aside, run }: JobOutcome): string[] {
  const listed = findings.map((each) => `  ${describeFinding(each)}`);
  if (status === "done") {
    const lists = Object.entries(files).filter(([, paths]) => paths.length > 0);
    const named = lists.map(([what, paths]) => {
      const more = paths.length > MOST_FILES_NAMED ? ` and ${paths.length - MOST_FILES_NAMED} more` : "";
      return `Files ${what}: ${paths.slice(0, MOST_FILES_NAMED).join(", ")}${more}`;
    });
    return [
      ...(listed.length > 0 ? ["Accepted:", ...listed] : []),
      ...named,
      ...(run ? [`To put them back: jarvis undo ${run}`] : []),
    ];
  }
  const isWhole = !findings.some(({ kind }) => kind === "undo");
  return [
    `Job ${job} ${status === "held" ? "is held" : "failed"}.${isWhole ? " Your files are as they were." : ""}`,
    ...listed,
    ...(aside ? [`What it made is in ${aside}`] : []),
  ];
}

/** A run in one line. */
export function summaryOf({ answer, findings }: Pick<JobOutcome, "answer" | "findings">, length: number): string {
  return oneLine(answer?.replaceAll("\n", "; ") ?? findings.map(describeFinding).join(" "), length);
}
