import { homedir } from "node:os";
import { readInstructions } from "../../memory/instructions.ts";
import type { AbstractBoss } from "../abstract-boss.ts";
import { extend } from "../boss.ts";
import type { Command } from "../command.ts";
import type { RunState } from "./run-state.ts";
import type { Scope } from "./scope.ts";

/** Gives the top boss the commands that the run's surroundings call for, and every boss the user's instructions. */
export async function equip(boss: AbstractBoss, run: RunState, scope: Scope, docs?: string): Promise<AbstractBoss> {
  const { cwd, home, env } = run.settings;
  const { agentFiles, skills, problems } = await readInstructions({ cwd, home, userHome: env.HOME || homedir() });
  for (const message of problems) scope.emit({ type: "warning", message });
  const commands: Command[] = [];

  if (agentFiles.length > 0) {
    const text = agentFiles.map(({ path, text }) => `## ${path}\n${text}`).join("\n\n");
    run.sharedParts.push({ title: "Standing instructions (a later file wins)", weight: 40, read: () => text });
  }
  if (skills.length > 0) {
    const { loadSkill, loadedPart } = (await import("../commands/skills.ts")).skillSupport(skills);
    commands.push(loadSkill);
    run.sharedParts.push(loadedPart);
  }
  if (docs) commands.push(await (await import("../commands/search-docs.ts")).searchDocs(run, scope, docs));

  const missing = commands.filter(({ name }) => !boss.parts.commands.some((own) => own.name === name));
  return missing.length > 0 ? (extend(boss, missing) as AbstractBoss) : boss;
}
