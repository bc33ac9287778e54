import { asText } from "../common/as-text.ts";
import type { RunResult, Usage } from "../flows/events.ts";

/** `isShort` leaves out the calls. */
export function formatUsage({ calls, input_tokens, output_tokens, cost }: Usage, isShort = false): string {
  const tokens = `${(input_tokens + output_tokens).toLocaleString("en-US")} tokens`;
  const money = cost === null ? "cost unknown" : formatCost(cost);
  return isShort ? `${tokens} · ${money}` : `${calls} model ${calls === 1 ? "call" : "calls"}, ${tokens}, ${money}`;
}

export function formatCost(cost: number | null): string {
  return cost === null ? "$?" : `$${cost.toFixed(cost < 1 ? 4 : 2)}`;
}

export function formatDuration(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}

/** Local time, to the minute. Swedish is the locale that writes it as ISO 8601 does. */
export function formatTime(time: string): string {
  return new Date(time).toLocaleString("sv-SE").slice(0, 16);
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
