import { clip, oneLine } from "../common/clip.ts";
import { fieldsOf, ifString } from "../common/is-record.ts";
import { safeText } from "../common/safe-text.ts";
import type { RunEvent } from "../flows/events.ts";
import { numberedPlan } from "../memory/plan.ts";
import { answerOf, formatUsage, indent, resumeHint } from "./format.ts";

const SHOWN_OUTPUT_BYTES = 2000;

interface Streams {
  stdout: NodeJS.WritableStream;
  stderr: NodeJS.WritableStream;
}

/** Progress as lines on stderr, and the answer alone on stdout. `printed` is shared with a user who is asked in lines. */
export function plainView({ stdout, stderr }: Streams, printed?: Set<string>): (event: RunEvent) => void {
  /** The bosses whose running command writes the answer, which is shown as that. */
  const answering = new Set<string>();
  return (event) => {
    if (event.replayed) return;
    if (event.type === "run.finished" && event.status === "done" && !printed?.has(answerOf(event)))
      stdout.write(`${safeText(answerOf(event))}\n`);
    if (event.type === "command.started" && fieldsOf(event.args).final === true) answering.add(event.path);
    if (event.type === "command.finished" && answering.delete(event.path) && event.status === "ok") return;
    const text = describe(event, printed);
    const depth = event.path.split("/").length - 1;
    if (text) stderr.write(`${indent(safeText(text), "  ".repeat(depth))}\n`);
  };
}

function describe(event: RunEvent, printed?: Set<string>): string | undefined {
  switch (event.type) {
    case "run.started":
      return `${event.resumed ? "Resuming run" : "Run"} ${event.run}, with ${event.model}`;
    case "boss.started":
      return event.path.includes("/") ? `${event.name}: ${oneLine(event.goal, 200)}` : undefined;
    case "plan.changed":
      if (event.cause === "ticked") return undefined;
      printed?.add(numberedPlan(event.steps));
      return `Plan${event.cause === "edited" ? ", as edited" : ""} (${event.file}):\n${indent(numberedPlan(event.steps), "  ")}`;
    case "step.started":
      return `Step ${event.number}: ${oneLine(event.text, 200)}`;
    case "command.started":
      return describeCommand(event.command, event.args, printed);
    case "command.finished": {
      const wasReviewed = printed?.delete([event.output, ...event.notices].filter(Boolean).join("\n").trimEnd());
      const parts = wasReviewed ? [] : [clip(event.output.trimEnd(), SHOWN_OUTPUT_BYTES), ...event.notices];
      const text = parts.filter(Boolean).join("\n");
      const status = event.status === "ok" ? [] : [`${event.command} ${event.status}`];
      return [...status, ...(text ? [indent(text, "│ ")] : [])].join("\n");
    }
    case "reply.unusable":
      return `The model's reply could not be used: ${event.error}`;
    case "answer":
      if (!event.final) printed?.add(event.text);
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

function describeCommand(name: string, args: unknown, printed?: Set<string>): string | undefined {
  const { goal, code, tests } = fieldsOf(args);
  if (UNSHOWN.includes(name) || goal || (printed && name === "ask_user")) return undefined;
  if (printed && typeof code === "string") {
    // It may be reviewed next, so it is shown whole.
    const whole = [code, ifString(tests)].flatMap((part) => part?.trimEnd() ?? []).join("\n\n");
    printed.add(whole);
    return `> ${name}\n${indent(whole, "  ")}`;
  }
  if (typeof code === "string") return `> ${name}\n${indent(clip(code.trimEnd(), SHOWN_OUTPUT_BYTES), "  ")}`;
  return `> ${name} ${oneLine(JSON.stringify(args), 300)}`;
}
