import { join } from "node:path";
import { expect, test } from "vitest";
import { save } from "../library/support.ts";
import { coderJob, command, commands, finish, memoryOf, plan, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { csv, lastJson, messagesOf, rowsOf, SPENDING, spendWorld } from "./support.ts";

const testsOf = (header) => `from library import spending

def test_${header}(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("id,shop,item,${header}\\n1,North Side,tea,5\\n")
    assert spending("a.csv")["north"] == 5
`;
const writing = (code, header) => ({
  extend_library_plan: [plan(["Write it"], ...save("spending", { code, tests: testsOf(header) }))],
});
const REPAIR = ["jobs", "run", "spend", "--set", "month=2026-04", "--repair", "--yes", "--json"];
const renaming = (code) => code.replace("read_table(path)", 'read_table(path).rename(columns={"sum": "amount"})');

test("a repair is taken only if it gives the old results, and a clean run calls no model", async () => {
  const world = await spendWorld();
  world.write("bank-2026-04.csv", csv(rowsOf(4), "id,shop,item,sum"));

  const { requests } = await world.serve(writing(renaming(SPENDING).replace("1.1", "1.5"), "sum"));
  const refused = await world.cli(REPAIR);
  expect(memoryOf(requests[0])).toMatch(/The column "amount" is gone[\s\S]*RATES = /);
  expect([refused.exitCode, lastJson(refused).findings.at(-1).message]).toEqual([
    4,
    expect.stringContaining("must give the old results"),
  ]);
  expect([world.library.read("spending").code, world.read("report.txt")]).toEqual([SPENDING, "Spent 648.40"]);

  const second = await world.serve(writing(renaming(SPENDING), "sum"));
  const repaired = await world.cli(REPAIR);
  expect(lastJson(repaired)).toMatchObject({ status: "done", answer: "Spent 674.80 in 2026-04" });
  expect(repaired.stderr).toContain('+    table = read_table(path).rename(columns={"sum": "amount"})');
  expect([(await world.cli(REPAIR)).exitCode, second.requests.length]).toEqual([0, 1]);
});

test("a run that saved a function ends with the command that makes it a job, which does not do the work twice", async () => {
  const world = makeWorld();
  world.write("bank-2026-03.csv", csv(rowsOf(3)));
  const keep = command("extend_library", { goal: "Keep it.", plan: ["Save"] });
  const call = python('from library import spending\nprint(spending("bank-2026-03.csv"))');
  const appending = SPENDING.replace('"report.txt", "w"', '"report.txt", "a"');
  const { requests } = await world.serve({
    ...coderJob(commands(keep, call), commands(finish("Spent 648.4"))),
    extend_library_commands: [commands(...save("spending", { code: appending, tests: testsOf("amount") }))],
  });
  const { stderr } = await world.cli(["--yes", "Total the spending"]);
  const calls = requests.length;

  const added = await world.cli(stderr.split("\n").at(-1).split("jarvis ")[1].split(" "));
  expect([added.exitCode, added.stdout, world.read("report.txt")], added.stderr).toEqual([
    0,
    "Total: 648.4\nNorth: 300",
    "Spent 648.40",
  ]);
  world.write("bank-2026-04.csv", csv(rowsOf(4)));
  expect((await world.cli(["jobs", "run", "spending", "--set", "month=2026-04"])).stdout).toBe(
    "Total: 674.8\nNorth: 312",
  );
  expect(requests).toHaveLength(calls);
  expect((await world.cli(["prune", "--yes", "--older-than", "0"])).stdout).toContain("a job needs it");
});

test("from a run with no function, a model writes one, and it is kept only if it gives the run's result", async () => {
  const world = makeWorld();
  world.write("bank-2026-03.csv", csv(rowsOf(3)));
  await world.serve(coderJob(commands(python(`${SPENDING}\nprint(spending("bank-2026-03.csv"))`))));
  expect((await world.cli(["--yes", "Total the spending, as every month"])).stderr).toMatch(
    /jarvis jobs add report --from \S+$/,
  );

  await world.serve(writing(SPENDING.replace("1.1", "1.5"), "amount"));
  expect((await world.cli(["jobs", "add", "spend", "--yes"])).exitCode).toBe(1);
  expect(world.has(join(world.home, "jobs/spend"))).toBe(false);

  await world.serve(writing(SPENDING, "amount"));
  expect(await world.cli(["jobs", "add", "spend", "--yes"])).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("Total: 648.4"),
  });
});

test("from a follow-up, the model is shown the earlier code that it rests on, and the job needs none of it", async () => {
  const world = makeWorld();
  world.write("bank-2026-03.csv", csv(rowsOf(3)));
  await world.serve(coderJob(commands(python(`${SPENDING}\nfigures = spending("bank-2026-03.csv")`))));
  await world.cli(["--yes", "Work out the spending"]);
  await world.serve(coderJob(commands(python("print(figures)"))));
  await world.cli(["--yes", "-c", "Now show it"]);

  const { requests } = await world.serve(writing(SPENDING, "amount"));
  const added = await world.cli(["jobs", "add", "spend", "--yes"]);

  expect(memoryOf(requests[0])).toMatch(/figures = spending\("bank-2026-03.csv"\)[\s\S]*print\(figures\)/);
  expect([added.exitCode, added.stdout], added.stderr).toEqual([0, expect.stringContaining("648.4")]);
  world.write("bank-2026-04.csv", csv(rowsOf(4)));
  expect((await world.cli(["jobs", "run", "spend", "--set", "month=2026-04"])).stdout).toContain("674.8");
});

test("a new name cannot hide a new unit, before a repair or after one", async () => {
  const world = await spendWorld();
  const inCents = rowsOf(4).map((row) => row.with(3, row[3] * 100));
  world.write("bank-2026-04.csv", csv(inCents, "id,shop,item,sum"));
  const { requests } = await world.serve(writing(renaming(SPENDING), "sum"));

  const refused = await world.cli(REPAIR);
  expect(memoryOf(requests[0])).toContain("sum: its mean is 2,550, where that of amount was 24.5.");
  expect([refused.exitCode, messagesOf(lastJson(refused))]).toEqual([
    4,
    expect.stringContaining("total was 648.4, and is 67,480"),
  ]);

  await world.library.write("spending", { code: renaming(SPENDING), tests: "" });
  await world.april(csv(rowsOf(4), "id,shop,item,sum"), { accept: true });
  expect(messagesOf(await world.april(csv(inCents)))).toContain("amount: its mean was 24.5, and is 2,550.");
});
