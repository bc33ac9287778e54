import { join } from "node:path";
import { expect, test } from "vitest";
import { REPAIR, renaming, writing } from "../jobs/model-support.ts";
import { csv, lastJson, messagesOf, rowsOf, SPENDING, spendWorld } from "../jobs/support.ts";
import { coderJob, commands, memoryOf, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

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
