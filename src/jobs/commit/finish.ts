import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { ifPresent, messageOf } from "../../common/errors.ts";
import { withLock } from "../../common/lock.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import type { Layout } from "../call/stage.ts";
import { type Change, stageStep } from "../call/stage-steps.ts";
import { readJob } from "../definition/job-file.ts";
import { JobFolder, readState, writeState } from "../definition/job-folder.ts";
import { describeFinding, type Finding, finding } from "../outcome.ts";
import { setAside } from "../store/aside.ts";
import { queueParcels } from "../store/deliveries.ts";
import type { Entry } from "../store/entry.ts";
import { FACTS_EDITION, KeptExample, pruneExamples } from "../store/examples.ts";
import { addToHistory, queueOf, readHistory } from "../store/history.ts";
import { dropHold } from "../store/holds.ts";
import { byPeriod } from "../store/periods.ts";
import { updateSummary } from "../store/standing.ts";
import { commitSlot, hasUnfinishedCommit } from "../store/summary.ts";
import { filesOf, noteWritten, shownPath } from "./changes.ts";
import { type CommitRecord, recordIn } from "./record.ts";
import { recordForUndo } from "./undo-record.ts";

type Warn = (message: string) => void;

export function commitLock(home: string): string {
  return join(home, "locks", "commit");
}

/** Completes the commit of a run that was killed in the middle of it, if there is one. */
export async function recoverCommit(home: string, warn?: Warn): Promise<void> {
  if (!hasUnfinishedCommit(home)) return;
  await withLock(commitLock(home), async () => {
    const job = recordIn(commitSlot(home))?.job;
    const entry = await finishCommit(home, warn);
    if (!entry) return;
    const notes = entry.findings.filter(({ kind }) => kind === "commit").map(describeFinding);
    warn?.([`A run of ${job} was stopped while it was being committed, and is now complete.`, ...notes].join(" "));
  });
}

/** Puts each part of the committed run in its place. Every step can be made twice. The caller holds the commit lock. */
export async function finishCommit(home: string, warn?: Warn): Promise<Entry | undefined> {
  const slot = commitSlot(home);
  const record = recordIn(slot);
  if (!record) return void removeTree(slot);
  const folder = new JobFolder(home, record.job);
  const isInHistory = readHistory(folder).find(({ id }) => id === record.entry.id);
  const entry = isInHistory ?? (await store(folder, slot, record, warn));
  if (record.jobFile && !folder.exists) writeFileAtomic.sync(folder.file, record.jobFile);
  tidy(folder, entry, warn);
  rmSync(join(slot, "record.json"));
  removeTree(slot);
  return entry;
}

async function store(folder: JobFolder, slot: string, record: CommitRecord, warn?: Warn): Promise<Entry> {
  const move = (name: string, to: string) => {
    if (!existsSync(join(slot, name))) return;
    mkdirSync(dirname(to), { recursive: true });
    renameSync(join(slot, name), to);
  };
  rmSync(join(slot, "ballast"), { force: true });
  const entry = { ...record.entry, ...(await placeFiles(folder, slot, record, warn)) };
  if (entry.example) move("example", new KeptExample(folder, entry.example.number).folder);
  for (const number of record.adopted) move(`adopted-${number}.json`, new KeptExample(folder, number).record);
  for (const number of record.dropped) new KeptExample(folder, number).remove();
  if (entry.status === "unsent") move("open/effects", queueOf(folder, entry.id).folder);
  queueParcels(folder, join(slot, "deliveries"));
  writeState(folder.in("function.json"), { ...record.code, edition: FACTS_EDITION });
  addToHistory(folder, ...record.amendments, entry);
  return entry;
}

async function placeFiles(folder: JobFolder, slot: string, record: CommitRecord, warn?: Warn): Promise<Partial<Entry>> {
  const plan = ifPresent(() => readFileSync(join(slot, "plan.json"), "utf8"));
  const layout = readState<Layout>(join(slot, "stage.json"));
  if (!plan || !layout) return {};
  if (!existsSync(join(slot, "applied"))) await stageStep(record.python, "finish", { slot });
  const changes: Change[] = JSON.parse(plan).changes;
  const notes = notesIn(slot, layout.folder);
  noteWritten(folder, changes);
  const run = await recordForUndo(folder.home, slot, layout.folder, record, changes).catch((error) =>
    warn?.(`This run cannot be undone: ${messageOf(error)}`),
  );
  const left = changes.filter(({ path, staged }) => staged && notes.failed.includes(path));
  return {
    run: run ?? undefined,
    files: filesOf(changes, layout.folder),
    findings: [...record.entry.findings, ...notes.findings],
    aside: setAside(
      folder,
      left.map(({ path, staged }) => [join(slot, staged ?? ""), shownPath(path, layout.folder)]),
    ),
  };
}

/** What runtime/job/stage/apply.py could not do as it was planned. */
function notesIn(slot: string, folder: string): { findings: Finding[]; failed: string[] } {
  const words = ifPresent(() => readFileSync(join(slot, "notes"), "utf8"))?.split("\0") ?? [];
  const notes = Array.from({ length: Math.floor(words.length / 3) }, (_, at) => words.slice(3 * at, 3 * at + 3));
  const findings = notes.map(([kind = "", path = "", detail = ""]) => {
    const messages: Record<string, string> = {
      beside: `It was changed meanwhile. That version is kept as ${shownPath(detail, folder)}.`,
      apart: `Its rows were changed meanwhile, so it stays. The job's version is ${shownPath(detail, folder)}.`,
      stayed: "It was changed meanwhile, so it was not deleted.",
      failed: `It could not be written: ${detail}.`,
    };
    return finding("commit", messages[kind] ?? kind, shownPath(path, folder));
  });
  return { findings, failed: notes.flatMap(([kind, path = ""]) => (kind === "failed" ? path : [])) };
}

/** None of this is needed for the run to count. */
function tidy(folder: JobFolder, entry: Entry, warn?: Warn): void {
  try {
    dropHold(folder, entry.key);
    pruneExamples(
      folder,
      byPeriod(readHistory(folder)).flatMap(({ current }) => current ?? []),
    );
    updateSummary(folder, readJob(folder));
  } catch (error) {
    warn?.(`${folder.name}: ${messageOf(error)}`);
  }
}
