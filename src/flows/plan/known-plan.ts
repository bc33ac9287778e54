import { say } from "../../common/templates.ts";
import { describeEdit, type PlanLine, type PlanStep, stepsOf } from "../../memory/plan.ts";

/** A plan as one model knows it, and which of it is the user's work. The file may be ahead. */
export class KnownPlan {
  constructor(
    readonly lines: PlanLine[] = [],
    /** The texts of the steps that a model wrote. Any other line is the user's. */
    private readonly drafted: string[] = [],
    /** What a model planned, and the user marked as done. */
    readonly ticked: string[] = [],
  ) {}

  get steps(): PlanStep[] {
    return stepsOf(this.lines);
  }

  /** The user's remarks, and the steps that they wrote, reworded or added details to. */
  get usersLines(): PlanLine[] {
    return this.lines.filter((line) => this.isUsers(line));
  }

  /** What a model planned, and the user took out or reworded. */
  get removed(): string[] {
    return this.drafted.filter((text) => !this.#find(text));
  }

  /** Whether a step of the user's may stand in for one that is gone. */
  get hasNewSteps(): boolean {
    return this.steps.some(({ text }) => !this.drafted.includes(text));
  }

  /** For those who are not shown the plan itself. */
  usersPartInWords(boss: string): string[] {
    const written = this.usersLines.map(({ text, details = [] }) => [text, ...details].join(" "));
    return [
      ...written.map((text) => say("user.wrote_step", { boss, text })),
      ...this.removed.map((text) => say("user.removed_step", { boss, text, mayBeReworded: this.hasNewSteps })),
      ...this.ticked.map((text) => say("user.ticked_step", { boss, text })),
    ];
  }

  isUsers({ text, details }: PlanLine): boolean {
    return details !== undefined || !this.drafted.includes(text);
  }

  isEditedIn(file: PlanLine[] | undefined): file is PlanLine[] {
    return file !== undefined && describeEdit(this.lines, file).length > 0;
  }

  /** The same plan after a change that was not the user's. */
  with(lines: PlanLine[]): KnownPlan {
    return new KnownPlan(lines, this.drafted, this.ticked);
  }

  edited(lines: PlanLine[]): KnownPlan {
    const kept = this.ticked.filter((text) => !lines.some((line) => line.text === text && !line.done));
    const added = lines.filter(
      ({ text, done }) => done && this.#find(text)?.done === false && this.drafted.includes(text),
    );
    return new KnownPlan(lines, this.drafted, [...new Set([...kept, ...added.map(({ text }) => text)])]);
  }

  /** A model's new plan. The user's lines outlive it, and so does the memory of what they ruled out. */
  redrafted(draft: PlanStep[]): KnownPlan {
    const theirs = this.usersLines;
    const own = draft.map(({ text }) => text).filter((text) => !theirs.some((line) => line.text === text));
    const placed = draft.map((step) => theirs.find(({ text }) => text === step.text) ?? step);
    // A remark may be the heading of the lines below it, so with one of those the user's lines stay together.
    const lines = theirs.some(({ isRemark }) => isRemark)
      ? [...placed.filter((line) => !theirs.includes(line)), ...theirs]
      : [...placed, ...theirs.filter((line) => !placed.includes(line))];
    const ticked = this.ticked.filter((text) => !own.includes(text));
    return new KnownPlan(lines, [...new Set([...this.removed, ...own])], ticked);
  }

  #find(text: string): PlanLine | undefined {
    return this.lines.find((line) => line.text === text);
  }
}
