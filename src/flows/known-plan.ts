import { describeEdit, type PlanStep } from "../memory/plan.ts";

/** A plan as one model knows it, and which of it is the user's work. The file may be ahead. */
export class KnownPlan {
  constructor(
    readonly steps: PlanStep[] = [],
    /** The texts of the steps that a model wrote. Any other step is the user's. */
    private readonly drafted: string[] = [],
  ) {}

  /** The steps that the user wrote, reworded or added details to. */
  get usersSteps(): PlanStep[] {
    return this.steps.filter((step) => this.isUsers(step));
  }

  /** What a model planned, and the user took out. */
  get removed(): string[] {
    return this.drafted.filter((text) => !this.steps.some((step) => step.text === text));
  }

  isUsers({ text, details }: PlanStep): boolean {
    return details !== undefined || !this.drafted.includes(text);
  }

  /** The same plan after an edit or a tick. */
  with(steps: PlanStep[]): KnownPlan {
    return new KnownPlan(steps, this.drafted);
  }

  /** An empty file is no edit: an editor may be halfway through saving. */
  isEditedIn(file: PlanStep[]): boolean {
    return file.length > 0 && describeEdit(this.steps, file).length > 0;
  }

  /** A model's new plan. The user's steps outlive it, and so does the memory of what they took out. */
  redrafted(draft: PlanStep[]): KnownPlan {
    const theirs = this.usersSteps;
    const own = draft.filter(({ text }) => !theirs.some((step) => step.text === text));
    const placed = draft.map((step) => theirs.find(({ text }) => text === step.text) ?? step);
    const steps = [...placed, ...theirs.filter((step) => !placed.includes(step))];
    return new KnownPlan(steps, [...new Set([...this.removed, ...own.map(({ text }) => text)])]);
  }
}
