import { join } from "node:path";
import type { Interpreter } from "../interpreter/interpreter.ts";
import { Logs } from "../memory/logs.ts";
import type { PlanStep } from "../memory/plan.ts";
import { PlanFile } from "../memory/plan-file.ts";
import type { AbstractBoss } from "./abstract-boss.ts";
import { Window } from "./prompt/window.ts";
import type { RunState } from "./run/run-state.ts";
import type { Scope } from "./run/scope.ts";
import type { Answer, Question } from "./user.ts";

export interface Assignment {
  run: RunState;
  scope: Scope;
  interpreter: Interpreter;
  goal: string;
  /** A plan handed down by the caller. */
  plan?: string[];
  caller?: Task;
  /** Added to the names of the memory files, to keep apart calls of one boss that overlap. */
  lane?: string;
}

/** One call of a boss, with its memory. */
export class Task {
  readonly run: RunState;
  readonly scope: Scope;
  readonly interpreter: Interpreter;
  readonly goal: string;
  readonly caller?: Task;
  readonly lane: string;
  readonly planFile: PlanFile;
  readonly logs: Logs;
  readonly window: Window;
  /** The plan as the model knows it. The file may be ahead. */
  plan: PlanStep[] = [];
  /** The latest output of a command, which sub-bosses see. */
  lastOutput = "";

  constructor(
    readonly boss: AbstractBoss,
    { run, scope, interpreter, goal, caller, lane = caller?.lane ?? "" }: Assignment,
  ) {
    this.run = run;
    this.scope = scope.forBoss();
    this.interpreter = interpreter;
    this.goal = goal;
    this.caller = caller;
    this.lane = caller?.isWithin(boss.name) ? `${lane}_inner` : lane;
    this.planFile = new PlanFile(join(run.folder.memoryFiles, `plan_${boss.name}${this.lane}.md`), boss.name);
    this.logs = new Logs(join(run.folder.memoryFiles, `logs_${boss.name}${this.lane}.md`), boss.name);
    this.window = new Window(run.settings.window);
  }

  /** Whether the user reviews something that `--review plan` shows only for the top boss. */
  get isReviewed(): boolean {
    const { review } = this.run.settings;
    return review === "all" || (review === "plan" && !this.caller);
  }

  get reviewsAll(): boolean {
    return this.run.settings.review === "all";
  }

  isWithin(bossName: string): boolean {
    return this.boss.name === bossName || (this.caller?.isWithin(bossName) ?? false);
  }

  /**
   * Asks the user, if `isDue`, and keeps their words for every boss. Undefined when nobody was asked. Whether to ask
   * is settled inside the step, so that a run can be resumed under another --review.
   */
  async ask(scope: Scope, question: Question, isDue = true): Promise<Answer | undefined> {
    const asked = this.run.secrets.maskDeep({ ...question, path: scope.path });
    const answer = await scope.step("ask", () => (isDue ? this.run.user.ask(asked) : undefined));
    if (answer?.action === "reply") {
      const context = question.kind === "question" ? `Asked "${question.text}"` : `On the ${question.kind}`;
      this.run.user.words.push(`${context}: ${answer.text}`);
    }
    return answer;
  }
}
