import { randomBytes } from "node:crypto";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { clip, sizeOf } from "../common/clip.ts";
import { ifPresent, UsageError } from "../common/errors.ts";
import { realPath } from "../common/paths.ts";
import { say } from "../common/templates.ts";
import { type JournalHeader, parseJournal } from "./journal.ts";

/** Longer output is kept in a file of its own, so that journals and events stay small. */
const INLINE_OUTPUT_BYTES = 50 * 1024;
const LONGEST_HEADER_BYTES = 256 * 1024;

/** Where one run keeps its state. */
export class RunFolder {
  readonly path: string;
  readonly journal: string;
  readonly changes: string;
  readonly lock: string;
  readonly memoryFiles: string;
  readonly outputs: string;
  readonly figures: string;
  /** Small copies of the pictures that a model was shown. */
  readonly images: string;
  /** Holds the $TMPDIR of each interpreter, for as long as the run can be resumed. */
  readonly tmp: string;
  readonly variables: string;

  constructor(
    home: string,
    readonly id: string,
  ) {
    this.path = join(home, "runs", id);
    this.journal = join(this.path, "journal.jsonl");
    this.changes = join(this.path, "changes.jsonl");
    this.lock = join(this.path, "lock");
    this.memoryFiles = join(this.path, "memory_files");
    this.outputs = join(this.path, "outputs");
    this.figures = join(this.path, "figures");
    this.images = join(this.path, "images");
    this.tmp = join(this.path, "tmp");
    this.variables = join(this.path, "variables");
  }

  /** Undefined when the journal is missing or its first line is damaged. */
  header(): JournalHeader | undefined {
    try {
      const descriptor = openSync(this.journal, "r");
      const start = Buffer.allocUnsafe(LONGEST_HEADER_BYTES);
      const read = start.subarray(0, readSync(descriptor, start));
      closeSync(descriptor);
      return parseJournal(read.subarray(0, read.indexOf("\n") + 1), this.journal).header;
    } catch {
      return undefined;
    }
  }

  /** Gives output as it is, or its head and tail after saving the whole where `recall` finds it. */
  keepOutput(output: string): string {
    if (sizeOf(output) <= INLINE_OUTPUT_BYTES) return output;
    mkdirSync(this.outputs, { recursive: true });
    const file = join(this.outputs, `${readdirSync(this.outputs).length + 1}.txt`);
    writeFileSync(file, output);
    return clip(output, INLINE_OUTPUT_BYTES, say("memory.kept_in", { file }));
  }
}

/** Ids sort by time: the UTC date, the time to the millisecond, and a random tail. */
export function newRunId(): string {
  const digits = new Date().toISOString().replace(/\D/g, "");
  return `${digits.slice(0, 8)}-${digits.slice(8, 14)}-${digits.slice(14)}${randomBytes(2).toString("hex")}`;
}

/** Newest first. */
export function listRuns(home: string): RunFolder[] {
  const ids = ifPresent(() => readdirSync(join(home, "runs"))) ?? [];
  const folders = ids.sort().map((id) => new RunFolder(home, id));
  return folders.filter(({ journal }) => existsSync(journal)).reverse();
}

/** The run with this id, or with an id that starts or ends so. Without one, the latest run in `cwd`. */
export function findRun(home: string, cwd: string, id?: string): RunFolder {
  const runs = listRuns(home);
  if (!id) {
    const latest = runs.find((run) => run.header()?.cwd === realPath(cwd));
    if (latest) return latest;
    throw new UsageError("No run was made in this folder. Give a run's id; `jarvis runs --all` lists them.");
  }
  const [match, another] = runs.filter((run) => run.id.startsWith(id) || run.id.endsWith(id));
  if (match && !another) return match;
  throw new UsageError(`${match ? "More than one" : "No"} run matches "${id}". \`jarvis runs --all\` lists them.`);
}
