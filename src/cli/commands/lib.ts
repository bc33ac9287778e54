import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { type LibFlags, withLibrary } from "../lib/with-library.ts";
import { addCodeFlags } from "../run-flags.ts";

const browse = () => import("../lib/browse.ts");
const change = () => import("../lib/change.ts");

export function addLib(program: Command): void {
  const lib = addCodeFlags(program.command("lib")).description(
    "list, run, test and change saved functions, with no model",
  );
  type Action = (opened: OpenLibrary, args: string[], flags: LibFlags) => Promise<unknown>;
  const add = (usage: string, description: string, action: Action, isDefault = false) =>
    addCodeFlags(lib.command(usage, { isDefault }))
      .description(description)
      .option("-y, --yes", "never wait for a person")
      .option("--json", "the result as JSON")
      .action(async (...given) => {
        const command: Command = given.at(-1);
        const flags = command.opts<LibFlags>();
        await withLibrary(flags, (opened) => action(opened, command.args, flags));
      });
  const testing =
    (action: Action): Action =>
    async (opened, args, flags) =>
      (await import("../lib/shared.ts")).withUndo(opened, `Tests of ${args.join(", ") || "the library"}`, () =>
        action(opened, args, flags),
      );
  const force = "overrule the gate; the function is then marked untested";

  add("list", "every function, with its signature", async (...given) => (await browse()).list(...given), true);
  // With a default command, commander would complain that `list` takes no arguments.
  lib.hook("preSubcommand", () => refuseUnknownCommand(lib));
  add("search <words...>", "the best matches", async (...given) => (await browse()).search(...given));
  add("show <name>", "a function's code, tests and versions", async (...given) => (await browse()).show(...given));
  addCodeFlags(lib.command("run"))
    .description("call a function: `jarvis lib run NAME --help` lists its flags")
    .argument("<name>")
    .argument("[flags...]", "--param value, for each parameter")
    .option("-y, --yes", "accepted for scripts; it never asks")
    .option("--json", "the result as JSON, even if it is text")
    .passThroughOptions()
    .action(async (name: string, args: string[], flags: LibFlags) => {
      await (await import("../lib/run.ts")).runFunction(name, args, flags);
    });
  add("edit <name>", "change a function in $EDITOR, through the gate", async (...given) =>
    (await change()).edit(...given),
  ).option("--force", force);
  add(
    "test [names...]",
    "put saved functions through the gate again",
    testing(async (...given) => (await change()).test(...given)),
  );
  add(
    "add <file>",
    "take in the functions of a Python module",
    testing(async (...given) => (await import("../lib/add.ts")).add(...given)),
  )
    .option("--tests <file>", "its pytest tests (default: test_FILE.py, beside it or in tests/)")
    .option("--force", force);
  add("rm <names...>", "remove functions; restore brings them back", async (...given) =>
    (await change()).remove(...given),
  ).option("--force", "even if other functions use them");
  add("restore <name> [version]", "go back to an earlier version (default: the last)", async (...given) =>
    (await change()).restore(...given),
  );
  add("upgrade [names...]", "take newer starter functions, keeping yours as earlier versions", async (opened, names) =>
    (await import("../lib/upgrade.ts")).upgrade(opened, names),
  );
  add("stats", "calls by later runs, and what was never used", async (...given) => (await browse()).stats(...given));
  add("path", "print the library's folder", async ({ library }) => console.log(library.folder));
}

function refuseUnknownCommand(lib: Command): void {
  const [word] = lib.args;
  const names = lib.commands.map((command) => command.name());
  if (word && !word.startsWith("-") && !names.includes(word))
    throw new UsageError(`lib has no command "${word}". It has ${names.join(", ")}.`);
}
