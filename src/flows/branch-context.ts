import type { ChatReply, ChatRequest } from "../gateway/model.ts";
import type { AbstractBoss } from "./abstract-boss.ts";
import type { Boss, BranchContext } from "./api.ts";
import { runCode } from "./commands/run-code.ts";
import type { BossResult } from "./events.ts";
import { callModel } from "./reply/call-model.ts";
import type { Scope } from "./run/scope.ts";
import type { Task } from "./task.ts";

export function branchContext(task: Task, scope: Scope): BranchContext {
  const { run, interpreter } = task;
  return {
    signal: run.user.signal,
    cwd: run.settings.cwd,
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
        const { ok, output, notices = [] } = await runCode.execute({ language, code }, task, scope.child("code"));
        return { ok, output: [output, ...notices].filter(Boolean).join("\n") };
      },
    },
    gateway: { chat: (request, model) => chat(task, scope, request, model) },
    call<Result>(boss: Boss<Result>, goal: string, plan?: string[]) {
      const assignment = { run, scope: scope.child(boss.name), interpreter, goal, plan, caller: task };
      return (boss as AbstractBoss).work(assignment) as Promise<BossResult<Result>>;
    },
  };
}

async function chat({ run, boss }: Task, scope: Scope, request: ChatRequest, name?: string): Promise<ChatReply> {
  const { reply, charge, overflow } = await scope.step("model", async () => {
    const model = await (name ? run.models.named(name) : run.models.forBoss(boss));
    return callModel(run, scope, model, run.secrets.maskDeep(request), false);
  });
  if (!reply || !charge) throw new Error(overflow ?? "The call was interrupted.");
  return { ...reply, model: charge.model, usage: charge.usage, cost: charge.cost };
}
