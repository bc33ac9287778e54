/** One line of `jarvis doctor`. */
export interface Finding {
  topic: string;
  verdict: "ok" | "note" | "warning" | "FIX";
  detail: string;
}
