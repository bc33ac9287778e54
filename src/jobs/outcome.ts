export interface Finding {
  /** The rule that found it, as `checks` in job.yaml names it. */
  kind: string;
  /** From the job's folder. Null for a finding on the result or the function. */
  file: string | null;
  message: string;
}

/** How a run of a job ended. */
export interface JobOutcome {
  type: "job.finished";
  job: string;
  /** After "held" and "failed", the files are as they were before. */
  status: "done" | "held" | "failed";
  /** What the function returned, as JSON. A held run has one only if the function ran. */
  result: unknown;
  /** Null unless it is done. */
  answer: string | null;
  files: { made: string[]; changed: string[]; deleted: string[] };
  /** For a run that is done, those that were accepted. */
  findings: Finding[];
  /** The run that `jarvis undo` takes back, if files were written. */
  run?: string;
  /** The folder that holds what a held or failed run had made. */
  aside?: string;
}

export function outcomeOf(job: string, status: JobOutcome["status"], findings: Finding[]): JobOutcome {
  const files = { made: [], changed: [], deleted: [] };
  return { type: "job.finished", job, status, result: null, answer: null, files, findings };
}

export function finding(kind: string, message: string): Finding {
  return { kind, file: null, message };
}

export function describeFinding({ file, message }: Finding): string {
  return file ? `${file}: ${message}` : message;
}
