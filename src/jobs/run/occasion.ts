import type { Watching } from "../../interpreter/python-tools.ts";
import type { ChangedFile } from "../../run/changed-files.ts";
import type { SheetChange } from "../../run/table-changes.ts";
import type { Period, Trigger } from "../definition/period.ts";

export interface JobOptions {
  /** Values for the braces in the job's arguments, as `--set` gives them. */
  set?: Record<string, string>;
  /** The time that dates are counted from. The default is now, or when a scheduled job was last due. */
  at?: Date;
  /** Says that this input is right. After a hold, it accepts the findings that were shown. */
  accept?: boolean;
  /** Stops before the commit, so that nothing is written, sent or recorded. */
  dryRun?: boolean;
  /** In place of JARVIS_HOME. */
  home?: string;
  /** In place of process.env. */
  env?: Record<string, string | undefined>;
  /** Stops the function. The run then fails, and no file has changed. */
  signal?: AbortSignal;
}

/** @internal Why a job runs, and who is watching. */
export interface Occasion extends JobOptions, Watching, Trigger {
  /** Of a run that fell due. With `mayWait`, one whose input has not come will be tried again. */
  schedule?: { mayWait: boolean; missed?: number; skipped?: Period[]; onAwait?(paths: string[]): void };
  /** Goes on from the period's held run: "before" a repair to learn what is wrong, and "after" it. */
  repair?: "before" | "after";
  /** The file that holds a worker's call of the function. */
  parcel?: string;
  /** Gets what the function printed. */
  onOutput?(text: string): void;
  /** Gets the files that a dry run would have changed. */
  onDiff?(
    files: ChangedFile[],
    tables: Record<string, SheetChange[]>,
    mask: (text: string) => string,
  ): void | Promise<void>;
}
