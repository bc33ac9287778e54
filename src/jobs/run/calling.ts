import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { present } from "../../common/present.ts";
import { type Call, callOn, type Report } from "../call/call.ts";
import { Stage } from "../call/stage.ts";
import { writingStateThrough } from "../call/state-files.ts";
import { writeState } from "../definition/job-folder.ts";
import { finding, outcomeOf } from "../outcome.ts";
import { AS_THEY_ARE } from "../proof/rehearse.ts";
import { ruling, stopped, type Verdict } from "./check.ts";
import { entryFor } from "./ending.ts";
import type { Run } from "./prepare.ts";
import { sameInput } from "./same-input.ts";

/** Calls the function on an overlay, or else on a copy. The caller discards the stage. */
export async function callStaged(run: Run, call: Call = run.call): Promise<{ stage: Stage; report: Report }> {
  const { place, first, examples } = run;
  const inputs = first?.inputs;
  const overlay = inputs ? undefined : Stage.overlay(place);
  const report = overlay && (await callWatched(run, overlay, call));
  if (overlay && report) return { stage: overlay, report };
  overlay?.discard();

  const written = examples.flatMap(({ kept }) =>
    Object.keys(kept.read()?.contents ?? kept.read()?.observed.outputs ?? {}),
  );
  const stage = inputs
    ? await Stage.rehearsal(place, (root) => cpSync(inputs, join(root, place.settings.cwd), AS_THEY_ARE))
    : await Stage.copy(place, examples.length > 0 ? written.map((path) => resolve(place.settings.cwd, path)) : null);
  return { stage, report: present(await callWatched(run, stage, call), "The report of a call on a copy") };
}

/**
 * A verdict that comes before the call. A function with `network: true` may send at any moment, so what can be checked
 * beforehand is: the files that its arguments name.
 */
export async function preview(run: Run): Promise<Verdict | undefined> {
  const known = ruling(run, [], []);
  const isUnchecked = run.place.job.network === true;
  if (["waiting", "failed"].includes(known.outcome.status)) return known;
  if (!isUnchecked || !mayConnect(run)) return undefined;
  const { stage, report } = await callStaged(run, { ...run.call, isPreview: true });
  stage.discard();
  const verdict = report.failures
    ? stopped(run, report.failures, [])
    : ruling(run, [...(report.onInputs ?? []), ...sameInput(run, report)], []);
  return verdict.outcome.status === "done" ? undefined : verdict;
}

/** One that has been seen to stay off the network, with the code that it has now, need not be checked twice. */
function mayConnect({ first, examples, doubts }: Run): boolean {
  return !first && (doubts.length > 0 || examples.some(({ run }) => run.hasConnected !== false));
}

async function callWatched(run: Run, stage: Stage, call: Call): Promise<Report | undefined> {
  const { place, occasion, period, first } = run;
  const killed = outcomeOf(place.folder.name, "failed", [finding("killed", "It was killed before it ended.")], period);
  const entry = occasion.dryRun || first ? undefined : entryFor(run, killed);
  if (!call.isPreview) writeState(stage.at("if-killed.json"), { entry });
  const report = await writingStateThrough(stage.path, stage.layout, () => callOn(place, stage, call));
  if (report?.printed) occasion.onOutput?.(report.printed);
  return report;
}
