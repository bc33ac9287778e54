import { join } from "node:path";
import type { Trusted } from "../definition/job-code.ts";
import { readState } from "../definition/job-folder.ts";
import type { Amendment, Entry } from "../store/entry.ts";

/** All that a commit adds to its job, besides the files. Its stage holds this as record.json. */
export interface CommitRecord {
  job: string;
  /** Its `files` and `run` come from what was changed. */
  entry: Entry;
  amendments: Amendment[];
  /** The numbers of the examples that are described anew, and of those that go. */
  adopted: number[];
  dropped: number[];
  code: Trusted;
  /** For a job that is being added. */
  jobFile?: string;
  /** What `jarvis runs` shows. */
  goal: string;
  python: string;
  PATH?: string;
}

export function recordIn(stage: string): CommitRecord | undefined {
  return readState(join(stage, "record.json"));
}
