import * as z from "zod";
import { oneLine } from "../../common/clip.ts";
import { fitByRelevance, matchingLines } from "../../common/relevance.ts";
import { say } from "../../common/templates.ts";
import type { Skill } from "../../memory/instructions.ts";
import type { Branch } from "../branch.ts";
import { defineBranch, failure } from "../branch.ts";
import type { MemoryPart } from "../task/task.ts";

const MOST_RECALLED = 5;

/** The branch that loads a skill, and the part through which every boss then sees it. */
export function skillSupport(skills: Skill[]): { loadSkill: Branch; loadedPart: MemoryPart } {
  const lines = skills.map(({ name, description }) => `- ${name}: ${oneLine(description, 400)}`);
  const loaded = new Map<string, Skill>();
  const listing: MemoryPart = {
    title: say("titles.skills"),
    weight: 12,
    read: ({ goal }, budget) => fitByRelevance(lines, goal, budget),
    recall: (_, query) => matchingLines(lines, query).slice(0, MOST_RECALLED),
  };
  return {
    loadSkill: defineBranch({
      name: "load_skill",
      description:
        "Shows a skill's instructions to you and your helpers from then on. Load one that fits before you start.",
      args: z.object({ name: z.string() }),
      kind: "query",
      shows: [listing],
      async execute({ name }, _, scope) {
        const skill = await scope.step("load", () => skills.find((each) => each.name === name));
        if (!skill) return failure(say("branches.no_skill", { name }));
        loaded.set(name, skill);
        return { ok: true, notices: [say("branches.skill_loaded", { folder: skill.folder })] };
      },
    }),
    loadedPart: {
      title: say("titles.skills_in_use"),
      get weight() {
        return loaded.size > 0 ? 60 : 0;
      },
      read: () =>
        [...loaded.values()].map(({ name, folder, body }) => `## ${name} (${folder}/SKILL.md)\n${body}`).join("\n\n"),
    },
  };
}
