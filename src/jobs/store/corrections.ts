import { isDeepStrictEqual } from "node:util";
import type { Answers } from "../../library/judgement/answers.ts";
import type { Given } from "../../library/judgement/judge.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import type { JobOutcome } from "../outcome.ts";
import type { Entry } from "./entry.ts";
import { examplesOf } from "./periods.ts";

export interface Correction {
  period: JobOutcome["period"];
  /** Such as "Tea Shop: food → travel". */
  changes: string[];
}

/** The kept periods that had an answer which is now another, oldest first. */
export async function correctedPeriods(folder: JobFolder, history: Entry[], library: string): Promise<Correction[]> {
  const judgement = await import("../../library/judgement/answers.ts");
  const files = new Map<string, Answers>();
  const periods = examplesOf(folder, history).map(({ run, kept }) => {
    const changes = kept.answers().flatMap(({ question, answers }) => {
      const file = files.get(JSON.stringify(question)) ?? new judgement.Answers(library, question);
      files.set(JSON.stringify(question), file);
      return answers.flatMap(([key, then]) => {
        const now = file.of(key).values;
        return now && !isDeepStrictEqual(now, then) ? `${key}: ${then.join(", ")} → ${now.join(", ")}` : [];
      });
    });
    return { period: run.period, changes: [...new Set(changes)] };
  });
  return periods.filter(({ changes }) => changes.length > 0).reverse();
}

/** Whether two runs had an item in common, and answered it differently. */
export function hasOtherAnswers(then: Given[] = [], now: Given[] = []): boolean {
  const byItem = (given: Given[]) =>
    given.flatMap(({ question, answers }) =>
      answers.map(([key, values]) => [`${question.name} ${key}`, values] as const),
    );
  const before = new Map(byItem(then));
  return byItem(now).some(([item, values]) => before.has(item) && !isDeepStrictEqual(before.get(item), values));
}
