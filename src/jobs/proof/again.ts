import { cpSync, existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { oneLine } from "../../common/clip.ts";
import type { Call, Report } from "../call/call.ts";
import { type Stage, stagedPath } from "../call/stage.ts";
import type { Workplace } from "../call/workplace.ts";
import { describeFinding } from "../outcome.ts";
import { AS_THEY_ARE, rehearse, withKept } from "./rehearse.ts";

export interface Repeat {
  /** Why running a period twice would do harm, or cannot be shown not to. */
  risk?: string;
  /** The files that the function both reads and writes. */
  rereads: string[];
}

export const USES_NETWORK = "it uses the network outside sources and effects";

/** Calls the function once more, offline, on a copy of what the call on `stage` left. */
export async function tryRepeat(
  place: Workplace,
  stage: Stage,
  call: Call,
  first: Report,
  at: string,
): Promise<Repeat> {
  const isUnchecked = place.job.network === true;
  const written = Object.entries(first.contents ?? {});
  const rereads = ({ needs = [] }: Report) => needs.filter((path) => first.contents?.[path]);
  if (isUnchecked && first.hasConnected) return { risk: USES_NETWORK, rereads: rereads(first) };
  if (written.length === 0 && (!isUnchecked || first.hasConnected === false)) return { rereads: [] };
  if (!first.observed?.is_complete) return { risk: "its files are too large to try that on", rereads: rereads(first) };

  const replay = { records: stage.at("open", "records"), at };
  const again = { code: call.code, args: call.args, replay, answers: first.judged?.answers, like: first.observed };
  const second = await rehearse(place, whatWasLeft(place, stage, first), again);
  try {
    let risk = changeBy(second.report, first.contents);
    if (risk && !second.report.failures) {
      // A file that shows the time differs once, since the clock stands still only from the second call on.
      const third = await rehearse(place, (root) => cpSync(second.stage.at("mirror"), root, AS_THEY_ARE), again);
      third.stage.discard();
      risk &&= changeBy(third.report, { ...first.contents, ...second.report.contents });
    }
    return { risk, rereads: [first, second.report].flatMap(rereads) };
  } finally {
    second.stage.discard();
  }
}

function whatWasLeft(place: Workplace, stage: Stage, { contents = {} }: Report): (root: string) => void {
  const seen = existsSync(stage.at("open", "seen")) ? stage.at("open", "seen", "files") : stage.at("seen", "files");
  return (root) => {
    withKept(place, seen)(root);
    for (const [name, content] of Object.entries(contents)) {
      const path = resolve(place.settings.cwd, name);
      rmSync(root + path, { recursive: true, force: true });
      if (content) cpSync(stagedPath(stage.path, stage.layout, path) ?? "", root + path, AS_THEY_ARE);
    }
  };
}

function changeBy({ failures, contents = {} }: Report, before: Report["contents"] = {}): string | undefined {
  if (failures?.[0]) return `a second call fails (${oneLine(describeFinding(failures[0]), 160)})`;
  const changed = Object.keys(contents).find((path) => contents[path] !== before[path]);
  return changed && `a second call changes ${changed} again`;
}
