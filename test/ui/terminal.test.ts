import { chmodSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { httpError, never } from "../support/model-server.ts";
import { lacks } from "../support/needs.ts";
import { answer, coderJob, command, commands, finish, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { makeWorld } from "../support/world.ts";

const PLAN = "Go ahead with this plan?";
const ANSWER = "Is this what you wanted?";
const ESC = "\x1b";
const untilFile = (name) => `import os, time\nwhile not os.path.exists("${name}"): time.sleep(0.02)`;

/** An editor that runs the next of these shell commands each time, with the file in $f. */
function editor(world, ...edits) {
  const cases = edits.map((edit, index) => `${index + 1}) ${edit};;`).join("\n");
  const script = `#!/bin/sh\nfor f; do :; done\necho "edit $*" >> calls\ncase $(grep -c . calls) in\n${cases}\nesac\n`;
  const file = world.write("my tools/subl", script);
  chmodSync(file, 0o755);
  return file;
}

describe.skipIf(lacks("tmux"))("at a terminal", () => {
  test("a job that saves a function and draws a plot stops twice, and ends with what it made", async () => {
    const world = makeWorld();
    const code = 'def lowest(closes: list) -> float:\n    """The lowest close."""\n    return min(closes)\n';
    const tests = "from library import lowest\n\ndef test_it():\n    assert lowest([2, 1]) == 1\n";
    const extend = command("extend_library", { goal: "Write lowest.", plan: ["Write it"] });
    const draw = python("from library import lowest\nopen('tesla.png', 'wb').close()\nlowest([113.6, 108.1])");
    await world.serve({
      ...coderJob(commands(extend, draw)),
      extend_library_commands: [
        commands(command("write_code", { code, tests }), command("save_code", { name: "lowest" }), finish()),
      ],
      jarvis_commands: [commands(answer("The lowest close was **108.1**."))],
    });
    const terminal = inTerminal(world, ["Download Tesla's prices and plot them"]);

    await terminal.sees(/memory_files\/plan_jarvis.md[\s\S]*Enter accepts.*Ctrl\+G edits/);
    await terminal.accept(PLAN);
    await terminal.accept(ANSWER);

    await terminal.sees(" icanon\nexit=0");
    expect(terminal.text().match(/The lowest close was 108\.1\./g)).toHaveLength(1);
    expect(terminal.text()).toMatch(
      /Files made: tesla.png\n {2}Functions saved: lowest\n {2}5 model calls, [\d,]+ tokens, \$0\.\d+/,
    );
    expect(terminal.text()).not.toContain("Enter accepts");
    expect(terminal.raw()).toContain(`${ESC}[35mdef`);
  });

  test("feedback rewrites the plan, a question is answered, and feedback on the answer keeps the variables", async () => {
    const world = makeWorld();
    const coder = command("coder", { goal: "Count.", plan: ["Count"] });
    const { requests } = await world.serve({
      jarvis_plan: [plan(["Count cats"]), plan(["Count dogs"], command("ask_user", { question: "How **many**?" }))],
      jarvis_commands: [commands(coder), commands(answer("21")), commands(coder), commands(answer("Doubled."))],
      coder_commands: [python("dogs = 21"), finish(), python("dogs * 2"), finish()].map((one) => commands(one)),
    });
    const terminal = inTerminal(world, ["Count"]);

    await terminal.sees(PLAN);
    await terminal.type("dogs, 犬");
    await terminal.accept(/1\. Count dogs[\s\S]*Go ahead/);
    await terminal.sees(/How many\?[\s\S]*Your answer/);
    await terminal.type("21");
    await terminal.sees(ANSWER);
    await terminal.type("double it");
    await terminal.accept(/Doubled[\s\S]*wanted/);

    await terminal.sees("exit=0");
    expect(lastTurn(requests[1])).toContain("dogs, 犬");
    expect(lastTurn(requests.at(-2))).toContain("42");
    expect((await world.cli(["show"])).stdout).toMatch(/› dogs, 犬[\s\S]*› 21[\s\S]*› double it/);
  });

  test("an editor that changes nothing, fails or empties the file costs no call, and a real edit is followed", async () => {
    const world = makeWorld();
    const { requests } = await world.serve({
      jarvis_plan: [plan(["Old step"], answer("Too soon."))],
      jarvis_commands: [commands(answer())],
    });
    const edits = ["stty -a > mode", 'echo "- Junk" > "$f"; exit 3', ': > "$f"', 'echo "* New step" > t; mv t "$f"'];
    const terminal = inTerminal(world, ["Go"], { env: { EDITOR: `'${editor(world, ...edits)}' -n` } });

    await terminal.sees(PLAN);
    for (const notice of ["Nothing was changed", "exit code 3. The old plan stays", "left empty"]) {
      terminal.press("C-g");
      await terminal.sees(new RegExp(`${notice}.*\\n.*\\n\\? Go ahead`));
      expect(world.read(world.runFile("memory_files/plan_jarvis.md"))).toContain("- [ ] Old step");
    }
    terminal.press("C-g");
    await terminal.sees(/as edited.*\n {2}1\. New step[\s\S]*Go ahead/);
    expect(requests).toHaveLength(1);
    terminal.press("Enter");
    await terminal.accept(ANSWER);

    await terminal.sees("exit=0");
    expect(lastTurn(requests[1])).toMatch(/Removed: Old step\n- Added: New step/);
    expect(world.read("calls")).toMatch(/^edit -n --wait \S+plan_jarvis.md$/m);
    expect(world.read("mode")).toContain(" icanon");
  });

  test("a rule that is typed in the editor as a comment is followed, and the user sees that it was read", async () => {
    const world = makeWorld();
    const { requests } = await world.serve({
      jarvis_plan: [plan(["Old step"], answer("Too soon."))],
      jarvis_commands: [commands(answer())],
    });
    const terminal = inTerminal(world, ["Go"], { env: { EDITOR: editor(world, 'echo "# Keep to euros" >> "$f"') } });

    await terminal.sees(PLAN);
    terminal.press("C-g");
    await terminal.accept(/remark of yours is passed on[\s\S]*Go ahead/);

    await terminal.sees(/Passed on with the plan: # Keep to euros[\s\S]*Done\./);
    expect(lastTurn(requests[1])).toContain("Added: # Keep to euros");
  });

  test.each([true, false])("a paste is one block, and answers nothing by itself (marked: %s)", async (isMarked) => {
    const world = makeWorld();
    const { requests } = await world.serve({ jarvis_plan: [plan(["One"]), plan(["Two"])] });
    const terminal = inTerminal(world, ["Go"]);

    await terminal.sees(PLAN);
    terminal.paste("y\n\nsecond line\n", isMarked);
    await terminal.sees(/Go ahead.*\n› y\n *\n {2}second line/);
    await sleep(100); // A key that follows faster than a person could press it is part of an unmarked paste.
    expect(requests).toHaveLength(1);
    terminal.press("Enter");

    await terminal.sees("1. Two");
    expect(lastTurn(requests[1])).toContain("said: y\n\nsecond line\n");
  });

  test("a plan saved from outside shows at once, and it and typed text reach the controller", async () => {
    const world = makeWorld();
    const { requests } = await world.serve(
      coderJob(commands(python(untilFile("go")), command("update_plan", { done: [1] }))),
    );
    const terminal = inTerminal(world, ["--review", "none", "Go"]);

    await terminal.sees("│ import os");
    const file = world.runFile("memory_files/plan_coder.md");
    writeFileSync(`${file}~`, Buffer.from("\ufeff# Mine\r\n\r\n1. Warm up\r\n2. Run the code\r\n", "utf16le"));
    renameSync(`${file}~`, file);
    await terminal.sees(/▸ Warm up\n +○ Run the code/);
    await terminal.type("in euros");
    await terminal.sees(/› in euros\n[\s\S]*coder 0\/2/);
    world.write("go", "");

    await terminal.sees("exit=0");
    expect(lastTurn(requests[2])).toMatch(/Added: Warm up[\s\S]*just said: in euros/);
    expect(readFileSync(file, "utf8")).toContain("1. Warm up\n2. [x] Run the code");
  });

  test("Ctrl+C leaves the innermost boss and keeps its variables; twice exits, and the run resumes", async () => {
    const world = makeWorld();
    const coder = command("coder", { goal: "Work.", plan: ["Work"] });
    const { requests } = await world.serve({
      jarvis_plan: [plan(["Work"], coder)],
      jarvis_commands: [commands(coder), never, commands(answer("Resumed."))],
      coder_commands: [python("kept = 7\nprint('asl' + 'eep')\nimport time\ntime.sleep(600)"), finish("Hurried.")].map(
        (one) => commands(one),
      ),
    });
    const terminal = inTerminal(world, ["--review", "none", "Go"]);

    await terminal.sees("asleep");
    terminal.press("C-c");
    await terminal.sees("What should be done instead?");
    await terminal.type("do not sleep");
    await expect.poll(() => requests.length, { timeout: 30_000 }).toBe(5);
    expect(requests[2].name).toBe("jarvis_commands");
    expect(lastTurn(requests[2])).toContain("do not sleep");
    expect(memoryOf(requests[3])).toMatch(/kept.*7/);
    terminal.press("C-c");
    await terminal.sees(/instead\?[\s\S]*Ctrl\+C again exits/);
    terminal.press("C-c");

    await terminal.sees(/jarvis resume \S+\n icanon\nexit=130/);
    expect(terminal.raw().lastIndexOf(`${ESC}[?2004l`)).toBeGreaterThan(terminal.raw().lastIndexOf(`${ESC}[?2004h`));
    expect(terminal.raw().lastIndexOf(`${ESC}[?25h`)).toBeGreaterThan(terminal.raw().lastIndexOf(`${ESC}[?25l`));
    const resumed = inTerminal(world, ["resume", terminal.text().match(/jarvis resume (\S+)/)[1]]);
    await resumed.sees(/Resumed\.[\s\S]*exit=0/);
    expect(resumed.text()).not.toContain("Hurried");
  });

  test("--review all lets the user add a test, edit a snippet and comment on its output", async () => {
    const world = makeWorld();
    const code = 'def two() -> int:\n    """Two."""\n    return 2\n';
    const tests = "from library import two\n\ndef test_it():\n    assert two() == 2\n";
    const { requests } = await world.serve({
      ...coderJob(commands(command("extend_library", { goal: "Two.", plan: ["Write two"] }), python("print(100)"))),
      extend_library_commands: [
        commands(command("write_code", { code, tests }), command("save_code", { name: "two" }), finish()),
      ],
    });
    const VISUAL = editor(
      world,
      `printf 'def test_mine():\\n    assert two() > 1\\n' >> "$f"`,
      `echo 'print(7*6)' > "$f"`,
    );
    const terminal = inTerminal(world, ["--review", "all", "Go"], { env: { VISUAL, EDITOR: "false" } });

    for (const step of ["Do the job", "Run the code", "Write two"])
      await terminal.accept(new RegExp(`1\\. ${step}\\n\\n.*\\n\\? Go ahead`));
    await terminal.sees("Test this function?");
    terminal.press("C-g");
    await terminal.accept(/test_mine[\s\S]*Test this function/);
    await terminal.accept(/2 passed[\s\S]*Go on from this output/);
    await terminal.sees("Run this code?");
    terminal.press("C-g");
    await terminal.accept(/print\(7\*6\)[\s\S]*Run this code/);
    await terminal.sees(/ 42\n[\s\S]*Go on from this output/);
    await terminal.type("looks right");
    await terminal.accept(ANSWER);

    await terminal.sees("exit=0");
    expect(lastTurn(requests.at(-2))).toMatch(/print\(7\*6\)[\s\S]*looks right/);
    expect(world.read(`${world.home}/library/test_two.py`)).toContain("test_mine");
  });

  test("a small window, resized midway, is never cleared, and gets no colour or escape code that it should not", async () => {
    const world = makeWorld();
    const stream = (from) =>
      `for i in range(${from}, ${from + 100}): print("行", i, "x" * 60, flush=True); time.sleep(0.002)`;
    const script = coderJob(commands(python(`import time\n${stream(0)}\n${untilFile("go")}\n${stream(100)}`)));
    await world.serve({
      ...script,
      jarvis_plan: [httpError(429, "Slow down", { "retry-after": "1" }), ...script.jarvis_plan],
      jarvis_commands: [commands(answer(`${ESC}[2J${ESC}]0;title\x07plain &#27;[31m`))],
    });
    const terminal = inTerminal(world, ["--yes", "Go"], { columns: 40, rows: 10, env: { NO_COLOR: "1" } });

    await terminal.sees("行 99");
    terminal.resize(30, 8);
    await terminal.sees(/^ +行 99 x{5,16}…$/m);
    world.write("go", "");

    await terminal.sees(/行 199[\s\S]*plain[\s\S]*exit=0/);
    expect(terminal.raw()).toContain("Waiting: trying again");
    expect(terminal.raw()).not.toMatch(new RegExp(`${ESC}(\\[[23]J|c|\\]|\\[[\\d;]*m)`));
    expect(terminal.text().match(/◆ Go/g)).toHaveLength(1);
  });

  test("jarvis alone opens a prompt, whose history outlives it", async () => {
    const world = makeWorld();
    const { requests } = await world.serve(() => plan(["Answer"], answer("Said.")));
    const first = inTerminal(world, ["--review", "none"]);
    await first.sees("What should Jarvis do?");
    await first.type("say hello");
    await first.sees(/Done[\s\S]*What should Jarvis do/);
    first.press("C-d");
    await first.sees(" icanon\nexit=0");

    const second = inTerminal(world, ["--review", "none"]);
    await second.sees("What should Jarvis do?");
    second.press("Up", "Home", "Delete", "S", "Enter");

    await second.sees("Said.");
    expect(memoryOf(requests[1])).toContain("# Goal\nSay hello");
  });

  test("the prompt comes back after a plan is refused", async () => {
    const world = makeWorld();
    await world.serve(() => plan(["Wipe the disk"]));
    const terminal = inTerminal(world, []);
    await terminal.sees("What should Jarvis do?");
    await terminal.type("tidy up");
    await terminal.sees(/Wipe the disk[\s\S]*Ctrl\+G/);

    await terminal.type("n");

    await terminal.sees(/not accepted[\s\S]*What should Jarvis do/);
  });

  test("a dumb terminal is asked line by line", async () => {
    const world = makeWorld();
    await world.serve({ jarvis_plan: [plan(["Answer"], answer("Said."))] });
    const terminal = inTerminal(world, ["Go"], { env: { TERM: "dumb" } });

    await terminal.accept(/first edit \S+\n>/);
    await terminal.accept(/Said\.\nEnter accepts.*\n>/);

    await terminal.sees("exit=0");
    expect(terminal.raw()).not.toContain(ESC);
  });

  test.each(["</dev/null", "| cat"])("with %s, a review that is due is refused before any call", async (suffix) => {
    const world = makeWorld();
    const { requests } = await world.serve();
    const terminal = inTerminal(world, ["Go"], { suffix });

    await terminal.sees(/Add --yes[\s\S]*exit=/);
    expect(requests).toEqual([]);
  });
});

test("an open stdin pipe is not waited for", async () => {
  const world = makeWorld();
  await world.serve({ jarvis_plan: [plan(["Answer"], answer("Said."))] });

  expect(await world.cli(["Go"], { stdin: "pipe" })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("--yes"),
  });
  expect(await world.cli(["--yes", "Go"], { stdin: "pipe" })).toMatchObject({ exitCode: 0, stdout: "Said." });
});
