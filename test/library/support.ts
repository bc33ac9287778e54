import { join } from "node:path";
import { onTestFinished } from "vitest";
import { extendLibrary } from "../../src/index.ts";
import { OpenLibrary } from "../../src/run/open-library.ts";
import { command, commands, finish } from "../support/replies.ts";

export const DOUBLE = {
  code: 'def double(n: int) -> int:\n    """Twice n."""\n    return n * 2\n',
  tests: "from library import double\n\ndef test_double():\n    assert double(3) == 6\n",
};
export const TRIPLING = { code: DOUBLE.code.replace("* 2", "* 3"), tests: DOUBLE.tests.replace("6", "9") };
export const QUADRUPLE = {
  code: 'from library import double\n\ndef quadruple(n: int) -> int:\n    """Four times n."""\n    return double(double(n))\n',
  tests: "from library import quadruple\n\ndef test_quadruple():\n    assert quadruple(1) == 4\n",
};

export async function openLibrary({ cwd, env }, options = {}) {
  const opened = await OpenLibrary.open({ cwd, env, ...options });
  onTestFinished(() => opened.close());
  return opened;
}

/** Puts functions into the world's library, past the gate. */
export async function stock(world, drafts) {
  const opened = await openLibrary(world);
  for (const [name, draft] of Object.entries(drafts)) await opened.library.write(name, { tests: "", ...draft });
  return opened;
}

export const saved = (world, name) => join(world.home, "library", `${name}.py`);
export const save = (name, draft) => [command("write_code", draft), command("save_code", { name }), finish()];

/** Runs ExtendLibrary on these replies, and then has it finish if it has not. */
export function extend(world, replies, options = {}) {
  const script = { extend_library_commands: [...replies.map((list) => commands(...list)), commands(finish())] };
  return world.run(script, { boss: extendLibrary, plan: ["Save it"], ...options });
}

export const outputsOf = ({ events }, name) =>
  events
    .filter((event) => event.type === "command.finished" && event.command === name)
    .map(({ output, notices }) => [output, ...notices].join("\n").trim());
