import { isatty } from "node:tty";
import { Command, InvalidArgumentError, Option } from "commander";
import { messageOf, UsageError } from "../../common/errors.ts";
import { safeText } from "../../common/safe-text.ts";
import { fromText, SEQUENCE, typeOf } from "../../library/argument-text.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import type { Parameter } from "../../library/source.ts";
import { EXIT } from "../exit-codes.ts";
import { addCodeFlags, type RunFlags } from "../run-flags.ts";
import { existing, interpreterOf, tell, WATCHING } from "./shared.ts";
import { withLibrary } from "./with-library.ts";

/** Calls a saved function with flags made from its signature, and prints what it returns. */
export async function runFunction(name: string, words: string[], before: RunFlags): Promise<void> {
  // The flags depend on the function, and so on which library is meant.
  const { library = before.library } = quiet()
    .option("--library <dir>")
    .allowUnknownOption()
    .allowExcessArguments()
    .parse(words, { from: "user" })
    .opts();
  const found = await withLibrary({ ...before, library }, async (opened) => {
    existing(opened, name);
    return (await opened.library.listAll(opened)).find((each) => each.name === name);
  });
  if (!found || found.problem)
    throw new UsageError(`${name} is broken: ${found?.problem}. Mend it with \`jarvis lib edit ${name}\`.`);
  const { args, after } = parseFlags(found, words);
  const flags = { ...before, ...after };

  await withLibrary(flags, async (opened) => {
    await interpreterOf(opened);
    const { ok, result, output, error, run } = await opened.call(name, args, WATCHING);
    if (run && isatty(2)) tell(`To put back the files that this changed: jarvis undo ${run}`);
    const isOutputTheResult = ok && result === null && !flags.json;
    if (output && !isOutputTheResult) tell(output);
    if (!ok) {
      tell(`${name} failed: ${error}`);
      process.exitCode = EXIT.failed;
      return;
    }
    const text = typeof result === "string" && !flags.json ? result : JSON.stringify(result, null, flags.json ? 0 : 2);
    const shown = isOutputTheResult ? output : text;
    if (shown) console.log(isatty(1) ? safeText(shown) : shown);
  });
}

/** Jarvis's own flags are understood after the name too, unless a parameter has taken theirs. */
function parseFlags({ name, signature, doc, parameters }: LibraryFunction, words: string[]) {
  const command = quiet()
    .name(`jarvis lib run ${name}`)
    .description(safeText(`${signature}\n\n${doc}`.trim()));
  const args: Record<string, unknown> = {};
  const after: Partial<RunFlags> = {};
  command.helpOption(parameters.some(({ name }) => name === "help") ? false : "--help");
  for (const parameter of parameters) addParameter(command, parameter, args);
  const own = addCodeFlags(new Command()).option("--yes").option("--json").options;
  const free = own.filter(
    (option) => !command.options.some((taken) => taken.attributeName() === option.attributeName()),
  );
  for (const option of free) command.addOption(option.hideHelp());
  const [stray] = command.allowExcessArguments().parse(words, { from: "user" }).args;
  if (stray !== undefined) {
    // A function's own messages advise its arguments as Python writes them.
    const meant = parameters.find((each) => stray.startsWith(`${each.name}=`));
    if (meant) throw new UsageError(`Write "${stray}" with the flag ${flagOf(meant.name)}.`);
    const flags = parameters.map((each) => flagOf(each.name)).join(", ");
    throw new UsageError(flags ? `"${stray}" needs a flag before it: ${flags}.` : `${name} takes no arguments.`);
  }
  for (const key of free.map((option) => option.attributeName())) {
    if (command.getOptionValueSource(key) === "cli") Object.assign(after, { [key]: command.getOptionValue(key) });
  }
  const missing = parameters.filter((each) => each.default === undefined && !Object.hasOwn(args, each.name));
  if (missing.length > 0) {
    const flags = missing.map((each) => flagOf(each.name)).join(", ");
    throw new UsageError(`${name} needs ${flags}. \`jarvis lib run ${name} --help\` says more.`);
  }
  return { args, after };
}

function addParameter(command: Command, parameter: Parameter, args: Record<string, unknown>): void {
  const { name, annotation, default: fallback } = parameter;
  const type = typeOf(parameter);
  const [isSequence, itemType = "str"] = SEQUENCE.exec(type) ?? [];
  const help = safeText(`${annotation ?? ""} (${fallback === undefined ? "required" : `default: ${fallback}`})`.trim());
  const read = (text: string) => {
    if (!isSequence || /^\[.*\]$/s.test(text)) args[name] = readFlag(text, type);
    else args[name] = [...[args[name] ?? []].flat(), readFlag(text, itemType)];
    return text;
  };
  const value = type === "bool" ? "[yes|no]" : isSequence ? "<values...>" : "<value>";
  for (const flag of new Set([flagOf(name), `--${name}`])) {
    const option = new Option(`${flag} ${value}`, help).argParser(read).hideHelp(flag !== flagOf(name));
    option.negate = false;
    command.addOption(type === "bool" ? option.preset("yes") : option);
  }
  if (type === "bool" && !name.startsWith("no_")) {
    const off = new Option(`--no-${flagOf(name).slice(2)}`).hideHelp();
    command.addOption(off).on(`option:${off.name()}`, () => (args[name] = false));
  }
}

function readFlag(text: string, type: string): unknown {
  try {
    return fromText(text, type);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function flagOf(name: string): string {
  return `--${name.replace(/(?<=.)_/g, "-")}`;
}

function quiet(): Command {
  return new Command().exitOverride().helpOption(false);
}
