import { rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { stock } from "../library/support.ts";
import { API_KEY } from "../support/model-server.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, finish, lastTurn, python, textOf } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";
import { jobWorld, kindsOf, lastJson } from "./support.ts";

const BUDGET = `import os
from library import judge

def budget(path: str) -> dict:
    """Totals by category."""
    assert "OPENAI_API_KEY" not in os.environ and "sk-" not in os.popen("cat .env ../keys.env 2>&1").read()
    rows = [line.split(":") for line in open(path).read().splitlines()]
    totals = {"food": 0, "rent": 0}
    try:
        kinds = judge("category", [payee for payee, _ in rows], "Which category?", choices=list(totals))
    except LookupError:
        kinds = ["food"] * len(rows)
    for kind, (_, amount) in zip(kinds, rows):
        totals[kind] += int(amount)
    return totals
`;
const itemsOf = (request) => JSON.parse(textOf(request.messages.at(-1)));
const sorting = (request) => ({
  answers: itemsOf(request).map(({ id, item }) => ({
    id,
    answer: /Flat/.test(item) ? "rent" : /Odd/.test(item) ? null : "food",
  })),
});

async function budgetWorld() {
  const world = makeWorld();
  const { requests } = await world.serve(sorting);
  await jobWorld(BUDGET, world);
  world.write("2026-03.txt", "Tea:10\nFlat:500\nTea:12");
  await world.add("--arg", "path={month}.txt", "--set", "month=2026-03");
  const file = join(world.home, "library/answers/category.csv");
  return Object.assign(world, {
    sent: () => requests.splice(0).flatMap((request) => itemsOf(request).map(({ item }) => item)),
    correct: (from, to) => world.write(file, world.read(file).replace(from, to)),
    april(content, ...flags) {
      world.write("2026-04.txt", content);
      return world.cli(["jobs", "run", "spend", "--set", "month=2026-04", ...flags]);
    },
  });
}

test("a job pays for new payees, is held for one that is unsure, and takes a correction without a hold", async () => {
  const world = await budgetWorld();
  expect(world.sent()).toEqual(["Tea", "Flat"]);
  const april = "Tea:11\nFlat:500\nJam:9\nOdd:4";

  expect(kindsOf(lastJson(await world.april(april, "--json", "--accept")))).toEqual(["held", "unsure"]);
  await world.cli(["answers", "category"], { env: { ...world.env, EDITOR: "perl -pi -e s/^Odd,/Odd,food/" } });
  world.correct("Flat,rent", "Flat,food");
  const done = lastJson(await world.april(april, "--json"));

  expect([done.status, done.result, world.sent()]).toEqual(["done", { food: 524, rent: 0 }, ["Jam", "Odd"]]);
  const { stdout } = await world.cli(["jobs", "show", "spend"]);
  expect(stdout).toMatch(/judged new items for \$0\.\d+.*would change.*\n +month=2026-03 +Flat: rent → food$/s);

  // The examples are tried with the answers that they had.
  world.write(world.library.fileOf("budget"), `${BUDGET}# Tidied.\n`);
  const again = await world.april(`${april}\nRye:3`);
  expect([again.exitCode, again.stderr, world.sent()]).toEqual([0, expect.stringContaining("Rye: food"), ["Rye"]]);

  const alone = (path) =>
    execa(PYTHON, ["-c", `from library import judge; print(judge("category", ["${path}"], "?"))`], {
      cwd: world.home,
      reject: false,
    });
  expect([(await alone("Flat")).stdout, (await alone("New")).exitCode]).toEqual(["['food']", 1]);
});

test("past max_cost a run is held, with what it paid for kept", async () => {
  const world = await budgetWorld();
  world.write(world.jobFile(), `${world.read(world.jobFile())}max_cost: 0.0001\n`);
  const many = Array.from({ length: 70 }, (_, n) => `Shop ${n}:1`).join("\n");
  world.sent();

  const held = lastJson(await world.april(many, "--json", "--accept"));
  expect([held.status, kindsOf(held).includes("max_cost"), world.sent().length]).toEqual(["held", true, 50]);
  await world.april(many);
  expect(world.sent()).toHaveLength(20);
});

test.skipIf(lacks("bubblewrap")).each([".env", "../keys.env"])(
  "a scheduled run takes the key from %s, which the function never sees",
  async (file) => {
    const world = await budgetWorld();
    const schedule = () =>
      world.cli(["jobs", "schedule", "spend", "* * * * *", "--set", "month=2026-04", "--no-install"]);
    expect((await schedule()).stderr).toContain("no model");
    world.write(
      file,
      `OPENAI_API_KEY=${API_KEY}\nOPENAI_BASE_URL=${world.env.OPENAI_BASE_URL}\nJARVIS_MODEL=openai/gpt-5.4\n`,
    );
    world.write(world.jobFile(), `${world.read(world.jobFile())}env_file: ${file}\n`);
    expect((await schedule()).stderr).not.toContain("no model");
    world.write("2026-04.txt", "Tea:11\nFlat:500\nJam:9");

    const now = new Date(Date.now() + 120_000).toISOString();
    const { stdout } = await world.cli(["jobs", "tick", "--json", "--now", now], {
      env: { HOME: world.env.HOME, PATH: "/none" },
    });

    expect(JSON.parse(stdout)).toMatchObject({
      status: "done",
      judged: [{ item: "Jam" }],
      files: { made: [], changed: [], deleted: [] },
    });
  },
);

test("a goal's run judges under its own cap, in a library from before judge, and tests then find the answers", async () => {
  const world = makeWorld();
  const code =
    'from library import judge\n\ndef kinds(payees: list[str]) -> list[str]:\n    """Sorts."""\n    return judge("category", payees, "Which?", choices=["food", "rent"])\n';
  const tests =
    'from library import kinds\n\ndef test_kinds():\n    assert kinds(["Flat", "Tea"]) == ["rent", "food"]\n';
  await stock(world, { kinds: { code, tests } });
  for (const file of ["judge.py", ".jarvis/starters"]) rmSync(join(world.home, "library", file));
  const snippet = python("from library import kinds\nprint(kinds(['Tea', 'Flat', 'Tea']))");
  const { requests } = await world.serve({ ...coderJob(commands(snippet), commands(finish())), judge: [sorting] });

  const { usage } = lastJson(await world.cli(["-y", "--json", "Sort them"]));

  expect(requests.map(lastTurn).join()).toContain("['food', 'rent', 'food']");
  expect(usage.calls).toBe(requests.length);
  expect((await world.cli(["lib", "test", "kinds"])).exitCode).toBe(0);
});
