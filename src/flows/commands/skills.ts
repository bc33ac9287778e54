import { z } from "zod";
import { oneLine } from "../../common/clip.ts";
import type { Skill } from "../../memory/instructions.ts";
import { fitByRelevance, matchingLines } from "../../memory/relevance.ts";
import { type Command, command, failure, type MemoryPart } from "../command.ts";

const MOST_RECALLED = 5;

/** The command that loads a skill, and the part through which every boss then sees it. */
export function skillSupport(skills: Skill[]): { loadSkill: Command; loadedPart: MemoryPart } {
  const lines = skills.map(({ name, description }) => `- ${name}: ${oneLine(description, 400)}`);
  const loaded = new Map<string, Skill>();
  const listing: MemoryPart = {
    title: "Skills that you can load",
    weight: 12,
    read: ({ goal }, budget) => fitByRelevance(lines, goal, budget),
    recall: (_, query) => matchingLines(lines, query).slice(0, MOST_RECALLED),
  };
  return {
    loadSkill: command({
      name: "load_skill",
      description:
        "Shows a skill's instructions to you and your helpers from then on. Load one that fits before you start.",
      args: z.object({ name: z.string() }),
      kind: "query",
      shows: [listing],
      async execute({ name }, _, scope) {
        const skill = await scope.step("load", () => skills.find((each) => each.name === name));
        if (!skill) return failure(`There is no skill "${name}".`);
        loaded.set(name, skill);
        return { ok: true, notices: [`It is now in your memory. Its whole text and its files are in ${skill.folder}`] };
      },
    }),
    loadedPart: {
      title: "Skills in use",
      get weight() {
        return loaded.size > 0 ? 60 : 0;
      },
      read: () =>
        [...loaded.values()].map(({ name, folder, body }) => `## ${name} (${folder}/SKILL.md)\n${body}`).join("\n\n"),
    },
  };
}
