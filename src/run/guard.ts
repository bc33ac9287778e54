import { Stop } from "../flows/stop.ts";
import type { Parts } from "../gateway/assemble.ts";
import type { ChatReply, Model, ToolCall } from "../gateway/model.ts";
import { newCallId } from "../gateway/providers/reply-builder.ts";

/** Shows a command to the guardrails, as a tool call. Gives their explanation if they block it. */
export async function askGuardrails(
  review: NonNullable<Parts["review"]>,
  model: Model,
  goal: string,
  command: ToolCall["function"],
): Promise<string | undefined> {
  const reply: ChatReply = {
    model: model.id,
    content: "",
    tool_calls: [{ id: newCallId(), type: "function", function: command }],
    finish_reason: "tool_calls",
    usage: { prompt_tokens: 0, completion_tokens: 0 },
  };
  const { explanation, isUnanswered } = await review({ messages: [{ role: "user", content: goal }] }, reply, {});
  // Every command would be blocked, and the model would spend money on trying others.
  if (isUnanswered) throw new Stop("failed", explanation);
  return explanation || undefined;
}
