import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../common/assets.ts";
import { clip, oneLine } from "../common/clip.ts";
import { realPath } from "../common/paths.ts";
import { present } from "../common/present.ts";
import type { RunEvent } from "../flows/events.ts";
import { runTool } from "../interpreter/python-tools.ts";
import { installForCode } from "../library/dependencies.ts";
import { recordCalls, takeCalls } from "../library/usage.ts";
import { type Recording, recordWork } from "../run/record-work.ts";
import { MissingPart, writeAnswer } from "./answer.ts";
import type { Values } from "./arguments.ts";
import { examplesOf, keepExample, MOST_BYTES, type Observed } from "./examples.ts";
import { latestOf } from "./history.ts";
import { isSameCode, type JobCode, ownSources, trustCode, trustedCode } from "./job-code.ts";
import type { Job } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { describeFinding, type Finding, finding, type JobOutcome, outcomeOf } from "./outcome.ts";
import { clearWork, hasLog, showingLife } from "./pending.ts";
import { keepAside, pendingIn, putBackLogged, putBackUnlogged } from "./put-back.ts";
import type { Workplace } from "./workplace.ts";

export interface Attempt {
  folder: JobFolder;
  job: Job;
  code: JobCode;
  args: Record<string, unknown>;
  values: Values;
  /** Which findings do not hold it. Those on the inputs are what a repair answers. */
  overlooks: "none" | "inputs" | "all";
  isScheduled?: boolean;
  /** Its files are put back and it becomes no example, however it ends. */
  isTrial?: boolean;
  /** It runs in a copy of the folder, so there is nothing to undo. */
  isUnrecorded?: boolean;
  /** Gets what the function printed. */
  onOutput?(text: string): void;
}

/** What runtime/library_tools/job_run.py answers. Without `observed`, the function failed or never began. */
interface Report {
  failures?: Finding[];
  findings: Finding[];
  on_result?: Finding[];
  result?: unknown;
  substance?: unknown;
  observed?: Observed;
}

/** Calls the function once, with its checks. Only a run that is done leaves its files. The caller holds the job's lock. */
export async function attempt(place: Workplace, what: Attempt): Promise<JobOutcome> {
  const { folder, args, isTrial } = what;
  const { settings, interpreter, watching } = place;
  const onEvent = (event: RunEvent) => event.type === "warning" && watching.onWarning?.(event.message);
  const goal = oneLine(`Job ${folder.name} ${JSON.stringify(args)}`, 500);
  const request = { kind: "work:job", goal, isConfined: interpreter.sandboxed, onlyIfChanged: true, onEvent } as const;
  let ended: JobOutcome | undefined;
  let record: string | undefined;
  const { run, files } = await recordWork(
    { ...settings, undo: !what.isUnrecorded },
    { ...request, ownFiles: [settings.library] },
    async (recording) => {
      record = recording.folder.path;
      ended = await showingLife(pendingIn(place.work), () => callAndSettle(place, what, recording));
      const summary = ended.answer ?? ended.findings.map(describeFinding).join("\n");
      return { status: ended.status === "done" ? "done" : "failed", summary, result: null };
    },
  );
  const outcome = present(ended, "The job's outcome");
  if (outcome.status === "done" && !isTrial) return { ...outcome, files, run };
  // With nothing to undo, an earlier run should stay the latest.
  if (record && !outcome.findings.some(({ kind }) => kind === "undo")) rmSync(record, { recursive: true, force: true });
  return outcome;
}

async function callAndSettle(place: Workplace, what: Attempt, recording: Recording): Promise<JobOutcome> {
  const { folder, code, args } = what;
  const pending = pendingIn(place.work);
  const { report, outcome, logged } = await recording.undoably(async () => {
    const report = await callChecked(place, what);
    const outcome = judge(report, what);
    const stays = outcome.status === "done" && !what.isTrial;
    return { report, outcome, logged: stays || !hasLog(pending) ? undefined : await putBackLogged(place) };
  });

  if (outcome.status === "done" && !what.isTrial) {
    const { substance, observed } = report;
    // From here on, a kill leaves the files as the function wrote them.
    rmSync(join(pending, "log.jsonl"), { force: true });
    const example = {
      at: new Date().toISOString(),
      run: recording.folder.id,
      arguments: args,
      substance,
      observed: present(observed, "The run's facts"),
    };
    keepExample(folder, join(pending, "files"), example);
    trustCode(folder, code);
  } else if (logged || report.observed || report.failures) {
    const mentions = JSON.stringify([args, ownSources(code)]);
    const known = logged ?? { problems: [], read: [], programs: [] };
    const problems = [...known.problems, ...(await putBackUnlogged(place, recording, known, mentions))];
    outcome.findings.push(...problems.map((problem) => finding("undo", `${problem}.`)));
    outcome.aside = what.isTrial ? undefined : keepAside(folder, place.work);
  }
  clearWork(place);
  return outcome;
}

async function callChecked(
  place: Workplace,
  { folder, job, code, args, overlooks, isScheduled, onOutput }: Attempt,
): Promise<Report> {
  const { library, interpreter, settings, watching } = place;
  const off = Object.keys(job.checks).filter((rule) => job.checks[rule] === false);
  const request = {
    name: code.name,
    arguments: args,
    sources: ownSources(code),
    examples: examplesOf(folder).map(({ record }) => record),
    off: isScheduled ? off : [...off, "same_input"],
    goes_on: overlooks !== "none",
    pending: pendingIn(place.work),
    room: MOST_BYTES,
    starters: assetPath("library"),
    own: [folder.home, settings.library, assetPath("library"), assetPath("runtime"), interpreter.scratch].map(realPath),
  };
  // Looking for packages takes a start of Python, which code that has run before can go without.
  const isProven =
    isSameCode(trustedCode(folder), code) && latestOf(folder)?.status !== "failed" && interpreter.environment.isReady;
  const unmet = isProven ? [] : await installForCode(library, `library.${code.name}`, interpreter, watching);
  const { answer, output } = await runTool<Report>(interpreter, "job_run", request, watching);
  recordCalls(library, randomUUID(), takeCalls(library, interpreter));
  if (answer && output) onOutput?.(settings.secrets.mask(output));

  const cause = watching.signal?.aborted
    ? "It was interrupted."
    : `${code.name} did not run to its end. ${clip(output, 1000)}`;
  const report = answer ?? { findings: [], failures: [finding("error", cause.trim())] };
  const withheld = interpreter.withheld.notices(
    `import ${code.name}`,
    JSON.stringify(report.failures ?? ""),
    !report.failures,
  );
  report.failures?.push(...[...unmet, ...withheld].map((message) => finding("error", message)));
  return settings.secrets.maskDeep(report);
}

function judge(report: Report, { folder, job, values, overlooks }: Attempt): JobOutcome {
  const { failures, findings: onInputs, on_result: onResult = [], result = null, substance = null } = report;
  if (failures) return outcomeOf(folder.name, "failed", [...failures, ...onInputs]);
  const holding = { none: [...onInputs, ...onResult], inputs: onResult, all: [] }[overlooks];
  if (holding.length > 0) return { ...outcomeOf(folder.name, "held", holding), result };
  try {
    const answer = writeAnswer(job.answer, substance, values);
    return { ...outcomeOf(folder.name, "done", [...onInputs, ...onResult]), result, answer };
  } catch (error) {
    if (!(error instanceof MissingPart)) throw error;
    return { ...outcomeOf(folder.name, "held", [finding("answer", error.message)]), result };
  }
}
