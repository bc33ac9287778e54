import type { PlanEntry, SessionUpdate, ToolCallContent } from "@agentclientprotocol/sdk";
import { asText } from "../../common/as-text.ts";
import { oneLine } from "../../common/clip.ts";
import { fieldsOf } from "../../common/is-record.ts";
import type { RunEvent } from "../../flows/events.ts";
import { draftOf } from "../../flows/reply/draft.ts";
import type { PlanStep } from "../../memory/plan.ts";

/** The plan and the messages show these already. */
const UNSHOWN = ["update_plan", "finish", "final_answer", "intermediate_answer", "ask_user"];

/** Turns one run's events into what an editor shows. */
export class Updates {
  readonly #plans = new Map<string, PlanStep[]>();
  /** By boss, the command that it is running. */
  readonly #running = new Map<string, string>();
  /** By boss, what has been sent of the reply that is streaming in. */
  readonly #drafts = new Map<string, string>();
  #count = 0;
  #stepInHand?: string;

  runningAt(path: string): string | undefined {
    return this.#running.get(path);
  }

  of(event: RunEvent): SessionUpdate[] {
    const toolCallId = this.#running.get(event.path);
    switch (event.type) {
      case "plan.changed":
      case "plan.edited":
        this.#plans.set(event.path, event.steps);
        return [this.#plan()];
      case "model.output":
        return this.#draft(event);
      case "model.finished":
        return this.#drafts.delete(event.path) ? [thought("\n\n")] : [];
      case "step.started":
        this.#stepInHand = event.text;
        return [this.#plan()];
      case "boss.finished":
        return event.path.includes("/") && this.#plans.delete(event.path) ? [this.#plan()] : [];
      case "command.started":
        return UNSHOWN.includes(event.command) ? [] : [this.#start(event)];
      case "code.output":
        return toolCallId
          ? [{ sessionUpdate: "tool_call_update", toolCallId, content: [block(fenced(event.tail))] }]
          : [];
      case "command.finished": {
        if (!toolCallId) return [];
        this.#running.delete(event.path);
        const content = [...(event.output ? [fenced(event.output)] : []), ...event.notices].map(block);
        return [
          {
            sessionUpdate: "tool_call_update",
            toolCallId,
            status: event.status === "ok" ? "completed" : "failed",
            content,
          },
        ];
      }
      case "answer":
        return [message(event.text)];
      case "warning":
      case "notice":
        return [thought(`${event.message}\n\n`)];
      case "run.finished":
        return event.status === "done" ? [] : [message(event.summary)];
      default:
        return [];
    }
  }

  #start({ run, path, command, args }: RunEvent & { type: "command.started" }): SessionUpdate {
    const toolCallId = `${run}-${++this.#count}`;
    this.#running.set(path, toolCallId);
    const { code, goal, name, query, language = "python" } = fieldsOf(args);
    return {
      sessionUpdate: "tool_call",
      toolCallId,
      title: oneLine(`${command}: ${asText(code ?? goal ?? name ?? query ?? args)}`, 100),
      kind: code ? "execute" : query ? "search" : "other",
      status: "in_progress",
      rawInput: args,
      content: typeof code === "string" ? [block(fenced(code, String(language)))] : [],
    };
  }

  /** A message cannot be taken back, so a reply that is not yet whole goes as a thought. */
  #draft({ path, text }: RunEvent & { type: "model.output" }): SessionUpdate[] {
    const { steps, code, answer } = draftOf(text, true);
    const draft = [...steps, code, answer].filter(Boolean).join("\n");
    const sent = this.#drafts.get(path) ?? "";
    if (sent.startsWith(draft)) return [];
    this.#drafts.set(path, draft);
    return [thought(draft.startsWith(sent) ? draft.slice(sent.length) : `\n\n${draft}`)];
  }

  /** An editor has one plan, so the steps of the sub-bosses at work follow the top boss's. */
  #plan(): SessionUpdate {
    const entries = [...this.#plans].flatMap(([path, steps]) => {
      const owner = /\/([^/#]+)#\d+$/.exec(path)?.[1];
      const named = owner ? -1 : steps.findIndex(({ text, done }) => !done && text === this.#stepInHand);
      const current = named >= 0 ? named : steps.findIndex(({ done }) => !done);
      return steps.map(
        ({ text, done }, index): PlanEntry => ({
          content: owner ? `${owner}: ${text}` : text,
          priority: "medium",
          status: done ? "completed" : index === current ? "in_progress" : "pending",
        }),
      );
    });
    return { sessionUpdate: "plan", entries };
  }
}

export function message(text: string): SessionUpdate {
  return { sessionUpdate: "agent_message_chunk", content: { type: "text", text: `${text}\n\n` } };
}

function thought(text: string): SessionUpdate {
  return { sessionUpdate: "agent_thought_chunk", content: { type: "text", text } };
}

export function block(text: string): ToolCallContent {
  return { type: "content", content: { type: "text", text } };
}

/** The fence is longer than any in the text, so that the text stays text. */
export function fenced(text: string, language = ""): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}
