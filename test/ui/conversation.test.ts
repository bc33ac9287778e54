import { describe, expect, test } from "vitest";
import { draftOf } from "../../src/flows/reply/draft.ts";
import { pausing } from "../support/model-server.ts";
import { lacks } from "../support/needs.ts";
import { answer, command, commands, finish, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { makeWorld } from "../support/world.ts";

const ESC = "\x1b";
const SALES = "month,amount\njan,1\njan,2\nfeb,4\n";
const handOver = plan(["Work it out"], command("coder", { goal: "Do it.", plan: ["Run"], final: true }));

/** A goal for each pair of a snippet and an answer. */
const goals = (...pairs) => ({
  jarvis_plan: pairs.map(() => handOver),
  coder_commands: pairs.flatMap(([code, result]) => [commands(python(code)), commands(finish("Ran it.", result))]),
});

/** Waits until the live area, at the foot of all that was printed, holds this. */
const isAsked = (terminal, text) => terminal.sees(new RegExp(`${text}\\n›[^›]*$`));

describe.skipIf(lacks("tmux"))("a conversation at a terminal", () => {
  test.each([
    [80, 24],
    [40, 10],
  ])("three goals, a diff, an undo and a completion at %i×%i", async (columns, rows) => {
    const world = makeWorld();
    world.write("sales of 2026.csv", SALES);
    const { requests } = await world.serve(
      goals(
        ["rows = open('sales of 2026.csv').read().split()\nlen(rows)", "There are 3 sales."],
        ["open('sales of 2026.csv', 'w').write('\\n'.join(row + ',x' for row in rows[:3]) + '\\n')", "Cut to January."],
        ["open('note.txt', 'w').write('noted')", "Noted."],
      ),
    );
    const terminal = inTerminal(world, [], { columns, rows });
    const approve = async () => {
      await isAsked(terminal, "this plan\\?");
      terminal.press("Enter");
      await isAsked(terminal, "you wanted\\?");
    };

    await isAsked(terminal, "Jarvis do\\?");
    terminal.press("Count sa", "Tab");
    await terminal.sees("› Count sales of 2026.csv");
    terminal.press("Enter");
    await approve();
    terminal.press("Enter");

    await isAsked(terminal, "do next\\?");
    await terminal.type("now only January");
    await approve();
    expect(terminal.text()).toMatch(/changed sales of 2026.csv \+3 -4\n +3 → 2 rows, 2 → 3 columns\n +new columns: x/);
    terminal.press("C-o");
    await terminal.sees("@@ -1,4 +1,3 @@");
    terminal.press("Enter");
    await isAsked(terminal, "do next\\?");
    terminal.press("/un", "Tab", "Enter");
    await terminal.sees("Go ahead? [y/N]\n>");
    terminal.press("y", "Enter");
    await terminal.sees(/1 put back[\s\S]*do next/);
    expect(world.read("sales of 2026.csv")).toBe(SALES);

    await terminal.type("write a note");
    await approve();
    await terminal.type("n");
    await terminal.sees(/was not accepted[\s\S]*Undo these changes\? \[y\/N\]\n>/);
    terminal.press("y", "Enter");
    await isAsked(terminal, "do next\\?");
    terminal.press("C-d");

    await terminal.sees(" icanon\nexit=1");
    expect([world.has("note.txt"), requests.length]).toEqual([false, 9]);
    expect(memoryOf(requests[6])).toMatch(/User: Count sales.*\nJarvis: There are 3[\s\S]*only January[\s\S]*undone/);
    expect(terminal.raw()).not.toMatch(new RegExp(`${ESC}(\\[[23]J|c|\\[\\?1049h|\\[H)`));
  });

  test("commands, known or not, call no model, and a goal may start with a path", async () => {
    const world = makeWorld();
    const { requests } = await world.serve(() => plan(["Answer it"], answer("Said.")));
    const terminal = inTerminal(world, ["--review", "none"]);
    const type = async (text, reply) => {
      await isAsked(terminal, "Jarvis do( next)?\\?");
      await terminal.type(text);
      await terminal.sees(new RegExp(`${reply}[\\s\\S]*What should Jarvis do`));
    };

    await type("/help", "/jobs +list the jobs");
    await type("/hlep", "Did you mean /help");
    await type("undo", "Type /undo");
    await type("lib list", "for your shell");
    await type("/lib", "read_table");
    await type("/jobs", "No job yet");
    await type("/model openai/gpt-5.4-mini", "next goals use");
    expect(requests).toEqual([]);
    await type(`${world.cwd}/a.csv is what?`, "Said");
    await type("/plan", "1. Answer it[\\s\\S]*1. Answer it");
    await type("/cost", "1 goal, 1 model call");
    await type("/diff", "changed no file");
    await type("/new", "starts a new conversation");
    await type("say more", "say more[\\s\\S]*Said");

    expect(requests.map(({ model }) => model)).toEqual(["gpt-5.4-mini", "gpt-5.4-mini"]);
    expect(memoryOf(requests[1])).not.toContain("a.csv");
  });

  test("the plan, the code and the answer show as they stream, and half a reply is not run", async () => {
    const world = makeWorld();
    const releases = [];
    const paused = (reply, text) => () => pausing(reply, text, new Promise((resolve) => releases.push(resolve)));
    await world.serve({
      jarvis_plan: [paused(handOver, "Work it")],
      coder_commands: [
        paused(commands(python("open('made', 'w')\nmore = 1")), "'w')\\nmore"),
        paused(commands(finish("Ran it.", "The total is seven.")), "The total"),
      ],
    });
    const terminal = inTerminal(world, ["--review", "none", "Go"]);

    await terminal.sees(/1\. Work it\n/);
    releases.shift()();
    await terminal.sees(/│ open\('made', 'w'\)\n +│ more\n/);
    expect(world.has("made")).toBe(false);
    releases.shift()();
    await terminal.sees(/The total\n/);
    releases.shift()();

    await terminal.sees("exit=0");
    expect(terminal.text().match(/The total is/g)).toHaveLength(1);
  });

  test("with --stdin, the reviews are still asked at the terminal", async () => {
    const world = makeWorld();
    const { requests } = await world.serve({ jarvis_plan: [plan(["Answer"], answer("Said."))] });
    const terminal = inTerminal(world, ["--stdin", "Total it"], { prefix: "echo 1,2 |" });

    await terminal.accept("Go ahead with this plan?");
    await terminal.accept("Is this what you wanted?");

    await terminal.sees(" icanon\nexit=0");
    expect(world.read(/is in the file (\S+)/.exec(memoryOf(requests[0]))[1])).toBe("1,2\n");
  });

  test("a dumb terminal has the prompt, and prints each thing once", async () => {
    const world = makeWorld();
    await world.serve(goals(["open('a.txt', 'w').write('ab' + 'c'); print(6 * 7000)", "It is written."]));
    const terminal = inTerminal(world, ["--review", "all"], { env: { TERM: "dumb" } });

    await terminal.sees("lists the commands.\n>");
    terminal.press("Go", "Enter");
    for (const asked of ["plan_jarvis.md", "plan_coder.md", "Run this.*", "goes on.*", "whole diff.*"])
      await terminal.accept(new RegExp(`${asked}\\n> *\\n*$`));
    await terminal.sees("do next?");

    for (const text of ["Work it out", "6 * 7000", "42000", "It is written.", "+abc"])
      expect(terminal.text().split(text), text).toHaveLength(2);
    expect(terminal.raw()).not.toContain(ESC);
  });
});

test("-c follows the latest run, and what is piped in without --stdin is only pointed out", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(goals(["total = 21", "Counted."], ["total * 2", "Doubled."]));
  expect(await world.cli(["-yc", "Again"])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("Drop -c") });
  expect((await world.cli(["-y", "--stdin", "Count"], { input: "" })).stderr).toContain("nothing was piped in");

  const first = await world.cli(["-y", "Count"], { input: "1,2\n" });
  const second = await world.cli(["-yc", "Double it"], { stdin: "ignore" });

  expect([first.stderr.match(/--stdin/g).length, second.stderr.includes("--stdin")]).toEqual([1, false]);
  expect(lastTurn(requests.at(-1))).toContain("42");
});

test("no start of a reply shows a key or half an escape as its text", () => {
  const code = 'print("é\\n😀")';
  const reply = JSON.stringify({ steps: ["One", "Two"], step: 1, commands: [python(code)] }).replace("é", "\\u00e9");

  for (let length = 0; length <= reply.length; length++) {
    const draft = draftOf(reply.slice(0, length), false);
    expect("One,Two".startsWith(draft.steps.join()), reply.slice(0, length)).toBe(true);
    expect(code.startsWith(draft.code.replace("\ufffd", "")), reply.slice(0, length)).toBe(true);
  }
  expect(draftOf(reply, false)).toMatchObject({ steps: ["One", "Two"], code });
});
