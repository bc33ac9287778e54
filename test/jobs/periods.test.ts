import { closeSync, cpSync, openSync, renameSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { asTemplates } from "../../src/jobs/definition/from-run.ts";
import { eventsIn } from "../support/world.ts";
import { revenueAt, shop } from "./shop.ts";
import { jobWorld, kindsOf, lastJson, messagesOf, otherProgram } from "./support.ts";
import { webhook } from "./webhook.ts";

const YEAR = new Date().getFullYear() + 1;
const booking = (keep) => `import os

def close(path: str, month: str, ledger: str) -> int:
    """Books a month's total."""
    total = sum(map(int, open(path).read().split()))
    lines = open(ledger).read().splitlines() if os.path.exists(ledger) else []
    with open(ledger, "w") as file:
        file.write("".join(f"{line}\\n" for line in sorted([*${keep}, f"{month} {total}"])))
    return total
`;
const REPLACING = booking("(line for line in lines if not line.startswith(month))");
const APPENDING = booking("lines");
const TOTAL =
  'def close(path: str, month: str, ledger: str) -> int:\n    """The total."""\n    return sum(map(int, open(path).read().split()))\n';
const ARGUMENTS = ["path=in-{month}.txt", "month={month}", "ledger=ytd-{month:%Y}.txt"].flatMap((each) => [
  "--arg",
  each,
]);

/** A file that arrived a while ago. */
function arrive(world, path, content, secondsAgo = 60) {
  const time = Date.now() / 1000 - secondsAgo;
  utimesSync(world.write(path, content), time, time);
}

async function closeWorld(code, first = "2026-01") {
  const world = await jobWorld(code);
  arrive(world, `in-${first}.txt`, "10");
  const added = await world.add(...ARGUMENTS, "--set", `month=${first}`);
  return Object.assign(world, {
    added,
    jobs: (...words) => world.cli(["jobs", words[0], "spend", ...words.slice(1)]),
    month(month, content, options) {
      if (content !== undefined) arrive(world, `in-${month}.txt`, content);
      return world.job({ month }, options);
    },
    states: async () =>
      (await world.cli(["jobs", "show", "spend"])).stdout
        .match(/^month=\S+ +\w+/gm)
        .map((line) => line.slice(6).replace(/ +/, " ")),
    tick: async (now) =>
      (await world.cli(["jobs", "tick", "--json", "--now", now])).stdout
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  });
}

test("a month that appends is not booked twice, and one that replaces its rows can be run again and corrected", async () => {
  const appending = await closeWorld(APPENDING);
  expect(appending.added.stderr).toContain("changes ytd-2026.txt again");
  expect([kindsOf(await appending.month("2026-01")), appending.read("ytd-2026.txt")]).toEqual([
    ["held", "again"],
    "2026-01 10\n",
  ]);
  expect(await appending.states()).toEqual(["2026-01 done"]);

  const world = await closeWorld(REPLACING);
  expect(world.added.stderr).not.toContain("Warning");
  await world.month("2026-02", "11");
  expect(await world.month("2026-02")).toMatchObject({ status: "done", files: { changed: [] }, replaces: undefined });
  arrive(world, "in-2026-01.txt", "12");
  expect(await world.states()).toEqual(["2026-01 stale", "2026-02 done"]);
  expect((await world.jobs("run", "--owed")).stderr).toContain("this replaces: 10");
  await world.month("2027-01", "13");
  expect([world.read("ytd-2026.txt"), world.read("ytd-2027.txt")]).toEqual([
    "2026-01 12\n2026-02 11\n",
    "2027-01 13\n",
  ]);
});

test("a range runs each month and exits with the worst, and a job that reads what it wrote stops at the first trouble", async () => {
  for (const [code, statuses, advice] of [
    [TOTAL, ["done", "held", "failed", "done"], "--owed"],
    [
      REPLACING.replace("    total =", '    ledger = f"{month}.txt"\n    total ='),
      ["done", "held", "failed", "done"],
      "--owed",
    ],
    [REPLACING, ["done", "held"], "--set month=2026-03..2026-05"],
  ]) {
    const world = await closeWorld(code);
    for (const [month, content] of Object.entries({ 2: "11", 3: "0", 5: "12" }))
      arrive(world, `in-2026-0${month}.txt`, content);

    const { stdout, stderr, exitCode } = await world.jobs("run", "--set", "month=2026-02..2026-05", "--json");

    expect(eventsIn(stdout)).toMatchObject(
      statuses.map((status, at) => ({ status, period: { month: `2026-0${at + 2}` } })),
    );
    expect([exitCode, stderr]).toEqual([statuses.includes("failed") ? 1 : 4, expect.stringContaining(advice)]);
  }
});

test("a range that is backwards, vast or mixed, and a value given twice, are refused at once", async () => {
  const world = await closeWorld(TOTAL);
  for (const [values, reason] of [
    [["2026-06..2026-01"], "backwards"],
    [["1900-01..2026-01"], "1,000"],
    [["2026-01..2026-02-03"], "two dates of one kind"],
    [["2026-01..2026-13"], "two dates of one kind"],
    [["2026-04", "2026-05"], "given twice"],
  ]) {
    const { exitCode, stderr } = await world.jobs("run", ...values.flatMap((value) => ["--set", `month=${value}`]));
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(reason)]);
  }
  expect(await world.states()).toEqual(["2026-01 done"]);
});

test("a job owes its gaps and holds until they are run or waived, and a backfill is judged by its neighbours", async () => {
  const world = await closeWorld(TOTAL);
  await world.month("2026-04", "0");
  await world.month("2026-05", `${"1 ".repeat(400)}`, { accept: true });
  expect(await world.states()).toEqual([
    "2026-01 done",
    "2026-02 missing",
    "2026-03 missing",
    "2026-04 held",
    "2026-05 done",
  ]);
  expect((await world.cli(["doctor"])).stdout).toContain("Job spend is held.");

  arrive(world, "in-2026-02.txt", "11");
  arrive(world, "in-2026-04.txt", "12");
  await world.jobs("forget", "--set", "month=2026-03");
  const owed = await world.jobs("run", "--owed", "--json");

  expect(eventsIn(owed.stdout).map(({ result }) => result)).toEqual([11, 12]);
  expect(lastJson(await world.cli(["jobs", "--json"]))).toMatchObject({ status: "done", owed: [] });
  expect(
    eventsIn((await world.jobs("show", "--json")).stdout)
      .map(({ period }) => period.month.slice(-1))
      .join(""),
  ).toBe("123445");
});

test("what was accepted and undone stays undone after its run is pruned, and --accept takes only what was shown", async () => {
  const world = await closeWorld(REPLACING);
  await world.month("2026-02", "0", { accept: true });
  await world.cli(["undo", "--yes"]);
  await world.cli(["prune", "--yes", "--older-than", "0"]);

  expect(kindsOf(await world.month("2026-03", "0"))).toEqual(["held", "zero"]);
  expect(kindsOf(await world.month("2026-03", "", { accept: true }))).toEqual(["held", "empty"]);
});

test("months of an old and a new function are not mixed in silence", async () => {
  const world = await closeWorld(REPLACING);
  await world.month("2026-02", "11");
  await world.library.write("close", { code: REPLACING.replace("total = sum(", "total = 1 + sum("), tests: "" });
  expect(await world.states()).toEqual(["2026-01 stale", "2026-02 stale"]);

  expect(kindsOf(await world.month("2026-03", "12"))).toEqual(["held", "function", "function", "stale"]);
  expect((await world.jobs("run", "--owed", "--accept")).exitCode).toBe(0);
  expect(world.read("ytd-2026.txt")).toBe("2026-01 11\n2026-02 12\n2026-03 13\n");
});

test("a scheduled run waits for its file, and after it has failed a bare run takes that month", async () => {
  const [world, hook] = [await closeWorld(REPLACING), await webhook()];
  world.write(join(world.home, "config.yaml"), `jarvis: {notify: ["${hook.url}"]}`);
  await world.jobs("schedule", "0 8 1 * *", "--set", "month={last_month}", "--tz", "UTC", "--no-install");
  const statuses = async (time) =>
    (await world.tick(`${YEAR}-${time}Z`)).map(({ status, period }) => `${period.month} ${status}`);

  expect([await statuses("03-01T08:00"), await statuses("03-02T08:00")]).toEqual([
    [`${YEAR}-02 waiting`],
    [`${YEAR}-02 waiting`],
  ]);
  const writing = openSync(join(world.cwd, `in-${YEAR}-02.txt`), "w");
  expect(await statuses("03-02T09:00")).toEqual([`${YEAR}-02 waiting`]);
  closeSync(writing);
  arrive(world, `in-${YEAR}-02.txt`, "11");
  expect([await statuses("03-02T09:01"), await statuses("03-02T09:02"), hook.heard]).toEqual([
    [`${YEAR}-02 done`],
    [],
    [],
  ]);

  arrive(world, `in-${YEAR}-03.txt`, "11");
  expect([await statuses("04-01T08:00"), await statuses("04-04T08:01")]).toEqual([
    [`${YEAR}-03 waiting`],
    [`${YEAR}-03 failed`],
  ]);
  arrive(world, `in-${YEAR}-03.txt`, "12");
  expect(lastJson(await world.jobs("run", "--json"))).toMatchObject({
    status: "done",
    period: { month: `${YEAR}-03` },
  });
  expect(hook.heard.map(({ status }) => status)).toEqual(["failed", "done"]);
  expect(await world.states()).toContain(`${YEAR}-01 skipped`);
});

test("a source that raises is tried again, with growing pauses", async () => {
  const api = await shop();
  const world = await jobWorld(revenueAt(api.url));
  await world.add("--arg", "month={last_month}");
  await world.cli(["jobs", "schedule", "spend", "0 8 1 7 *", "--tz", "UTC", "--no-install"]);
  const statusAt = async (minute) =>
    (await world.cli(["jobs", "tick", "--now", `${YEAR}-07-01T08:0${minute}Z`])).stdout.split(/[ :]/)[4];
  const seen = [];

  for (const minute of [0, 1, 2, 3, 4, 7]) {
    api.isDown = minute < 4;
    seen.push(await statusAt(minute));
  }

  expect(seen).toEqual(["waiting", "waiting", undefined, "waiting", undefined, "done"]);
});

test("a weekly job may read the same database each week", async () => {
  const code =
    'import sqlite3\n\ndef week(path: str, week: str) -> int:\n    """A count."""\n    return sqlite3.connect(path).execute("select count(*) from t where ? > 0", [week]).fetchone()[0]\n';
  const world = await jobWorld(code);
  await otherProgram(
    world,
    'import sqlite3; sqlite3.connect("a.db").executescript("create table t (n); insert into t values (1)")',
  );
  await world.add("--arg", "path=a.db", "--arg", "week={last_week}");
  await world.cli(["jobs", "schedule", "spend", "0 8 * * MON", "--tz", "UTC", "--no-install"]);

  const outcome = lastJson(await world.cli(["jobs", "tick", "--json", "--now", "2100-01-05T00:00Z"]));

  expect(outcome).toMatchObject({ status: "done", period: { last_week: "2099-W53" } });
});

const FILING = `import os, shutil

def filing(path: str) -> int:
    """Books an invoice, and files it."""
    amount = int(open(path).read())
    with open("booked.txt", "a") as file:
        file.write(f"{amount} ")
    if amount % 2:
        os.makedirs("filed", exist_ok=True)
        shutil.move(path, "filed")
    return amount
`;

test("each file that arrives is run once, oldest first, and one that is held stops no other", async () => {
  const world = await jobWorld(FILING);
  arrive(world, "inbox/first.txt", "10", 900);
  await world.add("--arg", "path={each:inbox/*}");
  const run = async (...flags) =>
    (await world.cli(["jobs", "run", "spend", "--json", ...flags])).stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line))
      .map(({ status, period }) => `${period.file.slice(6)} ${status}`);
  for (const [name, content, age] of [
    ["z.txt", "11", 800],
    ["zero.txt", "0", 700],
    ["a.txt", "12", 600],
    ["copy.txt", "10", 500],
    ["b.txt.crdownload", "9", 400],
    ["~$a.txt", "8", 300],
  ])
    arrive(world, `inbox/${name}`, content, age);

  expect([await run(), await run()]).toEqual([["z.txt done", "zero.txt held", "a.txt done"], []]);
  expect([await run("--accept"), lastJson(await world.cli(["jobs", "--json"])).owed]).toEqual([["zero.txt done"], []]);

  await world.cli(["jobs", "schedule", "spend", "--on-arrival", "--no-install"]);
  renameSync(join(world.cwd, "inbox/b.txt.crdownload"), join(world.cwd, "inbox/b.txt"));
  arrive(world, "inbox/a.txt", "14");
  const ticks = [await world.cli(["jobs", "tick", "--json"]), await world.cli(["jobs", "tick"])];
  expect([eventsIn(ticks[0].stdout).map(kindsOf), ticks[1].stdout]).toEqual([[["done"], ["held", "again"]], ""]);
  expect(world.read("booked.txt")).toBe("10 11 12 0 9 ");
});

test("a job.yaml with no examples says that nothing can be checked yet", async () => {
  const world = await closeWorld(TOTAL);
  cpSync(world.jobFile(), world.jobFile("job.yaml", "copy"));

  const outcome = lastJson(await world.cli(["jobs", "run", "copy", "--json"]));

  expect([outcome.status, messagesOf(outcome)]).toEqual([
    "held",
    expect.stringContaining("nothing can be checked yet"),
  ]);
});

test("a date can be moved and formatted, and a slip in one is refused", async () => {
  const world = await jobWorld('def echo(text: str) -> str:\n    """Its argument."""\n    return text\n');
  const add = (text) =>
    world.cli(["jobs", "add", "spend", "--function", "echo", "--arg", `text=${text}`, "--at", "2027-01-04"]);

  expect(await add("{today-7x}")).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("{today-7d}") });
  expect((await add("{today-7d} {last_month-1m:%b} {last_week} {today+1w:%Y}")).stdout).toBe(
    "2026-12-28 Nov 2026-W53 2027",
  );
});

test.each([
  [
    { path: "bank-2026-03.csv", out: "ytd-2026.xlsx" },
    { path: "bank-{month}.csv", out: "ytd-{month:%Y}.xlsx" },
  ],
  [
    { month: "2026-03", year: 2026, path: "2026/03/b_202603.csv" },
    { month: "{month}", year: "{month:%Y}", path: "{month:%Y/%m}/b_{month:%Y%m}.csv" },
  ],
  [
    { day: "2026-03-09", out: "2026-03.xlsx", limit: "12026" },
    { day: "{day}", out: "{day:%Y-%m}.xlsx", limit: "12026" },
  ],
  [{ week: "2026-W14" }, { week: "{week}" }],
])("a job that is made from a run finds its date in each argument of %j", (args, expected) => {
  expect(asTemplates(args, "/work").arguments).toEqual(expected);
});
