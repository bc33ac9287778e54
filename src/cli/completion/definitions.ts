import type { Command } from "commander";

/** What may stand in a place: these words, or "@jobs", "@functions", "@runs" or "@files" for names that are looked up. */
type Words = string[];

export interface CommandWords {
  /** Such as "jarvis jobs run". */
  path: string;
  flags: string[];
  /** The flags that take a value. */
  values: [flag: string, words: Words][];
  /** Its subcommands, and its arguments. */
  words: Words;
}

/** Every command of the program, read from its own definitions. */
export function describeCommands(command: Command, path = command.name()): CommandWords[] {
  const help = command.createHelp();
  const options = help.visibleOptions(command);
  const subcommands = help.visibleCommands(command);
  const spellings = ({ long, short }: (typeof options)[number]) => [long ?? [], short ?? []].flat();
  const values = options.flatMap((option) => {
    const placeholder = /<(.*)>/.exec(option.flags)?.[1] ?? "";
    const words = option.argChoices ?? namesFor(option.long === "--function" ? "function" : placeholder, "");
    return option.required ? spellings(option).map((flag): [string, Words] => [flag, words]) : [];
  });
  const [first] = command.registeredArguments;
  const given = first ? (first.argChoices ?? namesFor(first.name(), path)) : [];
  const own = {
    path,
    flags: options.flatMap(spellings),
    values,
    words: [...subcommands.map((each) => each.name()), ...given],
  };
  const below = command.commands.flatMap((each) => describeCommands(each, `${path} ${each.name()}`));
  return [own, ...below];
}

function namesFor(placeholder: string, path: string): Words {
  if (placeholder === "run") return ["@runs"];
  if (placeholder === "function" || (/^names?$/.test(placeholder) && path.includes(" lib "))) return ["@functions"];
  if (placeholder === "name" && / jobs (?!add)/.test(path)) return ["@jobs"];
  return /file|dir|path|folder|tasks/.test(placeholder) ? ["@files"] : [];
}
