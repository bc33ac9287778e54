import { basename, resolve } from "node:path";
import type { z } from "zod";
import { UsageError } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import type { Model } from "../gateway/model.ts";
import { AbstractBoss } from "./abstract-boss.ts";
import type { Boss, Branch } from "./api.ts";
import type { Command, MemoryPart } from "./command.ts";
import { commonCommands } from "./commands/common.ts";
import { finish } from "./commands/conclusions.ts";
import { parallel } from "./commands/parallel.ts";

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

/** Short enough that "<name>_commands" is a schema name which every provider accepts. */
const NAME = /^[A-Za-z][\w-]{0,54}$/;

/** Defines a boss: a planner and a controller over some branches. It is itself a branch, so bosses nest. */
export function boss<Result = unknown>(options: BossOptions<Result>): Boss<Result> {
  const { name, role, branches = [], memoryFiles = [], systemPrompt, mustBeRead = true } = options;
  checkName("boss", name);
  const own = branches.map((branch) => asCommand(name, branch));
  const endsItself = own.some(({ kind }) => kind === "conclusion");
  const roleText = () => (typeof role === "string" ? role : role());
  return new AbstractBoss({
    name,
    description: options.description ?? `Hands a goal to a helper whose role is: ${roleText().split("\n")[0]}`,
    role: roleText,
    systemPrompt,
    commands: withoutClashes(name, [...own, ...commonCommands, ...(endsItself ? [] : [finish(options.result)])]),
    memory: memoryFiles.map(filePart),
    model: options.model,
    result: options.result,
    kind: mustBeRead ? "query" : "action",
  }) as Boss<Result>;
}

/** A copy of a boss with more branches. One that is named like a sub-boss of the original takes its place. */
export function extend<Result>(original: Boss<Result>, branches: Branch[]): Boss<Result> {
  const { parts } = original as unknown as AbstractBoss;
  const added = branches.map((branch) => asCommand(parts.name, branch));
  const isReplaced = (command: Command) => "parts" in command && added.some(({ name }) => name === command.name);
  const kept = parts.commands.filter((command) => !isReplaced(command)).map((command) => rehelped(command, added));
  const commands = withoutClashes(parts.name, [...added, ...kept]);
  return new AbstractBoss({ ...parts, commands }) as Boss<Result>;
}

/** A sub-boss that was replaced must not live on behind `parallel`. */
function rehelped(command: Command, added: Command[]): Command {
  const helper = added.find(({ name }) => "helper" in command && (command.helper as Boss).name === name);
  return helper && "parts" in helper ? (parallel(helper) as Command) : command;
}

export function checkName(what: string, name: string): void {
  if (typeof name === "string" && NAME.test(name)) return;
  throw new UsageError(
    `"${name}" cannot name a ${what}. Use up to 55 letters, digits, _ and -, starting with a letter.`,
  );
}

function asCommand(bossName: string, branch: Branch): Command {
  if (typeof branch === "object" && branch !== null && "execute" in branch) return branch as Command;
  throw new UsageError(`The branches of "${bossName}" must each come from branch() or boss().`);
}

function withoutClashes(bossName: string, commands: Command[]): Command[] {
  const names = commands.map(({ name }) => name);
  const clash = names.find((name, index) => names.indexOf(name) !== index);
  if (!clash) return commands;
  const builtIn = [...commonCommands.map(({ name }) => name), "finish"].join(", ");
  throw new UsageError(`Boss "${bossName}" has two commands named "${clash}". Rename one. Every boss has: ${builtIn}.`);
}

function filePart(file: string): MemoryPart {
  return {
    title: basename(file),
    weight: 15,
    read({ run, scope, boss }) {
      const path = resolve(run.settings.cwd, file);
      const text = readTextFile(path);
      // The run may yet write it.
      if (text === undefined && run.isFirst(`missing ${path}`))
        scope.emit({
          type: "warning",
          message: `${boss.name} goes without its memory file ${path}, which is missing.`,
        });
      return text ?? "";
    },
  };
}
