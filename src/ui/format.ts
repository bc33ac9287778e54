import { asText } from "../common/as-text.ts";
import type { RunResult, Usage } from "../flows/events.ts";

export function formatUsage({ calls, input_tokens, output_tokens, cost }: Usage): string {
  const money = cost === null ? "cost unknown" : `$${cost.toFixed(cost < 1 ? 4 : 2)}`;
  return `${calls} model ${calls === 1 ? "call" : "calls"}, ${(input_tokens + output_tokens).toLocaleString("en-US")} tokens, ${money}`;
}

/** What a finished run has to say: its summary, and its result where that adds something. */
export function answerOf({ summary, result }: RunResult): string {
  return result === null || result === summary ? summary : `${summary}\n\n${asText(result)}`;
}

export function resumeHint(id: string, { status }: RunResult): string {
  return `To go on${status === "limit" ? ", under a higher limit if need be" : ""}: jarvis resume ${id}`;
}

export function indent(text: string, prefix: string): string {
  return text.replace(/^/gm, prefix);
}
