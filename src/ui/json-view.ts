import type { RunEvent } from "../flows/events.ts";

/** One event to a line. JSON leaves the C1 controls raw, and a terminal would act on them. */
export function jsonView(stdout: NodeJS.WritableStream): (event: RunEvent) => void {
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return (event) => {
    if (!event.replayed) stdout.write(`${JSON.stringify(event).replace(/[\u007f-\u009f\u2028\u2029]/g, escaped)}\n`);
  };
}
