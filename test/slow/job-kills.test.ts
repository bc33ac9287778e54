import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { csv, rowsOf, spendWorld } from "../jobs/support.ts";
import { seeded } from "../support/kill-and-resume.ts";

const KILLS = 30;

test("after kill -9 at any moment of a good or a held run, the job runs, and no held run's file is left", {
  timeout: 900_000,
}, async () => {
  const world = await spendWorld();
  const random = seeded(1);
  const april = csv(rowsOf(4));
  const runOn = (month) => world.cli(["jobs", "run", "spend", "--set", `month=${month}`]);
  // A result of zero is held only after the function has written its report.
  world.write("bank-zero.csv", csv(rowsOf(4).map((row) => row.with(3, row[1] === "South" ? 30 : 0))));
  world.write("bank-2026-04.csv", april);
  const { durationMs } = await runOn("2026-04");

  for (let kill = 0; kill < KILLS; kill++) {
    const child = runOn(kill % 2 ? "zero" : "2026-04");
    await sleep((0.3 + 0.8 * random()) * durationMs);
    child.kill("SIGKILL");
    await child;

    expect([(await runOn("zero")).exitCode, world.read("report.txt")], `kill ${kill}`).toEqual([4, "Spent 674.80"]);
  }
  expect((await runOn("2026-04")).exitCode).toBe(0);
});
