import { newCallId } from "../gateway/providers/reply-builder.ts";
import type { CommandCall } from "./reply/reply-format.ts";
import { Stop } from "./run/stop.ts";
import type { Task } from "./task.ts";

/** Shows a command to the guardrails, as a tool call. Gives their explanation if they block it. */
export function guardCommand(
  { run, scope, boss, goal }: Task,
  { command, args }: CommandCall,
): Promise<string | undefined> {
  return scope.step("guard", async () => {
    const { review } = run.models.gateway;
    if (!review) return undefined;
    const call = { name: command.name, arguments: run.secrets.stringify(args) };
    const reply = {
      model: (await run.models.forBoss(boss)).id,
      content: "",
      tool_calls: [{ id: newCallId(), type: "function" as const, function: call }],
      finish_reason: "tool_calls" as const,
      usage: { prompt_tokens: 0, completion_tokens: 0 },
    };
    const messages = [{ role: "user" as const, content: run.secrets.mask(goal) }];
    const { explanation, isUnanswered } = await review({ messages }, reply, {});
    // Every command would be blocked, and the model would spend money on trying others.
    if (isUnanswered) throw new Stop("failed", explanation);
    return explanation || undefined;
  });
}
