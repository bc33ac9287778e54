import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { UsageError } from "../../src/common/errors.ts";
import { coder } from "../../src/index.ts";
import { OpenLibrary } from "../../src/run/open-library.ts";
import { asScript, standalone } from "../../src/run/repeat/export.ts";
import { readPastRun } from "../../src/run/repeat/past-run.ts";
import { replay } from "../../src/run/repeat/replay.ts";
import { seeded } from "./kill-and-resume.ts";
import { commands, finish, python, shell } from "./replies.ts";
import { PYTHON } from "./world.ts";

const append = (value) => `open("out", "a").write(str(${value}) + "\\n")`;
const PYTHON_LINES = [
  "n = globals().get('n', 0) + 1",
  "rows = globals().get('rows', []) + [7]",
  append("globals().get('n')"),
  append("globals().get('rows')"),
  append("open('in').read()"),
  "kept = open('kept', 'a'); kept.write('row\\n')",
  "import os; os.makedirs('sub', exist_ok=True); os.chdir('sub')",
  "rows = []\nfor item in [1, 2, 0, 4]:\n    rows.append(4 // item)",
  `for item in ['1', '2', 'x']:\n    ${append("int(item)")}`,
  "rows = []; rows.extend(map(int, '12x'))",
  "def work():\n    global n\n    n = 50\n    raise ValueError('no')\nwork()",
  "with open('half', 'w') as half:\n    half.write('begun')\n    misspelt",
  "n = 9; print(missing); n = 10",
  "import json, not_installed",
  append("'json' in globals()"),
  "open('later/file', 'w').write('x')",
  "import os; os.makedirs('later', exist_ok=True)",
  "import os; os._exit(3)",
  "import os; os.kill(os.getpid(), 9)",
  "exit()",
  "raise SystemExit(2)",
  "def (",
];
const SHELL_LINES = [
  "items+=(one)",
  "declare -p items name >> out",
  "name=ash$name",
  "mkdir -p deep; cd deep",
  "cat in >> out",
  "echo kept > $TMPDIR/note",
  "cat $TMPDIR/note >> out",
  "false",
  "set -e; echo first >> out; false; echo second >> out",
  "ls missing",
  "exit 4",
  "kill -9 $$",
  "trap 'echo bye >> last' EXIT",
];

/** Runs random snippets, and then repeats the run on the same input. Gives each way's outcome. */
export async function randomReplay(world, seed) {
  const random = seeded(seed * 7919 + 13);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const several = (most, make) => Array.from({ length: 1 + Math.floor(random() * most) }, make);
  const code = (lines) => several(3, () => pick(lines)).join("\n");
  const snippets = several(6, () => (random() < 0.6 ? python(code(PYTHON_LINES)) : shell(code(SHELL_LINES))));
  const folderWithInput = (name) => {
    mkdirSync(join(world.root, name), { recursive: true });
    writeFileSync(join(world.root, name, "in"), "input\n");
    return join(world.root, name);
  };
  folderWithInput("work");
  // A snippet that passes after each keeps the run from giving up at its failures.
  const replies = snippets.flatMap((snippet, index) => [commands(snippet), commands(shell(`: ${index}`))]);
  await world.run({ coder_commands: [...replies, commands(finish())] }, { boss: coder, plan: ["Run it"] });
  const past = readPastRun(undefined, { cwd: world.cwd, env: world.env });

  const outcomeOf = async (name, repeat) => {
    const cwd = folderWithInput(name);
    const opened = await OpenLibrary.open({ ...past.options, cwd });
    try {
      if (!(await repeat(opened, cwd))) return "stopped";
      return filesIn(cwd) === filesIn(world.cwd)
        ? "same"
        : `seed ${seed}: other files from ${JSON.stringify(snippets.map(({ args }) => args.code))}`;
    } catch (error) {
      if (error instanceof UsageError) return "refused";
      throw error;
    } finally {
      await opened.close();
    }
  };
  return {
    replay: await outcomeOf(
      "replayed",
      async (opened) => (await replay(past, opened, { onEvent() {} })).status === "done",
    ),
    export: await outcomeOf("exported", async (opened, cwd) => {
      const script = join(world.root, "job.py");
      writeFileSync(script, asScript(await standalone(past, opened, false)));
      return !(await execa(PYTHON, [script], { cwd, env: world.env, extendEnv: false, reject: false })).failed;
    }),
  };
}

function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const describe = (entry) => {
    const path = join(entry.parentPath, entry.name);
    return `${path.slice(folder.length)} ${entry.isFile() ? readFileSync(path, "utf8") : "/"}`;
  };
  return entries.map(describe).sort().join("\n");
}
