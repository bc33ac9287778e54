/** What this process has seen of a deployment. The models behind one wildcard share it. */
export interface Traffic {
  inFlight: number;
  successes: number;
  failures: number;
  /** The last few calls' times to their first token. */
  latencies: { ms: number; at: number }[];
  /** Unset by the next success. */
  lastError?: string;
}
