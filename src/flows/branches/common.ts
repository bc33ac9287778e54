import * as z from "zod";
import { say } from "../../common/templates.ts";
import { recall } from "../../memory/recall.ts";
import type { Branch } from "../branch.ts";
import { defineBranch, failure } from "../branch.ts";
import { recallFunctions } from "./library.ts";

const updatePlan = defineBranch({
  name: "update_plan",
  description: "Optional: ticks finished steps of your own plan. Never send it alone.",
  args: z.object({ done: z.array(z.int()) }),
  kind: "bookkeeping",
  needsPlan: true,
  async execute({ done }, task, scope) {
    const seen = task.plan.own.steps;
    const indexes = done.map((number) => number - 1).filter((index) => seen[index]);
    await task.plan.tick(indexes, scope);
    // A wrong number is not worth failing for, as that would skip the real work after it.
    const unknown = done.filter((number) => !seen[number - 1]);
    return {
      ok: true,
      notices: unknown.length > 0 ? [say("plan.no_such_step", { numbers: unknown.join(" or ") })] : [],
    };
  },
});

const rePlan = defineBranch({
  name: "re_plan",
  description: "Asks for a new plan, when this one cannot work.",
  args: z.object({ reason: z.string() }),
  kind: "action",
  needsPlan: true,
  execute: async ({ reason }) => ({ ok: true, replan: say("plan.asked_anew", { reason }) }),
});

const askUser = defineBranch({
  name: "ask_user",
  description: "Asks what you cannot find out or safely assume.",
  args: z.object({ question: z.string().trim().min(1) }),
  kind: "query",
  async execute({ question }, task, scope) {
    const answer = await task.ask(scope, { kind: "question", text: question });
    if (answer?.action === "reply") return { ok: true, feedback: answer.text };
    return failure(say("branches.unanswered", { wasAsked: answer !== undefined }));
  },
});

const remember = defineBranch({
  name: "remember",
  description: "Pins a short fact, for all who work on this goal.",
  args: z.object({ note: z.string().trim().min(1) }),
  kind: "bookkeeping",
  async execute({ note }, { run: { memory } }) {
    if (!memory.notes.includes(note)) memory.notes.push(note);
    return { ok: true };
  },
});

const recallBranch = defineBranch({
  name: "recall",
  description: "Searches full outputs, the library and other lists for what was cut.",
  args: z.object({ query: z.string().trim().min(1) }),
  kind: "query",
  onlyReads: true,
  async execute({ query }, task, scope) {
    const matches = await scope.step("search", async () => [
      ...recall(task.run.memory.folder, query),
      ...(await recallFunctions(task, query)),
      ...(
        await Promise.all(
          [...task.run.sharedParts, ...task.boss.memoryParts].map((part) => part.recall?.(task, query) ?? []),
        )
      ).flat(),
    ]);
    return matches.length > 0
      ? { ok: true, output: matches.join("\n\n") }
      : { ok: true, notices: [say("branches.no_match")] };
  },
});

const giveUp = defineBranch({
  name: "give_up",
  description: "Ends your work, when the goal cannot be reached.",
  args: z.object({ reason: z.string() }),
  kind: "action",
  execute: async ({ reason }) => ({ ok: true, end: { status: "failed", summary: reason, result: null } }),
});

/** The branches that every boss has. */
export const commonBranches: Branch[] = [updatePlan, rePlan, askUser, remember, recallBranch, giveUp];
