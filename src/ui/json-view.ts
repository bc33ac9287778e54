import type { RunEvent } from "../flows/events.ts";

/** One event to a line. A reply that is streaming in would be repeated many times over, so it is left out. */
export function jsonView(stdout: NodeJS.WritableStream): (event: RunEvent) => void {
  return (event) => {
    if (!event.replayed && event.type !== "model.output") stdout.write(`${jsonLine(event)}\n`);
  };
}

/** JSON leaves the C1 controls raw, and a terminal would act on them. */
export function jsonLine(value: object): string {
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u007f-\u009f\u2028\u2029]/g, escaped);
}
