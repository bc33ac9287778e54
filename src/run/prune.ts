import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { isLocked } from "../common/lock.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { isClone } from "../interpreter/snapshots/clones.ts";
import { keptId } from "../interpreter/snapshots/kept.ts";
import { type Scanner, snapshotsFolder } from "../interpreter/snapshots/scanner.ts";
import { decodeSnapshot, type Entry } from "../interpreter/snapshots/snapshot.ts";
import { listRuns, type RunFolder } from "../memory/run-folder.ts";
import { openScanner, type Place } from "./undo.ts";

export interface PrunePlan {
  stale: RunFolder[];
  /** As old as those, but still in use. */
  kept: { run: RunFolder; reason: string }[];
}

/** Sorts the runs that nothing has touched since `before`. `needed` holds the ids of those that must stay. */
export function planPrune(home: string, before: number, needed: ReadonlySet<string>): PrunePlan {
  const touchedAt = (file: string) => ifPresent(() => statSync(file).mtimeMs) ?? 0;
  const isOld = (run: RunFolder) =>
    Math.max(touchedAt(run.journal), touchedAt(run.changes)) <= before && !isLocked(run.lock);
  const runs = listRuns(home);
  const old = new Set(runs.filter(isOld));
  const reasons = new Map<string | undefined, string>();
  for (const header of runs.toReversed().flatMap((run) => (old.has(run) ? [] : (run.header() ?? [])))) {
    const replayed = header.boss === "replay" ? /^Replay of (\S+):/.exec(header.goal)?.[1] : undefined;
    reasons.set(replayed, `it was replayed on ${header.startedAt.slice(0, 10)}`);
  }
  for (const id of needed) reasons.set(id, "a job needs it");
  for (const run of runs)
    if (!old.has(run) || reasons.has(run.id)) reasons.set(run.header()?.follows, "a later run follows it");
  return {
    stale: [...old].filter(({ id }) => !reasons.has(id)),
    kept: [...old].flatMap((run) => {
      const reason = reasons.get(run.id);
      return reason ? { run, reason } : [];
    }),
  };
}

/** Deletes runs, and the snapshots that no remaining run needs. */
export async function pruneRuns(runs: RunFolder[], place: Place): Promise<void> {
  const affected = new Set(runs.map((run) => run.header()?.cwd));
  for (const run of runs) rmSync(run.path, { recursive: true, force: true });
  const remaining = listRuns(place.home).map((run) => ({ run, cwd: run.header()?.cwd }));
  const root = snapshotsFolder(place.home);
  const unused = new Set((ifPresent(() => readdirSync(root)) ?? []).map((name) => join(root, name)));

  for (const cwd of new Set(remaining.flatMap(({ cwd }) => cwd ?? []))) {
    const scanner = openScanner(cwd, place);
    if (!scanner) return;
    const users = remaining.filter((other) => other.cwd === cwd).map(({ run }) => run);
    const isIdle = !users.some((run) => isLocked(run.lock));
    if (unused.delete(scanner.store.folder) && affected.has(cwd) && isIdle) await shrinkStore(scanner, users);
  }
  for (const folder of unused) rmSync(folder, { recursive: true, force: true });
}

async function shrinkStore({ store, clones, cacheFile }: Scanner, runs: RunFolder[]): Promise<void> {
  const needed = new Set<string | undefined>();
  const idOf = (entry?: Entry) => entry && (entry.id ?? keptId(entry));
  for (const line of runs.flatMap((run) => new ChangeLog(run.changes).read())) {
    if ("changes" in line) for (const { before, after } of line.changes) needed.add(idOf(before)).add(idOf(after));
    if (!("baseline" in line) || needed.has(line.baseline)) continue;
    needed.add(line.baseline);
    for (const entry of decodeSnapshot(await store.read(line.baseline)).entries.values()) needed.add(idOf(entry));
  }
  rmSync(cacheFile, { force: true });
  const ids = [...needed].flatMap((id) => id ?? []);
  clones.keepOnly(new Set(ids));
  await store.keepOnly(ids.filter((id) => !isClone(id)));
}
