import { clip, oneLine } from "../common/clip.ts";
import { fieldsOf } from "../common/is-record.ts";
import { safeText } from "../common/safe-text.ts";
import type { RunEvent } from "../flows/events.ts";
import { numberedPlan } from "../memory/plan.ts";
import { answerOf, formatUsage, indent, resumeHint } from "./format.ts";

const SHOWN_OUTPUT_BYTES = 2000;

interface Streams {
  stdout: NodeJS.WritableStream;
  stderr: NodeJS.WritableStream;
}

/** Progress as lines on stderr, and the answer alone on stdout. */
export function plainView({ stdout, stderr }: Streams): (event: RunEvent) => void {
  return (event) => {
    if (event.replayed) return;
    if (event.type === "run.finished" && event.status === "done") stdout.write(`${safeText(answerOf(event))}\n`);
    const text = describe(event);
    const depth = event.path.split("/").length - 1;
    if (text) stderr.write(`${indent(safeText(text), "  ".repeat(depth))}\n`);
  };
}

function describe(event: RunEvent): string | undefined {
  switch (event.type) {
    case "run.started":
      return `${event.resumed ? "Resuming run" : "Run"} ${event.run}, with ${event.model}`;
    case "boss.started":
      return event.path.includes("/") ? `${event.name}: ${oneLine(event.goal, 200)}` : undefined;
    case "plan.changed":
      if (event.cause === "ticked") return undefined;
      return `Plan${event.cause === "edited" ? ", as edited" : ""} (${event.file}):\n${indent(numberedPlan(event.steps), "  ")}`;
    case "step.started":
      return `Step ${event.number}: ${oneLine(event.text, 200)}`;
    case "command.started":
      return describeCommand(event.command, event.args);
    case "command.finished": {
      const text = [clip(event.output.trimEnd(), SHOWN_OUTPUT_BYTES), ...event.notices].filter(Boolean).join("\n");
      const status = event.status === "ok" ? [] : [`${event.command} ${event.status}`];
      return [...status, ...(text ? [indent(text, "│ ")] : [])].join("\n");
    }
    case "reply.unusable":
      return `The model's reply could not be used: ${event.error}`;
    case "answer":
      return event.final ? undefined : event.text;
    case "waiting":
      return `Waiting: ${event.reason}`;
    case "warning":
      return `Warning: ${event.message}`;
    case "notice":
    case "progress":
      return event.message;
    case "run.finished": {
      const problem = event.status === "done" ? [] : [event.summary];
      return [...problem, ...(event.resumable ? [resumeHint(event.run, event)] : []), formatUsage(event.usage)].join(
        "\n",
      );
    }
    default:
      return undefined;
  }
}

/** Other events tell of these well enough. */
const UNSHOWN = ["update_plan", "finish", "final_answer", "intermediate_answer"];

function describeCommand(name: string, args: unknown): string | undefined {
  const { goal, code } = fieldsOf(args);
  if (UNSHOWN.includes(name) || goal) return undefined;
  if (typeof code === "string") return `> ${name}\n${indent(clip(code.trimEnd(), SHOWN_OUTPUT_BYTES), "  ")}`;
  return `> ${name} ${oneLine(JSON.stringify(args), 300)}`;
}
