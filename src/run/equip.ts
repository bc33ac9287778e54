import { homedir } from "node:os";
import { say } from "../common/templates.ts";
import { extend } from "../flows/boss.ts";
import type { Boss, Branch } from "../flows/branch.ts";
import type { Scope } from "../flows/scope.ts";
import type { MemoryPart } from "../flows/task/task.ts";
import { readInstructions } from "../memory/instructions.ts";
import { describeJobs } from "./known-jobs.ts";
import type { OpenRun } from "./open-run.ts";

interface Equipped {
  boss: Boss;
  sharedParts: MemoryPart[];
}

/** Gives the top boss the branches that the run's surroundings call for, and every boss the user's instructions. */
export async function equip(boss: Boss, run: OpenRun, scope: Scope, docs?: string): Promise<Equipped> {
  const { cwd, home, env } = run.settings;
  const { agentFiles, skills, problems } = await readInstructions({ cwd, home, userHome: env.HOME || homedir() });
  for (const message of problems) scope.emit({ type: "warning", message });
  const branches: Branch[] = [];
  const sharedParts: MemoryPart[] = [];

  if (agentFiles.length > 0) {
    const text = agentFiles.map(({ path, text }) => `## ${path}\n${text}`).join("\n\n");
    sharedParts.push({ title: say("titles.instructions"), weight: 40, read: () => text });
  }
  const jobs = await describeJobs(run.settings);
  if (jobs) sharedParts.push({ title: say("titles.jobs"), weight: 5, read: () => jobs });
  if (run.earlier.length > 0) {
    const { conversationPart } = await import("./earlier-turns.ts");
    sharedParts.push(conversationPart(run.earlier, run.bench.interpreter.variableNames));
  }
  if (skills.length > 0) {
    const { loadSkill, loadedPart } = (await import("../flows/branches/skills.ts")).skillSupport(skills);
    branches.push(loadSkill);
    sharedParts.push(loadedPart);
  }
  if (docs) branches.push(await (await import("./index-docs.ts")).indexDocs(run, scope, docs));

  const missing = branches.filter(({ name }) => !boss.parts.branches.some((own) => own.name === name));
  return { boss: missing.length > 0 ? extend(boss, missing) : boss, sharedParts };
}
