import { join } from "node:path";
import { say } from "../../common/templates.ts";
import { Logs } from "../../memory/logs.ts";
import { PlanFile } from "../../memory/plan-file.ts";
import { PlanKeeper } from "../plan/plan-keeper.ts";
import type { Masking, ModelLine, ModelUser, UserLine, Workbench } from "../ports.ts";
import type { Scope } from "../scope.ts";
import type { Answer, Question } from "../user.ts";
import type { RunMemory } from "./run-memory.ts";
import { Window } from "./window.ts";

/** What a run gives its top boss, and each boss hands on to those that it calls. */
export interface Surroundings {
  readonly models: ModelLine;
  readonly user: UserLine;
  readonly bench: Workbench;
  readonly secrets: Masking;
  readonly memory: RunMemory;
  /** What every boss sees, besides its own memory. */
  readonly sharedParts: MemoryPart[];
}

export interface Assignment {
  run: Surroundings;
  scope: Scope;
  goal: string;
  /** A plan handed down by the caller. */
  plan?: string[];
  caller?: Task;
  /** Added to the names of the memory files, to keep apart calls of one boss that overlap. */
  lane?: string;
  /** Whether its caller will pass its result to the user as it is. */
  final?: boolean;
}

/** A section of the memory message. */
export interface MemoryPart {
  title: string;
  /** Its share of the room, against the other parts'. The library's listing has 20. */
  weight: number;
  /** Parts that change from step to step come last, so that what comes before them can be cached. */
  changes?: boolean;
  /** Empty text leaves the section out. Text beyond `budget` bytes is cut. */
  read(task: Task, budget: number): string | Promise<string>;
  /** For a part that shows only some of a set: what `recall` finds in the whole. */
  recall?(task: Task, query: string): string[] | Promise<string[]>;
}

/** What a branch may know of the boss that calls it. */
export interface BossOutline extends ModelUser {
  readonly branchNames: string[];
  /** The name of the branch that ends its work. */
  readonly conclusion?: string;
  /** Its own parts, and those that its branches bring. */
  readonly memoryParts: MemoryPart[];
}

/** One call of a boss, with its memory. */
export class Task {
  readonly run: Surroundings;
  readonly scope: Scope;
  readonly goal: string;
  readonly caller?: Task;
  readonly lane: string;
  /** Whether its result is the answer that the user reads. */
  readonly answersUser: boolean;
  readonly plan: PlanKeeper;
  readonly logs: Logs;
  readonly window: Window;

  constructor(
    readonly boss: BossOutline,
    { run, scope, goal, caller, final = false, lane = "" }: Assignment,
  ) {
    this.run = run;
    this.scope = scope.forBoss();
    this.goal = goal;
    this.caller = caller;
    this.lane = lane;
    this.answersUser = final;
    const fileOf = (kind: string) => join(run.memory.folder.memoryFiles, `${kind}_${boss.name}${lane}.md`);
    const planFile = new PlanFile(fileOf("plan"), boss.name);
    this.plan = new PlanKeeper(planFile, this.scope, run.secrets, (news) => this.window.tell(news), caller?.plan);
    this.logs = new Logs(fileOf("logs"), boss.name);
    this.window = new Window(run.memory.windowSize);
  }

  /** Whether the user reviews something that `--review plan` shows only for the top boss. */
  get isReviewed(): boolean {
    return this.reviewsAll || (this.run.user.review === "plan" && !this.caller);
  }

  get reviewsAll(): boolean {
    return this.run.user.review === "all";
  }

  isWithin(bossName: string): boolean {
    return this.boss.name === bossName || (this.caller?.isWithin(bossName) ?? false);
  }

  /** Output as a model may see it: masked, and with the whole of a long one kept where `recall` finds it. */
  keepOutput(output: string): string {
    return this.run.memory.folder.keepOutput(this.run.secrets.mask(output));
  }

  /**
   * Asks the user, if `isDue`, and keeps their words for every boss. Undefined when nobody was asked. Whether to ask
   * is settled inside the step, so that a run can be resumed under another --review.
   */
  async ask(scope: Scope, question: Question, isDue = true): Promise<Answer | undefined> {
    const asked = this.run.secrets.maskDeep({ ...question, path: scope.path });
    const answer = await scope.step("ask", () => (isDue ? this.run.user.ask(asked) : undefined));
    if (answer?.action === "reply") {
      const { text } = answer;
      this.run.user.words.push(
        question.kind === "question"
          ? say("user.answered", { question: question.text, text })
          : say("user.remarked", { kind: question.kind, text }),
      );
    }
    return answer;
  }
}
