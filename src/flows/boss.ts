import { basename, resolve } from "node:path";
import type * as z from "zod";
import { UsageError } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import type { Model } from "../gateway/model.ts";
import { AbstractBoss } from "./abstract-boss.ts";
import type { Boss, Branch } from "./branch.ts";
import { checkName, isBoss } from "./branch.ts";
import { commonBranches } from "./branches/common.ts";
import { finish } from "./branches/conclusions.ts";
import { view } from "./branches/view.ts";
import type { MemoryPart } from "./task/task.ts";

export interface BossOptions<Result> {
  name: string;
  /** Who the boss is and how it works, in words for the model. */
  role: string | (() => string);
  /** What its callers are told about it. The default is the first line of the role. */
  description?: string;
  branches?: Branch[];
  /** In place of the run's model. */
  model?: string | Model;
  /** What `finish` must give as its result. */
  result?: z.ZodType<Result>;
  /** Text files that the boss sees at every step, read afresh. Relative paths start at the working folder. */
  memoryFiles?: string[];
  /** A Handlebars template in place of prompts/system.hbs, with the same variables. */
  systemPrompt?: string;
  /** Whether its caller must read its result before concluding, as is the default. */
  mustBeRead?: boolean;
}

/** Defines a boss: a planner and a controller over some branches. It is itself a branch, so bosses nest. */
export function boss<Result = unknown>(options: BossOptions<Result>): Boss<Result> {
  const { name, role, branches = [], memoryFiles = [], systemPrompt, mustBeRead = true } = options;
  checkName("boss", name);
  checkBranches(name, branches);
  const endsItself = branches.some(({ kind }) => kind === "conclusion");
  const roleText = () => (typeof role === "string" ? role : role());
  return new AbstractBoss({
    name,
    description: options.description ?? `Hands a goal to a helper whose role is: ${roleText().split("\n")[0]}`,
    role: roleText,
    systemPrompt,
    branches: withoutClashes(name, [...branches, ...commonBranches, ...(endsItself ? [] : [finish(options.result)])]),
    memory: memoryFiles.map(filePart),
    model: options.model,
    result: options.result,
    kind: mustBeRead ? "query" : "action",
  });
}

/** A copy of a boss with more branches. One that is named like a sub-boss, or `view`, takes its place. */
export function extend<Result>(original: Boss<Result>, added: Branch[]): Boss<Result> {
  const { parts } = original;
  checkBranches(parts.name, added);
  const addedAs = (name?: string) => added.find((branch) => branch.name === name);
  const absorbed = new Set<Branch>();
  const kept = parts.branches.flatMap((branch) => {
    const { name, helper } = branch;
    const newHelper = addedAs(helper?.boss.name);
    // A sub-boss that was replaced must not live on behind a branch that hands it goals.
    if (helper && isBoss(newHelper)) {
      if (name === newHelper.name) absorbed.add(newHelper);
      return helper.replace(newHelper);
    }
    const givesWay = isBoss(branch) || name === helper?.boss.name || branch === view;
    return givesWay && addedAs(name) ? [] : branch;
  });
  const branches = [...added.filter((branch) => !absorbed.has(branch)), ...kept];
  return new AbstractBoss({ ...parts, branches: withoutClashes(parts.name, branches) });
}

function checkBranches(bossName: string, branches: unknown[]): void {
  if (branches.every((branch) => typeof branch === "object" && branch !== null && "execute" in branch)) return;
  throw new UsageError(`The branches of "${bossName}" must each come from branch() or boss().`);
}

function withoutClashes(bossName: string, branches: Branch[]): Branch[] {
  const names = branches.map(({ name }) => name);
  const clash = names.find((name, index) => names.indexOf(name) !== index);
  if (!clash) return branches;
  const builtIn = [...commonBranches.map(({ name }) => name), "finish"].join(", ");
  throw new UsageError(`Boss "${bossName}" has two commands named "${clash}". Rename one. Every boss has: ${builtIn}.`);
}

function filePart(file: string): MemoryPart {
  return {
    title: basename(file),
    weight: 15,
    read({ run: { bench, memory }, scope, boss }) {
      const path = resolve(bench.cwd, file);
      const text = readTextFile(path);
      // The run may yet write it.
      if (text === undefined && memory.isFirst(`missing ${path}`))
        scope.emit({
          type: "warning",
          message: `${boss.name} goes without its memory file ${path}, which is missing.`,
        });
      return text ?? "";
    },
  };
}
