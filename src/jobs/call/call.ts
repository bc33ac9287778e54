import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { clip } from "../../common/clip.ts";
import type { Apart } from "../../interpreter/interpreter.ts";
import { runTool } from "../../interpreter/python-tools.ts";
import { install } from "../../library/dependencies.ts";
import type { Given } from "../../library/judgement/judge.ts";
import { hasMarks } from "../../library/source.ts";
import { recordCalls, takeCalls } from "../../library/usage.ts";
import type { Values } from "../definition/arguments.ts";
import { importsIn, type JobCode, ownSources } from "../definition/job-code.ts";
import { spanOf } from "../definition/period.ts";
import { type Finding, finding } from "../outcome.ts";
import type { Input, Observed, Product } from "../store/examples.ts";
import type { Judged } from "./judging.ts";
import type { Stage } from "./stage.ts";
import type { Workplace } from "./workplace.ts";

const READS_CLOCK = /\b(now|utcnow|today|time|time_ns|strftime|localtime|gmtime)\(|["'](now|today)["']/;

export interface Call {
  code: JobCode;
  args: Record<string, unknown>;
  period?: Values;
  /** The examples to compare with, nearest first. */
  examples?: { record: string; period: Values; isOwn: boolean; accepted: Finding[] }[];
  /** An earlier run's sources, and the time at which they were read. */
  replay?: { records: string; at: string };
  /** The run that this call repeats without its examples. Dates that read two ways are read as they were then. */
  like?: Observed;
  /** What `judge` gave an earlier call. */
  answers?: Given[];
  /** No source runs, and the network is closed. */
  isOffline?: boolean;
  /** Only the named files are checked. */
  isPreview?: boolean;
  /** A worker's call is `isPacked` into a parcel, which then stands in for the call here. */
  isPacked?: boolean;
  parcel?: string;
  /** A folder that holds another `library`. */
  path?: string;
  /** The files that are to be delivered. */
  attach?: string[];
}

/** What runtime/job/run.py answers. With `failures`, the function did not come to its end. */
export interface Report extends Partial<Product> {
  failures?: Finding[];
  onInputs?: Finding[];
  onResult?: Finding[];
  /** Figures that have moved 30-fold. They count where the input is not judged, as after a repair. */
  leaps?: Finding[];
  result?: unknown;
  /** Of a preview. */
  named?: Input[];
  /** The files that were there before it, and that it read or added to. */
  needs?: string[];
  unchecked?: string[];
  changedSources?: string[];
  judged?: Judged;
  attachments?: { content?: string; problem?: string }[];
  /** The folder of each imported package's metadata. */
  packages?: Record<string, string>;
  /** Null where that could not be seen. */
  hasConnected?: boolean | null;
  printed: string;
}

/** Calls the function on a stage, and has the run's facts checked. Undefined if the stage's overlay did not work. */
export async function callOn(place: Workplace, stage: Stage, call: Call): Promise<Report | undefined> {
  const { library, interpreter, settings, watching, job } = place;
  const { code, examples = [], replay, isOffline = false, isPreview = false } = call;
  const needsClock = replay && ownSources(code).some((source) => READS_CLOCK.test(source));
  // Where it cannot be had, an example that rests on the clock proves nothing.
  if (needsClock && interpreter.environment.canInstall) await install(["time-machine"], interpreter, watching);
  const request = {
    ...{ stage: stage.path, name: code.name, arguments: stage.relocated(call.args), code: ownSources(code) },
    ...{ imports: importsIn(code), is_packed: call.isPacked ?? false, parcel: call.parcel ?? null },
    examples: examples.map(({ period, isOwn, ...rest }) => ({ ...rest, is_own: isOwn, days: daysOf(period) })),
    ...{ days: daysOf(call.period), is_preview: isPreview, is_offline: isOffline, attach: call.attach ?? [] },
    date_orders: call.like?.date_orders ?? null,
    ...{ records: replay?.records ?? null, clock: needsClock ? replay.at : null },
  };
  const network = !isOffline && (job.network === "marked" ? hasMarks(ownSources(code)) : job.network);
  const judged: Judged = { answers: [], findings: [] };
  const apart: Apart = {
    judge: place.judge.serving(judged, call),
    ...{ path: call.path, cwd: stage.cwd, env: { ...secretsFor(place), PWD: stage.cwd, TMPDIR: stage.tmp } },
    variation: { network, isOffline, own: stage.writable, stage: stage.mounts },
  };
  const { answer, output } = await runTool<Report>(
    interpreter,
    "job_call",
    { call: request },
    { ...watching, ...apart },
  );
  if (stage.layout.isOverlay && !existsSync(stage.at("open", "began")) && !watching.signal?.aborted) return undefined;
  if (!isOffline) recordCalls(library, randomUUID(), takeCalls(library, interpreter));

  const cause = watching.signal?.aborted
    ? "It was interrupted."
    : `${code.name} did not run to its end. ${clip(output, 1000)}`;
  const report = answer ? { ...answer, printed: output } : { failures: [finding("error", cause.trim())], printed: "" };
  const withheld = interpreter.withheld.notices(
    `import ${code.name}`,
    JSON.stringify(report.failures ?? ""),
    !report.failures,
  );
  report.failures?.push(...withheld.map((message) => finding("error", message)));
  if (judged.findings.length > 0) report.failures = judged.findings.slice(0, 5);
  return settings.secrets.maskDeep({ ...report, judged });
}

/** So that records can be written without them. They go by a variable, which no file keeps. */
export function secretsFor({ settings }: Workplace): NodeJS.ProcessEnv {
  return { JARVIS_JOB_SECRETS: JSON.stringify(settings.secrets.knownTo(settings.interpreter.env)) };
}

function daysOf(period: Values = {}): { first: string; last: string } | null {
  return spanOf(period)?.span.days ?? null;
}
