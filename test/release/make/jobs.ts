import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { webhook } from "../../jobs/webhook.ts";
import { makeWorld } from "../../support/world.ts";
import { pack } from "../support/samples.ts";
import { runMonth, SPENDING, writeMonth } from "../support/spend-job.ts";

const SCHEDULE = `schedule: { cron: "0 8 1 * *", tz: Europe/Berlin, set: { month: "{last_month}" } }
catch_up: all
`;

async function jobOfJanuary() {
  const world = makeWorld();
  await world.cli(["lib", "path"]);
  world.write(join(world.home, "library/spending.py"), SPENDING);
  writeMonth(world, "2024-01", 20);
  const flags = ["--arg", "path=bank-{month}.csv", "--set", "month=2024-01", "--answer", "Spent {total} in {month}"];
  expect(await world.cli(["jobs", "add", "spend", "--function", "spending", ...flags])).toMatchObject({ exitCode: 0 });
  return world;
}

test("a job with examples, an accepted run, a schedule, a held run and its undelivered notice", async () => {
  const world = await jobOfJanuary();
  writeMonth(world, "2024-02", 22);
  expect(await runMonth(world, "2024-02")).toMatchObject({ exitCode: 0 });
  writeMonth(world, "2024-03", 60);
  expect(await runMonth(world, "2024-03")).toMatchObject({ exitCode: 4 });
  expect(await runMonth(world, "2024-03", "--accept")).toMatchObject({ exitCode: 0 });

  const hook = Object.assign(await webhook(), { isDown: true });
  world.write(join(world.home, "config.yaml"), `jarvis:\n  notify: [${hook.url}]\n`);
  // `jobs schedule` would start it now, and the tests need its times to lie in the past.
  appendFileSync(join(world.home, "jobs/spend/job.yaml"), SCHEDULE);
  await world.cli(["jobs", "tick", "--now", "2024-04-15T00:00Z"]);
  // With no large amount it is held for its result, so after it has written the report.
  writeMonth(world, "2024-04", 62, 90);
  const { stdout, stderr } = await world.cli(["jobs", "tick", "--json", "--now", "2024-05-01T06:00Z"]);
  expect(JSON.parse(stdout)).toMatchObject({ status: "held", aside: expect.any(String) });
  expect(stderr).toContain("503");
  pack("job", world, {}, { hookUrl: hook.url });
});

test("a job that was killed after it had written a file", async () => {
  const world = await jobOfJanuary();
  writeMonth(world, "2024-02", 22);
  world.write("hang", "");
  const child = runMonth(world, "2024-02");
  await vi.waitUntil(() => world.read("report.txt") === "Spent 1210", 60_000);
  child.kill("SIGKILL");
  await child;
  pack("job-killed", world);
});
