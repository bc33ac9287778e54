import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { withLock } from "../../common/lock.ts";
import type { Given } from "../../library/judgement/judge.ts";
import type { Stage } from "../call/stage.ts";
import { type Plan, stageStep } from "../call/stage-steps.ts";
import { writeState } from "../definition/job-folder.ts";
import type { Entry } from "../store/entry.ts";
import { bytesIn, type Example } from "../store/examples.ts";
import { commitSlot } from "../store/summary.ts";
import { commitLock, finishCommit } from "./finish.ts";
import type { CommitRecord } from "./record.ts";

/** Set free once the files are in place, so that the history has room. */
const BALLAST_BYTES = 256 * 1024;

export interface Committing {
  home: string;
  record: CommitRecord;
  example: Example;
  adopted: Map<number, Example>;
  answers?: Given[];
  /** The stage stood in for the job's folders, and its files go nowhere. */
  isRehearsal?: boolean;
  onWarning?(message: string): void;
}

/** Gives the history's new line, or else the plan with what stands in its way. */
export async function commit(stage: Stage, committing: Committing): Promise<{ entry?: Entry; plan?: Plan }> {
  const { home, record, isRehearsal, onWarning } = committing;
  pack(stage, committing);
  return withLock(commitLock(home), async () => {
    await finishCommit(home, onWarning);
    const slot = commitSlot(home);
    if (stage.hasWrites && !isRehearsal) {
      const plan = await stageStep(record.python, "commit", { stage: stage.path, slot, parent: process.pid }).catch(
        (error) => {
          // Past the commit point there is no way back.
          if (!existsSync(slot)) throw error;
        },
      );
      if (plan?.obstacles.length) return { plan };
    } else renameSync(stage.path, slot);
    return { entry: await finishCommit(home, onWarning) };
  });
}

/** Puts all that the run leaves into its stage, so that one rename commits it. */
function pack(stage: Stage, { record, example, adopted, answers }: Committing): void {
  const folder = stage.at("example");
  mkdirSync(folder);
  const seen = existsSync(stage.at("open", "seen")) ? stage.at("open", "seen") : stage.at("seen");
  if (example.observed.is_complete) ifPresent(() => renameSync(join(seen, "files"), join(folder, "files")));
  ifPresent(() => renameSync(stage.at("open", "records"), join(folder, "records")));
  const kept = record.entry.example && { ...record.entry.example, bytes: bytesIn(folder) };
  writeState(join(folder, "example.json"), example);
  if (answers?.length) writeState(join(folder, "answers.json"), { given: answers });
  for (const [number, each] of adopted) writeState(stage.at(`adopted-${number}.json`), each);
  writeState(stage.at("record.json"), { ...record, entry: { ...record.entry, example: kept } });
  writeFileSync(stage.at("ballast"), Buffer.alloc(BALLAST_BYTES, 1));
}

/** Where a stage has its sources' records, before or after it was packed. */
export function recordsIn(stage: Stage): string {
  return [stage.at("example", "records")].find(existsSync) ?? stage.at("open", "records");
}
