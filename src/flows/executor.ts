import type { Outcome } from "./command.ts";
import { guardCommand } from "./guard.ts";
import { newsFor } from "./memory-reading.ts";
import type { CommandCall } from "./reply/reply-format.ts";
import type { Task } from "./task.ts";

export interface CommandResult extends CommandCall, Omit<Outcome, "ok"> {
  status: "ok" | "failed" | "skipped";
}

/** Runs the commands of one reply in order, and says of each that it skips why. */
export async function executeCommands(task: Task, calls: CommandCall[]): Promise<CommandResult[]> {
  const results: CommandResult[] = [];
  for (const call of calls) {
    const reason = await reasonToSkip(task, call, results);
    const result: CommandResult = reason
      ? { ...call, status: "skipped", notices: [reason] }
      : await execute(task, call);
    const { command, status, output = "", notices = [] } = result;
    task.scope.record({ type: "command.finished", command: command.name, status, output, notices });
    results.push(result);
  }
  return results;
}

async function execute(task: Task, call: CommandCall): Promise<CommandResult> {
  const { command, args } = call;
  task.scope.record({ type: "command.started", command: command.name, args });
  const blocked = await guardCommand(task, call);
  if (blocked) return { ...call, status: "failed", notices: [blocked] };
  const { ok, ...outcome } = await command.execute(args, task, task.scope.child(command.name));
  if (!ok) task.run.failures += 1;
  if (outcome.output && command.kind === "query") task.lastOutput = outcome.output;
  return { ...call, ...outcome, status: ok ? "ok" : "failed" };
}

async function reasonToSkip(
  task: Task,
  { command }: CommandCall,
  earlier: CommandResult[],
): Promise<string | undefined> {
  for (const { command, status, feedback, end, replan } of earlier) {
    if (status === "failed") return `It did not run, because ${command.name} failed.`;
    if (feedback) return "It did not run, because the user had something to say first.";
    if (end || replan) return `It did not run, because it came after ${command.name}.`;
  }
  if (command.kind !== "conclusion") return undefined;
  const unread = earlier.find((result) => result.command.kind === "query");
  if (unread) return `It did not run, because you had not yet read the output of ${unread.command.name}.`;
  const userActed = await task.scope.step("check", () => task.run.user.signal.aborted || newsFor(task) !== undefined);
  return userActed ? "It did not run, because the user stepped in meanwhile." : undefined;
}
