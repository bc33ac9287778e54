import { renameSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { ifPresent } from "../../common/errors.ts";
import { present } from "../../common/present.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import type { Call, Report } from "../call/call.ts";
import type { Stage } from "../call/stage.ts";
import { findingsOn, isByJobs } from "../commit/changes.ts";
import { type Committing, commit, recordsIn } from "../commit/commit.ts";
import { stampOf } from "../definition/arrivals.ts";
import { versionsOf } from "../definition/job-code.ts";
import { jobText } from "../definition/job-file.ts";
import { spanOf } from "../definition/period.ts";
import { sendEffects } from "../delivery/effects.ts";
import { packDeliveries } from "../delivery/packing.ts";
import type { JobOutcome } from "../outcome.ts";
import type { Entry } from "../store/entry.ts";
import { keptExamples, ownInputs } from "../store/examples.ts";
import { mayRunAgain, type Verdict } from "./check.ts";
import { discard, entryFor } from "./ending.ts";
import type { Run } from "./prepare.ts";

/** Gives the run's outcome, or the records on which to call its function again. */
export async function commitAndSend(
  run: Run,
  verdict: Verdict,
  stage: Stage,
  report: Report,
  mayRerun: boolean,
): Promise<{ outcome?: JobOutcome; rerun?: Call["replay"] }> {
  const { place, earlier, first, occasion } = run;
  const began = statSync(stage.at("stage.json")).mtimeMs;
  packDeliveries(stage, verdict.planned);
  const { entry, plan } = await commit(stage, committingOf(run, verdict, report, began));
  if (entry) {
    if (first && verdict.repeat?.risk)
      occasion.onWarning?.(
        `Running a period twice is not safe, as ${verdict.repeat.risk}. A period that is done will be held.`,
      );
    // An effect that failed may have gone through, so only the user has the period's effects tried again.
    const isStuck = earlier?.current?.status === "unsent" || entry.effects?.some(({ state }) => state === "tried");
    const {
      status,
      files,
      findings,
      effects,
      run: undoable,
      aside,
    } = entry.status === "unsent" && !isStuck ? await sendEffects(place, entry) : entry;
    const ended = {
      status: status === "unsent" ? status : "done",
      files,
      findings,
      effects,
      run: undoable,
      aside,
    } as const;
    return { outcome: { ...verdict.outcome, ...ended } };
  }

  const { obstacles } = present(plan, "The plan of a commit that was not made");
  if (mayRerun && mayRunAgain(run, report) && isByJobs(place.folder, obstacles, began)) {
    const records = place.folder.in("work", "records");
    removeTree(records);
    ifPresent(() => renameSync(recordsIn(stage), records));
    return { rerun: { records, at: run.call.replay?.at ?? run.at } };
  }
  const findings = findingsOn(obstacles, stage.layout.folder);
  const status = findings.some(({ kind }) => kind === "write") ? "failed" : "held";
  const outcome = { ...verdict.outcome, status, findings, answer: null, deliveries: undefined } as const;
  return { outcome: await discard(run, { ...verdict, outcome, found: [...verdict.found, ...findings] }, stage, plan) };
}

function committingOf(run: Run, verdict: Verdict, report: Report, began: number): Committing {
  const { place, call, change, first, occasion } = run;
  const { folder, job, settings, interpreter } = place;
  const { substance = null, contents, effects, packages } = report;
  const observed = present(report.observed, "The run's facts");
  const added = {
    ...job,
    answer: job.answer ?? verdict.template,
    sandbox: interpreter.sandboxed ? "on" : job.sandbox,
  } as const;
  return {
    home: folder.home,
    record: {
      ...{
        job: folder.name,
        code: { ...call.code, packages, python: interpreter.environment.python },
        entry: lineOf(run, verdict, report, began),
      },
      ...{ amendments: change.amendments, adopted: [...change.adopted.keys()], dropped: change.dropped },
      // A sandbox that it has now, it must always have.
      jobFile: first && jobText(added),
      goal: settings.secrets.mask(oneLine(`Job ${folder.name} ${JSON.stringify(call.args)}`, 500)),
      ...{ python: place.trustedPython, PATH: settings.env.PATH },
    },
    example: {
      at: call.replay?.at ?? run.at,
      arguments: call.args,
      substance,
      observed,
      contents,
      effects,
      versions: versionsOf(packages),
    },
    adopted: change.adopted,
    answers: report.judged?.answers,
    isRehearsal: first?.inputs !== undefined,
    onWarning: occasion.onWarning,
  };
}

function lineOf(run: Run, { outcome, repeat }: Verdict, report: Report, began: number): Entry {
  const { place, period, first, occasion, history } = run;
  const { needs = [], contents = {}, observed } = report;
  // The run that the job is made from has done its sending.
  const effects = outcome.effects?.map((each) => (first?.inputs ? { ...each, state: "sent" as const } : each));
  const status = effects?.some(({ state }) => state !== "sent") ? "unsent" : "done";
  const inputs = ownInputs(place.job, period, present(observed, "The run's facts")).map((input) => {
    const path = resolve(place.settings.cwd, input.path);
    const isAsRead = !first?.inputs && (statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? Infinity) <= began;
    return { ...input, stamp: isAsRead ? stampOf(path) : undefined };
  });
  // A file that is named for its period carries nothing over to the next.
  const dated = spanOf(period);
  const isShared = (path: string) => !dated || !path.includes(String(dated.span));
  const numbers = [...keptExamples(place.folder).slice(0, 1), ...history.map(({ example }) => example)];
  return {
    ...entryFor(run, { ...outcome, status, effects }),
    how: occasion.repair === "after" ? "repaired" : outcome.findings.length > 0 ? "accepted" : undefined,
    example: { number: numbers.reduce((most, each) => Math.max(most, each?.number ?? 0), 0) + 1, bytes: 0 },
    inputs,
    readsOwn: [...(repeat?.rereads ?? []), ...needs.filter((path) => contents[path])].some(isShared) || undefined,
    hasConnected: place.job.network === true ? (report.hasConnected ?? undefined) : false,
  };
}
