import { lstatSync, type PathLike, statSync } from "node:fs";
import { join, relative } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { Secrets } from "../../common/secrets.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { onDisk } from "../../interpreter/snapshots/names.ts";
import type { Change as Undoable, Entry as Version } from "../../interpreter/snapshots/snapshot.ts";
import { RunFolder } from "../../memory/run-folder.ts";
import { RunRecord } from "../../run/run-record.ts";
import { NO_GIT, openScanner } from "../../run/undo.ts";
import { type Change, isFolder } from "../call/stage-steps.ts";
import { filesOf } from "./changes.ts";
import type { CommitRecord } from "./record.ts";

/** Makes the run that `jarvis diff` shows and `jarvis undo` takes back, from the changed files alone. Gives its id. */
export async function recordForUndo(
  home: string,
  slot: string,
  cwd: string,
  { entry, goal, PATH }: CommitRecord,
  planned: Change[],
): Promise<string | undefined> {
  const numbered = [...planned.entries()].filter(([, { kind }]) => kind !== "touch");
  const inside = numbered.filter(([, { path }]) => isWithin(path, cwd));
  if (inside.length === 0) return undefined;
  const scanner = openScanner(cwd, { home, env: { PATH } });
  if (!scanner) throw new Error(NO_GIT);

  const wanted: { path: PathLike; isImmutable: boolean; take(version: Version): void }[] = [];
  const changes = new Map<string, Undoable>();
  for (const [number, { kind, path: full, before, after }] of inside) {
    const path = relative(cwd, full);
    const change = changes.get(path) ?? { path };
    changes.set(path, change);
    if (before && isFolder(before))
      change.before = { kind: "folder", mode: before[2] & 0o777, modifiedAt: 0, stamp: "" };
    else if (before)
      wanted.push({
        path: join(slot, "displaced", String(number)),
        isImmutable: true,
        take: (it) => (change.before = it),
      });
    const now = after && lstatSync(onDisk(cwd, path), { throwIfNoEntry: false });
    // After a kill, what is there now may be the user's work, which undo must not take for the job's.
    const isOurs = now && (kind !== "file" || (now.size === after[0] && Math.abs(now.mtimeMs - after[1] / 1e6) < 2000));
    if (isOurs) wanted.push({ path: onDisk(cwd, path), isImmutable: false, take: (it) => (change.after = it) });
    else if (after) change.after = { kind: "file", mode: after[2] & 0o777, modifiedAt: 0, stamp: String(after[0]) };
  }
  for (const [index, version] of (await scanner.keep(wanted)).entries()) if (version) wanted[index]?.take(version);

  const folder = new RunFolder(home, entry.id);
  removeTree(folder.path);
  const header = { goal, cwd, boss: "work:job", options: {} };
  const record = new RunRecord({ folder, header, secrets: new Secrets({}), publish: () => {} });
  try {
    const gone = numbered.filter(([, { path, before }]) => !isWithin(path, cwd) && before && !isFolder(before));
    const to = statSync(join(slot, "applied")).mtimeMs;
    new ChangeLog(folder.changes).append({
      ...{ by: "run", from: to - 1, to, changes: [...changes.values()] },
      goneOutside: gone.map(([, { path }]) => path),
    });
    const usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: 0 };
    const ending = { status: "done", summary: entry.answer ?? "", result: null, resumable: false } as const;
    record.announce({ type: "run.finished", ...ending, usage, files: filesOf(planned, cwd) });
  } finally {
    record.close();
  }
  return folder.id;
}
