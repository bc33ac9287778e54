import { say } from "../common/templates.ts";

export interface PlanStep {
  text: string;
  done: boolean;
  /** Sub-bullets and indented lines. */
  details?: string[];
}

/** A step, or else a remark: a heading or a comment, in which a user may well have put a rule. */
export interface PlanLine extends PlanStep {
  isRemark?: true;
}

export function stepsOf(lines: PlanLine[]): PlanStep[] {
  return lines.filter(({ isRemark }) => !isRemark);
}

export function newSteps(texts: string[]): PlanStep[] {
  const lines = texts.map((text) => text.replace(/\s+/g, " ").trim());
  return lines.map((line) => ({ text: line.replace(/^\d+[.)] /, ""), done: false })).filter(({ text }) => text);
}

export function formatPlan(lines: PlanLine[], bullet: (index: number) => string = () => "-"): string {
  const texts = lines.flatMap(({ text, done, details = [], isRemark }, index) =>
    isRemark ? text : [`${bullet(index)} [${done ? "x" : " "}] ${text}`, ...details.map((detail) => `   ${detail}`)],
  );
  return texts.join("\n");
}

export function numberedPlan(steps: PlanStep[]): string {
  return formatPlan(steps, (index) => `${index + 1}.`);
}

/** What an edit changed, in words. Empty when nothing did. */
export function describeEdit(before: PlanLine[], after: PlanLine[]): string[] {
  if (formatPlan(before) === formatPlan(after)) return [];
  const twinIn = (steps: PlanStep[], { text }: PlanStep) => steps.find((step) => step.text === text);
  const removed = before.filter((step) => !twinIn(after, step)).map(({ text }) => say("memory.step_removed", { text }));
  const changed = after.flatMap((step) => {
    const old = twinIn(before, step);
    if (!old) return say("memory.step_added", { text: step.text });
    if (old.done !== step.done) return say("memory.step_marked", { done: step.done, text: step.text });
    return String(old.details) === String(step.details) ? [] : say("memory.step_details_changed", { text: step.text });
  });
  const changes = [...removed, ...changed];
  return changes.length > 0 ? changes : [say("memory.steps_reordered")];
}
