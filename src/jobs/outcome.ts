export interface Finding {
  /** The rule that found it, as `checks` in job.yaml names it. */
  kind: string;
  /** From the job's folder. Null for a finding on the result or the function. */
  file: string | null;
  message: string;
}

/** A call of an effect. One that was `tried` may have gone through. */
export interface Effect {
  id: string;
  name: string;
  /** The call, as it would be written. */
  summary: string;
  state: "queued" | "tried" | "sent";
}

/** What one address gets of a run. One that was `tried` may have gone through. */
export interface Delivery {
  id: string;
  /** Stands for the input and the code that it came from. */
  basis: string;
  /** The address, without what may be secret. */
  to: string;
  files: string[];
  state: "queued" | "tried" | "refused" | "sent" | "withdrawn";
  cause?: string;
}

/** How a run of a job ended. */
export interface JobOutcome {
  type: "job.finished";
  job: string;
  /** After "held", "failed" and "waiting", the files are as they were and nothing was sent. */
  status: "done" | "unsent" | "held" | "failed" | "waiting";
  /** The values that tell this run's period from the others, such as `{ month: "2026-04" }`. */
  period: Record<string, string>;
  /** What the function returned, as JSON. A held run has one only if the function came to its end. */
  result: unknown;
  /** Null unless it is done or unsent. */
  answer: string | null;
  files: { made: string[]; changed: string[]; deleted: string[] };
  /** For a run that is done, those that were accepted. */
  findings: Finding[];
  effects?: Effect[];
  deliveries?: Delivery[];
  /** All of those had gone before this run. */
  wasSent?: true;
  /** The first 200 items that a model judged in this run, and what its calls took. The cost is in US dollars. */
  judged?: { name: string; item: string; answer: string }[];
  usage?: { calls: number; input_tokens: number; output_tokens: number; cost: number | null };
  /** What the period gave before, where this run gave something else. */
  replaces?: { result: unknown; answer: string | null };
  /** What the checks could not see. */
  unchecked?: string[];
  /** The run that `jarvis undo` takes back, if files were written. */
  run?: string;
  /** The folder that holds what a held or failed run had made. */
  aside?: string;
}

export function outcomeOf(job: string, status: JobOutcome["status"], findings: Finding[], period = {}): JobOutcome {
  const files = { made: [], changed: [], deleted: [] };
  return { type: "job.finished", job, status, period, result: null, answer: null, files, findings };
}

export function finding(kind: string, message: string, file: string | null = null): Finding {
  return { kind, file, message };
}

export function describeFinding({ file, message }: Finding): string {
  return file ? `${file}: ${message}` : message;
}

export function describeDelivery({ state, to, cause }: Pick<Delivery, "state" | "to" | "cause">): string {
  const words = {
    sent: "Delivered to",
    queued: "Not yet delivered to",
    tried: "May have gone to",
    refused: "Refused by",
    withdrawn: "Not delivered to",
  };
  return `${words[state]} ${to}${cause ? `: ${cause.replace(/\.$/, "")}` : ""}.`;
}

/** Such as "month=2026-04". */
export function describePeriod(period: JobOutcome["period"]): string {
  const words = Object.entries(period).map(([name, value]) =>
    name === "time" ? new Date(value).toLocaleString("sv-SE").slice(0, 16) : `${name}=${value}`,
  );
  return words.join(" ");
}

export function isCommitted({ status }: { status: string }): boolean {
  return status === "done" || status === "unsent";
}

/** Of equals, the last. */
export function worstOf(outcomes: JobOutcome[]): JobOutcome | undefined {
  const order: JobOutcome["status"][] = ["failed", "unsent", "held", "waiting", "done"];
  return order.flatMap((status) => outcomes.findLast((each) => each.status === status) ?? [])[0];
}
