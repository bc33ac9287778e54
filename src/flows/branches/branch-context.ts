import type { ChatReply, ChatRequest } from "../../gateway/model.ts";
import type { Boss } from "../branch.ts";
import type { BossResult } from "../events.ts";
import type { Scope } from "../scope.ts";
import type { Task } from "../task/task.ts";
import { runSnippet } from "./run-code.ts";

/** What a branch may use. Each call is journalled, so a resumed branch gets the recorded results back. */
export interface BranchContext {
  /** Aborts when the user interrupts, or the run is stopped. */
  signal: AbortSignal;
  cwd: string;
  progress(message: string): void;
  /** Does `work` once for the whole life of the run. Its result must survive JSON. */
  step<T>(name: string, work: () => T | Promise<T>): Promise<T>;
  user: {
    /** Undefined when nobody can answer, or the user would not. */
    ask(question: string): Promise<string | undefined>;
    /** False when nobody can answer. */
    confirm(question: string): Promise<boolean>;
  };
  /** The run's own Python and shell sessions, in the sandbox. */
  interpreter: { run(language: "python" | "shell", code: string): Promise<{ ok: boolean; output: string }> };
  /** Calls count towards the run's usage and cap. The default model is the boss's. */
  gateway: { chat(request: ChatRequest, model?: string): Promise<ChatReply> };
  /** Has another boss work on a goal, within this run. */
  call<Result>(boss: Boss<Result>, goal: string, plan?: string[]): Promise<BossResult<Result>>;
}

/** @internal */
export function branchContext(task: Task, scope: Scope): BranchContext {
  return {
    signal: task.run.user.signal,
    cwd: task.run.bench.cwd,
    progress: (message) => scope.emit({ type: "progress", message }),
    step: (name, work) => scope.step(`step.${name}`, work),
    user: {
      async ask(text) {
        const answer = await task.ask(scope, { kind: "question", text });
        return answer?.action === "reply" ? answer.text : undefined;
      },
      confirm: async (text) => (await task.ask(scope, { kind: "confirm", text }))?.action === "accept",
    },
    interpreter: {
      async run(language, code) {
        const snippet = { language, code, isInBranch: true };
        const { ok, output, notices = [] } = await runSnippet(task, scope.child("code"), snippet);
        return { ok, output: [output, ...notices].filter(Boolean).join("\n") };
      },
    },
    gateway: { chat: (request, model) => chat(task, scope, request, model) },
    call: (boss, goal, plan) => boss.work({ run: task.run, scope: scope.child(boss.name), goal, plan, caller: task }),
  };
}

async function chat(
  { run: { models, secrets }, boss }: Task,
  scope: Scope,
  request: ChatRequest,
  name?: string,
): Promise<ChatReply> {
  const { reply, charge, overflow } = await scope.step("model", async () => {
    const model = await (name ? models.named(name) : models.forBoss(boss));
    return models.call(scope, model, secrets.maskDeep(request), false);
  });
  if (!reply || !charge) throw new Error(overflow ?? "The call was interrupted.");
  return { ...reply, model: charge.model, usage: charge.usage, cost: charge.cost };
}
