import { z } from "zod";
import { asText } from "../common/as-text.ts";
import { UsageError } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import type { Boss } from "./api.ts";
import type { Command, MemoryPart, Outcome } from "./command.ts";
import { CtrlExMem } from "./ctrl-ex-mem.ts";
import type { BossResult } from "./events.ts";
import { watchPlan } from "./memory-reading.ts";
import { PlanWriter } from "./plan-writer.ts";
import { subGoalProblem } from "./prompt/budget.ts";
import { ReplyFormat } from "./reply/reply-format.ts";
import type { Scope } from "./run/scope.ts";
import { type Assignment, Task } from "./task.ts";

export interface BossParts {
  name: string;
  description: string;
  role: () => string;
  /** In place of prompts/system.hbs. */
  systemPrompt?: string;
  commands: Command[];
  memory: MemoryPart[];
  model?: string | Model;
  result?: z.ZodType;
  /** How its caller's executor treats it. */
  kind: Command["kind"];
}

const Args = z.object({ goal: z.string().trim().min(1), plan: z.array(z.string()).optional() });

/** The flow of every boss: read memory, write a plan, then control and execute until there is a result. */
export class AbstractBoss implements Boss, Command<z.infer<typeof Args>> {
  readonly name: string;
  readonly description: string;
  readonly kind: Command["kind"];
  readonly model?: string | Model;
  readonly result?: z.ZodType;
  readonly args = Args;
  #format?: ReplyFormat;

  constructor(readonly parts: BossParts) {
    this.name = parts.name;
    this.description = parts.description;
    this.kind = parts.kind;
    this.model = parts.model;
    this.result = parts.result;
  }

  get format(): ReplyFormat {
    this.#format ??= new ReplyFormat(this.name, this.parts.commands);
    return this.#format;
  }

  /** Its own parts, and those that its commands bring. */
  get memoryParts(): MemoryPart[] {
    return [...new Set([...this.parts.memory, ...this.parts.commands.flatMap(({ shows = [] }) => shows)])];
  }

  async work(assignment: Assignment): Promise<BossResult> {
    const task = new Task(this, assignment);
    const { scope, goal } = task;
    scope.record({ type: "boss.started", name: this.name, goal });
    await this.#open(task);
    const stopWatching = task.run.isUnseen ? undefined : watchPlan(task);
    try {
      const planWriter = new PlanWriter(task);
      const result = await new CtrlExMem(task, planWriter).run(await planWriter.write(assignment.plan));
      scope.record({ type: "boss.finished", name: this.name, ...result });
      return result;
    } finally {
      await stopWatching?.();
    }
  }

  /** Recorded replies would mean something else to a boss that has since lost a command. */
  async #open({ scope, planFile, logs, goal }: Task): Promise<void> {
    const names = this.parts.commands.map(({ name }) => name);
    const recorded = await scope.step("open", () => {
      planFile.write([]);
      logs.writeHeading(goal);
      return names;
    });
    const lost = recorded.filter((name) => !names.includes(name));
    if (lost.length > 0)
      throw new UsageError(`${this.name} no longer has ${lost.join(", ")}. Put that back to resume this run.`);
  }

  /** A boss as a branch of another. */
  async execute({ goal, plan }: z.infer<typeof Args>, caller: Task, scope: Scope): Promise<Outcome> {
    const { run, interpreter } = caller;
    const problem = await scope.step("fit", async () => subGoalProblem(goal, await run.models.forBoss(this), run));
    if (problem) return { ok: false, notices: [problem] };
    return asOutcome(await this.work({ run, scope, interpreter, goal, plan, caller }));
  }
}

/** The summary goes to the caller's logs, and the result to its controller. */
export function asOutcome({ status, summary, result }: BossResult): Outcome {
  if (status === "interrupted") return { ok: false, summary, notices: [summary] };
  const output = result === null ? summary : `${summary}\n\n${asText(result)}`;
  return { ok: status === "done", summary, output };
}
