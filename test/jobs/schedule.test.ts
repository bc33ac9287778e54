import { chmodSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { JobFolder } from "../../src/jobs/definition/job-folder.ts";
import { jobsToLookAt } from "../../src/jobs/store/schedule-state.ts";
import { tick } from "../../src/jobs/triggers/tick.ts";
import { makeWorld } from "../support/world.ts";
import { jobWorld } from "./support.ts";
import { webhook } from "./webhook.ts";

const NEXT_YEAR = new Date().getFullYear() + 1;
const DAY_MS = 86_400_000;
const inDays = (days) => new Date(Date.now() + days * DAY_MS).toISOString();
const LENGTH =
  'def length(path: str) -> dict:\n    """Its length."""\n    return {"<!channel> @here https://x.io evil.com": len(open(path).read().strip())}\n';
const STAMP = `import os, time

def stamp(day: str, name: str) -> str:
    """Notes the day."""
    with open(f"{name}.log", "a") as log:
        log.write(day + "\\n")
    while name == "hanging" and not os.path.exists("../go"):
        time.sleep(0.05)
    return day
`;

/** As cron calls it: no PATH to speak of, no key, and nothing but the home. */
const bareTick = (world, now) =>
  world.cli(["jobs", "tick", "--now", now], { env: { HOME: world.env.HOME, PATH: "/none" }, cwd: "/" });

test("a hold is told once, a notice that fails is sent later, and the recovery is told too", async () => {
  const [world, hook] = [await jobWorld(LENGTH), await webhook()];
  chmodSync(world.write("../keep", `#!/bin/sh\ncat >> '${world.cwd}/heard'\n`), 0o755);
  world.write(join(world.home, "config.yaml"), `jarvis: {notify: ["${hook.url}", {command: ["${world.root}/keep"]}]}`);
  world.write("in.txt", "one");
  await world.add("--arg", "path=in.txt");
  const scheduled = await world.cli(["jobs", "schedule", "spend", "* * * * *", "--no-install", "--ping", hook.url]);
  const minute = (count) => inDays(count / 1440);
  expect(scheduled.stderr).toContain("nothing in the job's arguments will change");

  hook.isDown = true;
  world.write("in.txt", "");
  expect((await bareTick(world, minute(2))).stdout).toMatch(/spend held.*It is empty/);
  hook.isDown = false;
  await bareTick(world, minute(4));
  expect(hook.heard).toMatchObject([
    { type: "job.finished", job: "spend", status: "held", findings: [{ kind: "empty" }, {}] },
  ]);
  expect((await world.cli(["doctor"])).stdout).toContain("Job spend is held.");

  world.write("in.txt", "three");
  await bareTick(world, minute(6));
  expect(hook.heard.map(({ status }) => status)).toEqual(["held", "done"]);
  expect(hook.heard[1].text).not.toMatch(/[<>\n]|@here|:\/\/|evil\.com/);
  expect(hook.heard[1].text.replaceAll("\u200b", "")).toContain("&lt;!channel&gt; @here https://x.io evil.com");
  expect([hook.pings, world.read("heard").trim().split("\n").length]).toEqual([1, 2]);
});

test("after a week asleep a job runs once, or for each time; two ticks run it once; and one that hangs holds up no other", async () => {
  const world = await jobWorld(STAMP);
  await world.add("--arg", "day={today}", "--arg", "name=first");
  for (const name of ["hanging", "every"]) cpSync(world.jobFile(""), world.jobFile("", name), { recursive: true });
  world.write(
    world.jobFile("job.yaml", "every"),
    world.read(world.jobFile()).replace("catch_up: latest", "catch_up: all"),
  );
  for (const name of ["spend", "hanging", "every"])
    await world.cli(["jobs", "schedule", name, "0 0 * * *", "--tz", "UTC", "--set", `name=${name}`, "--no-install"]);
  const days = Array.from({ length: 7 }, (_, day) => `${inDays(day + 1).slice(0, 10)}\n`);

  const ticks = [bareTick(world, inDays(7)), bareTick(world, inDays(7))];
  await vi.waitUntil(
    () => world.has("spend.log") && world.has("every.log") && world.read("every.log") === days.join(""),
    100_000,
  );
  world.write("../go", "");

  expect((await Promise.all(ticks)).map(({ stdout }) => stdout).join("\n")).toContain(
    "spend done (missed 6 earlier times)",
  );
  expect([world.read("spend.log"), world.read("hanging.log")]).toEqual([days[6], days[6]]);
});

test("a schedule that nothing follows is noticed, and a bad one exits 2", async () => {
  const world = await jobWorld(STAMP);
  await world.add("--arg", "day={today}", "--arg", "name=first");
  const schedule = (...args) => world.cli(["jobs", "schedule", "spend", "--no-install", ...args]);

  for (const args of [
    ["0 25 * * *"],
    ["daily"],
    ["0 8 30 2 *"],
    ["0 8 * * *", "--tz", "Mars/Base"],
    ["0 8 * * *", "--set", "dy=1"],
  ])
    expect((await schedule(...args)).exitCode).toBe(2);
  const { stdout } = await schedule("0 8 1 1 *", "--tz", "Asia/Tokyo");
  expect(stdout.match(/\w+day 1 January \d+, 08:00 \(Asia\/Tokyo\)/g)).toHaveLength(3);

  const state = JSON.parse(world.read(world.jobFile("schedule.json")));
  world.write(world.jobFile("schedule.json"), JSON.stringify({ ...state, next: Date.now() - DAY_MS }));
  expect((await world.cli(["jobs"])).stdout).toMatch(/overdue since.*\nNothing has called `jarvis jobs tick` yet/);
  expect((await world.cli(["doctor"])).stdout).toMatch(/Job spend is overdue.\n.*Nothing has called/);
});

test("{newest:…} passes over a download that is under way", async () => {
  const world = await jobWorld(LENGTH);
  world.write("exports/old.csv", "old");
  world.write("exports/report.csv.crdownload", "half of it");

  expect((await world.add("--arg", "path={newest:exports/*}")).stdout).toMatch(/\b3\b/);
});

test.each([
  ["Europe/Berlin", "30 2 * * *"],
  ["America/New_York", "30 1 * * *"],
  ["Australia/Lord_Howe", "15 2 * * *"],
  ["America/Santiago", "0 0 * * *"],
])("a year of ticks in %s runs %s once on each day, though clocks skip or repeat it", async (tz, cron) => {
  const world = makeWorld();
  const folder = new JobFolder(world.home, "daily");
  world.write(folder.file, JSON.stringify({ version: 1, function: "f", folder: world.cwd, schedule: { cron, tz } }));
  const start = Date.parse(`${NEXT_YEAR}-01-01T12:00Z`);
  const dayOf = new Intl.DateTimeFormat("sv-SE", { timeZone: tz });
  const [days, missed] = [[], []];
  const ticking = {
    isSimulated: true,
    env: {},
    onWarning: expect.unreachable,
    onOutcome: (_, count) => missed.push(count),
  };
  const run = async (_, { at }) => days.push(dayOf.format(at));
  await tick(world.home, [folder], { ...ticking, now: Date.now(), run });
  await tick(world.home, [folder], { ...ticking, now: start, run });
  days.length = missed.length = 0;

  for (let now = start; now <= start + 365 * DAY_MS; now += 53 * 60_000) {
    const jobs = jobsToLookAt(world.home, now, true);
    if (jobs.length > 0) await tick(world.home, jobs, { ...ticking, now, run });
  }

  expect([days.length, new Set(days).size, Math.max(...missed)]).toEqual([365, 365, 0]);
});
