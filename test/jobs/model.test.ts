import { expect, test } from "vitest";
import { save } from "../library/support.ts";
import { coderJob, command, commands, finish, memoryOf, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { REPAIR, renaming, testsOf, writing } from "./model-support.ts";
import { csv, lastJson, rowsOf, SPENDING, spendWorld } from "./support.ts";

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
