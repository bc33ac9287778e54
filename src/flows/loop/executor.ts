import { say } from "../../common/templates.ts";
import type { Command, CommandResult } from "../branch.ts";
import type { Task } from "../task/task.ts";
import { newsFor } from "./news.ts";

/** Runs the commands of one reply in order, and says of each that it skips why. */
export async function executeCommands(task: Task, commands: Command[]): Promise<CommandResult[]> {
  const results: CommandResult[] = [];
  for (const command of commands) {
    const reason = await reasonToSkip(task, command, results);
    const result: CommandResult = reason
      ? { ...command, status: "skipped", notices: [reason] }
      : await execute(task, command);
    const { branch, status, output = "", notices = [] } = result;
    task.scope.record({ type: "command.finished", command: branch.name, status, output, notices });
    results.push(result);
  }
  return results;
}

async function execute(task: Task, command: Command): Promise<CommandResult> {
  const { scope, run, boss, goal } = task;
  const { branch, args } = command;
  scope.record({ type: "command.started", command: branch.name, args });
  const objection = await scope.step("guard", () => run.models.objection(boss, goal, { name: branch.name, args }));
  if (objection) return { ...command, status: "failed", notices: [objection] };
  const { ok, ...outcome } = await branch.execute(args, task, scope.child(branch.name));
  if (!ok) run.memory.failures += 1;
  if (outcome.output && branch.kind === "query") task.window.lastOutput = outcome.output;
  return { ...command, ...outcome, status: ok ? "ok" : "failed" };
}

async function reasonToSkip(task: Task, { branch }: Command, earlier: CommandResult[]): Promise<string | undefined> {
  for (const { branch, status, feedback, end, replan } of earlier) {
    if (status === "failed") return say("skipped.failure", branch);
    if (feedback) return say("skipped.feedback");
    if (end || replan) return say("skipped.ended", branch);
  }
  if (branch.kind === "conclusion") return reasonNotToConclude(task, earlier);
  if (branch.kind === "bookkeeping" || branch.onlyReads) return undefined;
  const { scope } = task;
  const isPast = scope.isPast("command.started") || scope.isPast("command.finished");
  return scope.check("edit", isPast, () => (task.plan.unseenEdits() ? say("skipped.plan_edited") : undefined));
}

async function reasonNotToConclude(task: Task, earlier: CommandResult[]): Promise<string | undefined> {
  const unread = earlier.find((result) => result.branch.kind === "query");
  if (unread) return say("skipped.unread", unread.branch);
  const userActed = await task.scope.step("check", () => task.run.user.signal.aborted || newsFor(task) !== undefined);
  return userActed ? say("skipped.user_acted") : undefined;
}
