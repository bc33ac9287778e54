import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { childController } from "../common/abort.ts";
import { asData } from "../common/as-data.ts";
import { asText } from "../common/as-text.ts";
import { clip, sizeOf } from "../common/clip.ts";
import { messageOf } from "../common/errors.ts";
import { LONGEST_TIMER_MS } from "../common/longest-timer.ts";
import { say } from "../common/templates.ts";
import type { Boss } from "../flows/branch.ts";
import type { RunEvent } from "../flows/events.ts";
import { shareOut } from "../flows/prompt/budget.ts";
import { Library } from "../library/library.ts";
import { OpenLibrary } from "../run/open-library.ts";
import type { Sharing } from "../run/open-run.ts";
import type { RunOptions } from "../run/options.ts";
import { run } from "../run/run.ts";
import { emptyReport, type Job, NO_USAGE, type Report } from "./task.ts";

/** Of a goal's room, this much is for the results that it is given. More goes into a file. */
export const INPUT_BYTES = 4000;
const MOST_INPUTS_SHOWN = 20;
const LONGEST_SUMMARY_BYTES = 2000;

/** Where and how jobs are done. */
export interface Workplace {
  boss: Boss;
  options: RunOptions & Sharing & { home: string; library: string };
  /** For each attempt. */
  timeoutSeconds?: number;
  signal: AbortSignal;
  onWarning(message: string): void;
}

/** Tries a job once. Whatever goes wrong is in the report, and is not thrown. */
export async function attempt(job: Job, place: Workplace): Promise<Report> {
  const { timeoutSeconds = Number.POSITIVE_INFINITY } = place;
  const stop = childController(place.signal);
  const timer = setTimeout(() => stop.abort(), Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS));
  const options = { ...place.options, cwd: resolve(job.cwd ?? "."), signal: stop.signal, undo: job.undo };
  const work = job.function ? callFunction(job, options) : pursueGoal(job, { ...place, options });
  const report = await work.catch((error) => emptyReport("failed", messageOf(error)));
  clearTimeout(timer);
  stop.release();
  if (report.status === "done" || !stop.signal.aborted) return report;
  if (place.signal.aborted) return { ...report, status: "interrupted", summary: "Interrupted." };
  return { ...report, status: "failed", summary: `Stopped at the time limit of ${timeoutSeconds} s (--timeout).` };
}

async function callFunction(job: Job, options: RunOptions): Promise<Report> {
  const given = new Map<unknown, unknown>(job.inputs.map(({ id, result }) => [`{{${id}}}`, result]));
  const args = Object.entries(job.arguments ?? {}).map(([name, value]) => [
    name,
    given.has(value) ? given.get(value) : value,
  ]);
  const library = await OpenLibrary.open(options);
  try {
    const { signal } = options;
    const {
      ok,
      result = null,
      output,
      error,
      run,
    } = await library.call(job.function ?? "", Object.fromEntries(args), { signal });
    const summary = [ok ? say("batch.called", { name: job.function }) : error, output].filter(Boolean).join("\n");
    return {
      status: ok ? "done" : "failed",
      summary: clip(summary, LONGEST_SUMMARY_BYTES),
      result,
      usage: NO_USAGE,
      run,
    };
  } finally {
    await library.close();
  }
}

async function pursueGoal(job: Job, { boss, options, onWarning }: Workplace): Promise<Report> {
  const inputsFile = join(options.home, "batches", `inputs-${randomUUID()}.json`);
  const saved: Report["saved"] = {};
  let usage = NO_USAGE;
  const onEvent = (event: RunEvent) => {
    if (event.type === "warning") onWarning(event.message);
    if (event.type === "model.finished") usage = event.usage;
    if (event.type !== "function.saved") return;
    const draft = new Library(options.library).read(event.name);
    if (draft) saved[event.name] = draft;
  };
  const unattended: RunOptions & Sharing = { ...options, review: "none", isUnseen: true, isOneOff: true, onEvent };
  const inputs = job.inputs.length > 0 ? `\n\n${describeInputs(job, inputsFile)}` : "";
  const running = run(boss, `${job.goal}${inputs}`, unattended);
  const { status, summary, result } = await running.catch((error) => emptyReport("failed", messageOf(error)));
  rmSync(inputsFile, { force: true });
  return { status, summary, result, usage, run: running.id, saved };
}

function describeInputs({ inputs }: Job, file: string): string {
  const texts = inputs.map(({ id, summary, result }) => {
    const adds = result !== null && result !== summary;
    return `${id}: ${summary}${adds ? `\n${asText(result)}` : ""}`;
  });
  if (sizeOf(texts.join("\n\n")) <= INPUT_BYTES) return say("batch.inputs", { results: asData(texts.join("\n\n")) });

  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(inputs));
  const first = texts.slice(0, MOST_INPUTS_SHOWN);
  const shares = shareOut(first.map(sizeOf), INPUT_BYTES);
  const sample = first.map((text, index) => clip(text, shares[index] ?? 0)).join("\n\n");
  return say("batch.inputs_in_file", { file, count: inputs.length, sample: asData(sample) });
}
