import { existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { jarvis, run } from "../../src/index.ts";
import { scriptedModel, tempHome } from "../../src/testing.ts";
import { never } from "../support/model-server.ts";
import { answer, coderJob, command, commands, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

/** Each call is a run of these snippets, which follows the call before it. */
function talkIn(world) {
  let follows: string | undefined;
  return async (goal, ...snippets) => {
    const result = await world.run(coderJob(...snippets.map((code) => commands(python(code)))), { goal, follows });
    follows = result.events[0].run;
    const texts = (type, field) => result.events.filter((event) => event.type === type).map((event) => event[field]);
    return { ...result, output: texts("command.finished", "output").join(""), warnings: texts("warning", "message") };
  };
}

const storeOf = (world) =>
  readdirSync(world.runFile("variables"), { recursive: true })
    .map((name) => join(world.runFile("variables"), name))
    .find((path) => path.endsWith(".pickle"));

test("a follow-up has the variables, imports and definitions, with no snippet run again", async () => {
  const world = makeWorld();
  world.env.SHOP_TOKEN = "tok-0123456789abcdefgh";
  const say = talkIn(world);
  await say(
    "Set up",
    `import os, functools, collections, xml.etree.ElementTree, json as j
from dataclasses import dataclass
from library import read_table
with open("marks", "a") as marks: marks.write("x")
rate = 2
@dataclass
class Item:
    price: int = rate
    def double(self): return self.price * 2
@functools.lru_cache
def cached(n): return n + rate
def scaled(n, by=rate): return n * by * rate
def counter(n): return lambda: n
Point = collections.namedtuple("Point", "x y")
rate = 10
rows = [Item(), Point(1, 2)]
shared = {"rows": rows}
seven = counter(7)
lazy = (n for n in rows)
token = os.environ["SHOP_TOKEN"]`,
  );
  expect(readFileSync(storeOf(world), "latin1")).not.toContain(world.env.SHOP_TOKEN);

  const { output, warnings, requests } = await say(
    "Use them",
    `print(shared["rows"] is rows, isinstance(rows[0], Item), Item().double(), rows[1].y, scaled(1), cached(1), seven())
print(j.dumps(1), xml.etree.ElementTree.fromstring("<a/>").tag, read_table.__name__)`,
  );

  expect(output).toContain("True True 4 2 20 11 7\n1 a read_table");
  expect(world.read("marks")).toBe("x");
  expect(warnings).toContain("These variables did not come back: lazy, token");
  expect(memoryOf(requests[0])).toMatch(/User: Set up\nJarvis: Done\.\nFiles made: marks/);
  expect(memoryOf(requests[1])).toContain("are gone: lazy, token");
});

test.each([
  ["damaged", (file) => writeFileSync(file, readFileSync(file, "latin1").replace("apple", "apply"), "latin1")],
  ["too large", (file) => truncateSync(file, 2 * 1024 ** 3)],
])("a store that is %s costs only the variables", async (problem, spoil) => {
  const world = makeWorld();
  const say = talkIn(world);
  await say("Pick", "fruit = 'apple'");
  spoil(storeOf(world));

  const { status, output, warnings } = await say("Again", "'fruit' in globals()");

  expect([status, output.slice(0, 5)]).toEqual(["done", "False"]);
  expect(warnings).toContain(`These variables did not come back, since their file is ${problem}: fruit`);
});

test("after kill -9 the variables come back, and the snippet that they miss is named", async () => {
  const world = makeWorld();
  const cutOff = "total += 1; open('began', 'w').close(); import time; time.sleep(600)";
  const { requests } = await world.serve(
    coderJob(...["total = 41", cutOff, "total"].map((code) => commands(python(code)))),
  );
  const first = world.cli(["-y", "Count"]);
  await vi.waitUntil(() => world.has("began"), 60_000);
  first.kill("SIGKILL");
  await first;

  const { stderr } = await world.cli(["resume", "-y"]);

  expect(stderr).toMatch(/may be out of date.*\n.*total \+= 1/);
  expect(memoryOf(requests[3])).toMatch(/may be out of date.*\n- total \+= 1/);
  expect(lastTurn(requests[4])).toContain("41");
});

test("undo discards the variables, and the next run is told of it", async () => {
  const world = makeWorld();
  const say = talkIn(world);
  await say("Write", "size = open('out.txt', 'w').write('abc')");
  await world.cli(["undo", "-y"]);

  const { output, requests } = await say("Again", "'size' in globals()");

  expect(output).toMatch(/^False/);
  expect(memoryOf(requests[0])).toContain("has since undone");
});

test("the request stops growing, and keeps the first goal, the notes and the latest answer", async () => {
  const world = makeWorld();
  const sizes = [];
  let [follows, memory] = ["", ""];
  for (let turn = 0; turn < 45; turn++) {
    const note = turn === 1 ? [command("remember", { note: "Amounts are in cents" })] : [];
    const script = { jarvis_plan: [plan(["Say"], ...note, answer(`Answer ${turn}. ${"word ".repeat(400)}`))] };
    const { events, requests } = await world.run(script, {
      goal: `Goal number ${turn}.`,
      follows,
      undo: false,
      sandbox: "off",
    });
    [follows, memory] = [events[0].run, memoryOf(requests[0])];
    sizes.push(memory.length);
  }

  expect(Math.max(...sizes) - sizes[0]).toBeLessThan(14_000);
  expect(memory).toMatch(/Goal number 0\.[\s\S]*not shown[\s\S]*Answer 43\. (word ){399}[\s\S]*in cents/);
});

test("replay and export take in the runs that a follow-up rests on, and no others", async () => {
  const world = makeWorld();
  const say = talkIn(world);
  world.write("n.txt", "2");
  await say("Log it", "import json\nopen('log.txt', 'a').write('x')");
  await say("Read it", "import json\nn = int(open('n.txt').read())");
  await say("Add one", "n += 1");
  await say("Write it", "open('out.txt', 'w').write(json.dumps(n * 10))");

  world.write("n.txt", "4");
  expect((await world.cli(["replay"])).exitCode).toBe(0);
  expect([world.read("out.txt"), world.read("log.txt")]).toEqual(["50", "x"]);

  await world.cli(["export", "--out", "job.py"]);
  world.write("n.txt", "6");
  await execa(PYTHON, ["job.py"], { cwd: world.cwd });
  expect(world.read("out.txt")).toBe("70");
});

test("a run that is going on, or was made elsewhere, cannot be followed", async () => {
  const world = makeWorld();
  const stop = new AbortController();
  const model = scriptedModel({ jarvis_plan: [never] });
  const first = run(jarvis, "Wait", { model, cwd: world.cwd, env: world.env, signal: stop.signal });
  await vi.waitUntil(() => model.requests.length > 0, 60_000);

  await expect(world.run({}, { follows: first })).rejects.toThrow(/still going on/);
  stop.abort();
  await first;
  await expect(world.run({}, { follows: first, cwd: world.root })).rejects.toThrow(/was made in/);
});

test("a slip in a scripted reply fails with its cause, and tempHome keeps the run out of the user's home", async () => {
  const world = makeWorld();
  const home = tempHome();

  const slip = world.run({ jarvis_plan: [plan(["Say"], command("final_answer", { anser: "Hi" }))] }, { home });

  await expect(slip).rejects.toThrow(/"jarvis_plan" could not be used: final_answer: commands\[0\]\.args\.answer/);
  expect([existsSync(join(home, "runs")), existsSync(world.home)]).toEqual([true, false]);
  rmSync(home, { recursive: true });
});
