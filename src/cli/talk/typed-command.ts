import { existsSync } from "node:fs";
import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";

/** What the prompt does by itself. None calls a model. */
export const SLASH_COMMANDS = {
  help: { takes: "", does: "show this list" },
  new: { takes: "", does: "start a new conversation" },
  undo: { takes: "[RUN]", does: "put back the files that were changed last" },
  diff: { takes: "[RUN]", does: "show those changes" },
  plan: { takes: "", does: "show the last run's plan" },
  model: { takes: "[NAME]", does: "show the model, or switch to another" },
  cost: { takes: "", does: "show what this conversation has cost" },
  lib: { takes: "[WORDS]", does: "list the saved functions, or search them" },
  jobs: { takes: "", does: "list the jobs" },
  exit: { takes: "", does: "leave" },
};

export type SlashName = keyof typeof SLASH_COMMANDS;

export const SLASH_NAMES = Object.keys(SLASH_COMMANDS).map((name) => `/${name}`);

/** Undefined for a goal, which may start with a path. An unknown command is refused. */
export function slashCommandIn(typed: string): { name: SlashName; args: string[] } | undefined {
  const [first = "", ...args] = typed.trim().split(/\s+/);
  const name = /^\/([\p{L}\d?-]*)$/u
    .exec(first)?.[1]
    ?.toLowerCase()
    .replace(/^quit$/, "exit")
    .replace(/^\??$/, "help");
  if (name === undefined) return undefined;
  if (isSlashName(name)) return { name, args };
  if (args.length > 0 && existsSync(first)) return undefined;
  throw new UsageError(`There is no command ${first}.${didYouMean(first, SLASH_NAMES)} /help lists them.`);
}

/** A command that was typed at the prompt as in a shell must not start a run that costs money. */
export function refuseBareCommand(typed: string, program: Command): void {
  const words = typed
    .trim()
    .replace(/^jarvis(\s+|$)/, "")
    .split(/\s+/);
  const [first = "", second] = words.map((word) => word.toLowerCase());
  const command = program.commands.find((each) => each.name() === first);
  const isArgument = (word: string) =>
    /^-|^\d{8}-\d/.test(word) || command?.commands.some((sub) => sub.name() === word);
  if (second === undefined && (isSlashName(first) || /^(\?|--?h(elp)?|)$/.test(first)))
    throw new UsageError(
      `Type /${isSlashName(first) ? first : "help"} for that. If it is your goal, say it in more words.`,
    );
  if (command && (second === undefined || isArgument(second) || typed.startsWith("jarvis ")))
    throw new UsageError(
      `\`jarvis ${words.join(" ")}\` is a command for your shell. /help lists those that work here.`,
    );
  refuseMistypedCommand(typed, program);
}

/** A slip of the fingers must not start a run that costs money. */
export function refuseMistypedCommand(goal: string, program: Command): void {
  const names = program.commands.map((command) => command.name());
  const hint = /^[a-z]{4,}$/.test(goal) && didYouMean(goal, names);
  if (hint) throw new UsageError(`"${goal}" is not a command.${hint} If it is your goal, say it in more words.`);
  if (SLASH_NAMES.includes(goal)) throw new UsageError(`${goal} works at the prompt, which \`jarvis\` alone opens.`);
}

function isSlashName(name: string): name is SlashName {
  return Object.hasOwn(SLASH_COMMANDS, name);
}
