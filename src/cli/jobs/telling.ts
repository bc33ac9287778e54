import { oneLine } from "../../common/clip.ts";
import { safeText } from "../../common/safe-text.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import { describeDelivery, describeFinding, describePeriod, isCommitted, type JobOutcome } from "../../jobs/outcome.ts";
import type { Occasion } from "../../jobs/run/occasion.ts";
import { jsonLine } from "../../ui/json-view.ts";
import { EXIT } from "../exit-codes.ts";
import type { RunFlags } from "../run-flags.ts";

const MOST_NAMED = 12;
const MOST_JUDGED = 30;

export interface JobFlags extends RunFlags {
  set?: Record<string, string>;
  at?: string;
}

export const tell = (text: string): void => console.error(safeText(text));

/** Does work that Ctrl+C stops in good order. */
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

export async function occasionOf(
  { set, at }: Pick<JobFlags, "set" | "at">,
  signal: AbortSignal,
  zone?: string,
): Promise<Occasion> {
  return {
    set,
    signal,
    at: at === undefined ? undefined : (await import("../../jobs/definition/dates.ts")).parseTime(at, "--at", zone),
    onWait: (reason) => tell(`Waiting: ${reason}`),
    onWarning: (warning) => tell(`Warning: ${warning}`),
    onOutput: tell,
  };
}

export function exitCodeOf({ status }: JobOutcome): number {
  return status === "done" || status === "held" ? EXIT[status] : EXIT.failed;
}

/** The answer goes to stdout, and all else to stderr. */
export function tellOutcome(outcome: JobOutcome, { json, dryRun }: { json?: boolean; dryRun?: boolean } = {}): void {
  process.exitCode = exitCodeOf(outcome);
  if (json) return void console.log(jsonLine(outcome));
  if (outcome.answer !== null) console.log(safeText(outcome.answer));
  const unchecked = (outcome.unchecked ?? []).slice(0, MOST_NAMED).map((what) => `Not checked: ${what}`);
  for (const line of [
    ...(dryRun ? onDryRun : isCommitted(outcome) ? onCommitted : onStopped)(outcome),
    ...onJudged(outcome),
    ...unchecked,
  ])
    tell(line);
}

function onCommitted({
  job,
  status,
  period,
  findings,
  files,
  effects = [],
  deliveries = [],
  wasSent,
  replaces,
  run,
}: JobOutcome): string[] {
  const isTrouble = ({ kind }: (typeof findings)[number]) => kind === "commit" || kind === "effect";
  const unsent = effects.filter(({ state }) => state !== "sent");
  const doubt = (state: string) => (state === "tried" ? "May have gone" : "Not sent");
  return [
    ...listed("Accepted:", findings.filter((each) => !isTrouble(each)).map(describeFinding)),
    ...(replaces
      ? [`For ${describePeriod(period)}, this replaces: ${summaryOf({ ...replaces, findings: [] }, 400)}`]
      : []),
    ...namedFiles(files, (what) => `Files ${what}`),
    ...(run ? [`To put them back: jarvis undo ${run}`] : []),
    ...(wasSent ? ["Nothing was sent, as this result has gone already."] : []),
    ...(effects.length > unsent.length && !wasSent
      ? [
          `Sent for this period: ${some(effects.filter((each) => !unsent.includes(each)).map(({ summary }) => oneLine(summary, 200)))}`,
        ]
      : []),
    ...findings.filter(isTrouble).map(describeFinding),
    ...(status === "unsent"
      ? listed(
          `Job ${job} is unsent. Its files are written.`,
          unsent.map(({ state, summary }) => `${doubt(state)}: ${summary}`),
        )
      : []),
    ...(wasSent ? [] : deliveries.map(describeDelivery)),
    ...(status === "unsent" || deliveries.some(({ state }) => state !== "sent")
      ? [`To send the rest: jarvis jobs send ${job}`]
      : []),
  ];
}

function onStopped({ job, status, findings, aside, result }: JobOutcome): string[] {
  return [
    `Job ${job} ${status === "failed" ? status : `is ${status}`}. Your files are as they were.`,
    ...findings.map((each) => `  ${describeFinding(each)}`),
    ...(result === null ? [] : [`Its result would be: ${oneLine(JSON.stringify(result), 400)}`]),
    ...(aside ? [`What it made is in ${aside}`] : []),
  ];
}

function onDryRun({
  job,
  status,
  findings,
  files,
  effects = [],
  deliveries = [],
  result,
  answer,
}: JobOutcome): string[] {
  return [
    `This was a dry run, so nothing was written or sent. Job ${job} would ${status === "failed" ? "fail" : `be ${status}`}.`,
    ...findings.map((each) => `  ${describeFinding(each)}`),
    ...(result === null || answer !== null ? [] : [`Its result would be: ${oneLine(JSON.stringify(result), 400)}`]),
    ...namedFiles(files, (what) => `Files that would be ${what}`),
    ...listed("It would send:", [
      ...effects.filter(({ state }) => state !== "sent").map(({ summary }) => summary),
      ...deliveries
        .filter(({ state }) => state === "queued")
        .map(({ to, files }) => `${["the answer", ...files].join(", ")} to ${to}`),
    ]),
  ];
}

function onJudged({ judged = [], usage }: JobOutcome): string[] {
  const lines = judged.slice(0, MOST_JUDGED).map(({ item, answer }) => oneLine(`${oneLine(item, 60)}: ${answer}`, 200));
  const names = [...new Set(judged.map(({ name }) => `jarvis answers ${name}`))];
  const rest = `To ${judged.length > MOST_JUDGED ? "see the rest, or " : ""}correct one: ${names.join(", or ")}`;
  return usage
    ? listed(`Newly judged, ${costOf(usage)}:`, lines.length > 0 ? [...lines, rest] : ["no sure answer"])
    : [];
}

export function costOf({ cost, input_tokens, output_tokens }: NonNullable<JobOutcome["usage"]>): string {
  return cost === null ? `with ${input_tokens + output_tokens} tokens` : `for $${cost.toFixed(4)}`;
}

function namedFiles(files: JobOutcome["files"], heading: (what: string) => string): string[] {
  return Object.entries(files).flatMap(([what, paths]) => (paths.length > 0 ? `${heading(what)}: ${some(paths)}` : []));
}

function listed(heading: string, lines: string[]): string[] {
  return lines.length > 0 ? [heading, ...lines.map((line) => `  ${line}`)] : [];
}

export function some(words: string[], most = MOST_NAMED): string {
  return words.slice(0, most).join(", ") + (words.length > most ? ` and ${words.length - most} more` : "");
}

/** A run in one line. */
export function summaryOf({ answer, findings }: Pick<JobOutcome, "answer" | "findings">, length: number): string {
  return oneLine(answer?.replaceAll("\n", "; ") ?? findings.map(describeFinding).join(" "), length);
}

/** As it is typed. */
export function commandOf(words: string[], set: Record<string, string> = {}): string {
  const values = Object.entries(set).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  return ["jarvis", "jobs", ...words.slice(0, 2), ...values, ...words.slice(2)].map(shellQuote).join(" ");
}
