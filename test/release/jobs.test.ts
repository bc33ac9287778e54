import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { webhook } from "../jobs/webhook.ts";
import { follow, openPage } from "../support/browser.ts";
import { lacks } from "../support/needs.ts";
import { eventsIn, makeWorld } from "../support/world.ts";
import { releasesWith, unpack } from "./support/samples.ts";
import { runMonth, SPENDING, writeMonth } from "./support/spend-job.ts";

const HISTORY = [
  { status: "done", values: { month: "2024-01" }, result: { total: 1100, large: 10 }, answer: "Spent 1100 in 2024-01" },
  { status: "done", values: { month: "2024-02" }, result: { total: 1210, large: 11 } },
  { status: "held", values: { month: "2024-03" }, findings: [{ kind: "rows" }] },
  { status: "done", values: { month: "2024-03" }, result: { total: 3300, large: 30 }, how: "accepted" },
  { status: "held", values: { month: "2024-04" }, findings: [{ kind: "zero" }], due: "2024-05-01T06:00:00.000Z" },
];

const historyOf = async (world) => eventsIn((await world.cli(["jobs", "show", "spend", "--json"])).stdout);
const outcomeOf = ({ stdout }) => eventsIn(stdout).at(-1);

describe.each(releasesWith("job"))("a job of %s", (release) => {
  async function stored() {
    const [world, hook] = [makeWorld(), await webhook()];
    unpack(release, "job", world, { hookUrl: hook.url });
    const tick = (now) => world.cli(["jobs", "tick", "--json", "--now", now]);
    return { world, hook, tick };
  }

  test("is listed with its last outcome and the time that it has missed", async () => {
    const { world } = await stored();

    expect(JSON.parse((await world.cli(["jobs", "--json"])).stdout)).toMatchObject({
      job: "spend",
      function: "spending",
      status: "held",
      schedule: "0 8 1 * *",
      next: "2024-06-01T06:00:00.000Z",
      overdue: true,
    });
    expect((await world.cli(["jobs"])).stdout).toMatch(/^spend +held/);
  });

  test("shows its whole history, and still has what the held run wrote", async () => {
    const { world } = await stored();

    const history = await historyOf(world);

    expect(history).toMatchObject(HISTORY);
    expect(world.read(join(history.at(-1).aside, "report.txt"))).toBe("Spent 3100");
    expect((await world.cli(["jobs", "show", "spend"])).stdout).toMatch(/Spent 1100.*accepted.*Spent 3300.*large/s);
  });

  test.skipIf(lacks("chromium"))("gives a page that leads to what the held run wrote", async () => {
    const { world } = await stored();

    const page = await openPage(world, ["jobs", "show", "spend"]);

    const card = page.getByRole("article").first();
    expect(await card.innerText()).toMatch(/^2024-04 held.*--accept/s);
    expect(await follow(page, card.getByRole("link"))).toBe("Spent 3100");
    expect(await page.getByRole("table").innerText()).toMatch(/3,300.*1,210.*1,100/s);
  });

  test("compares a new month with the run that was accepted, and adds it to the history", async () => {
    const { world } = await stored();

    writeMonth(world, "2024-05", 10);
    expect(outcomeOf(await runMonth(world, "2024-05"))).toMatchObject({ status: "held", findings: [{ kind: "rows" }] });
    expect(world.read("report.txt")).toBe("Spent 3300");
    writeMonth(world, "2024-05", 64);
    expect(outcomeOf(await runMonth(world, "2024-05"))).toMatchObject({
      answer: "Spent 3520 in 2024-05",
      findings: [],
    });
    expect(world.read("report.txt")).toBe("Spent 3520");

    expect(await historyOf(world)).toMatchObject([...HISTORY, { status: "held" }, { status: "done" }]);
  });

  test("holds the held month again, until it is accepted", async () => {
    const { world } = await stored();

    expect(outcomeOf(await runMonth(world, "2024-04"))).toMatchObject({ status: "held", findings: [{ kind: "zero" }] });
    expect(await runMonth(world, "2024-04", "--accept")).toMatchObject({ exitCode: 0 });
    expect(world.read("report.txt")).toBe("Spent 3100");
  });

  test("tries a changed function on its own copies of the old inputs", async () => {
    const { world } = await stored();
    const change = (from, to) => world.write(join(world.home, "library/spending.py"), SPENDING.replace(from, to));
    for (const month of ["01", "02", "03"]) rmSync(join(world.cwd, `bank-2024-${month}.csv`));
    writeMonth(world, "2024-05", 64);

    change("amounts.sum()", "amounts.sum() + (len(amounts) == 20)");
    const { status, findings } = outcomeOf(await runMonth(world, "2024-05"));
    expect([status, findings[0].message]).toEqual(["held", expect.stringMatching(/1100.*1101/)]);
    change("amounts.sum()", "sum(amounts)");
    expect(await runMonth(world, "2024-05")).toMatchObject({ exitCode: 0 });
  });

  test("has its last good run undone", async () => {
    const { world } = await stored();

    expect(await world.cli(["undo", "-y", (await historyOf(world))[3].run])).toMatchObject({ exitCode: 0 });

    expect(world.read("report.txt")).toBe("Spent 1210");
  });

  test("delivers the waiting notice once, and does not run the held month again", async () => {
    const { hook, tick } = await stored();

    const ticks = [await tick("2024-05-02T00:00Z"), await tick("2024-05-03T00:00Z")];

    expect(ticks.map(({ stdout }) => stdout)).toEqual(["", ""]);
    expect(hook.heard).toMatchObject([{ job: "spend", status: "held", findings: [{ kind: "zero" }] }]);
  });

  test("follows its schedule from where it was, and tells when the held month is settled too", async () => {
    const { world, hook, tick } = await stored();
    writeMonth(world, "2024-05", 64);
    writeMonth(world, "2024-06", 66);

    const { stdout } = await tick("2024-07-01T06:00Z");
    await tick("2024-07-01T06:01Z");
    expect(hook.heard.map(({ status }) => status)).toEqual(["held"]);
    await runMonth(world, "2024-04", "--accept");

    expect(eventsIn(stdout).map(({ answer }) => answer)).toEqual(["Spent 3520 in 2024-05", "Spent 3630 in 2024-06"]);
    expect(hook.heard.map(({ status }) => status)).toEqual(["held", "done"]);
  });
});

test.each(releasesWith("job-killed"))(
  "what a killed job of %s had written is put back by the next run",
  async (release) => {
    const world = makeWorld();
    unpack(release, "job-killed", world);
    rmSync(join(world.cwd, "hang"));
    writeMonth(world, "2024-03", 60);

    expect(await runMonth(world, "2024-03")).toMatchObject({ exitCode: 4 });

    expect(world.read("report.txt")).toBe("Spent 1100");
    expect((await historyOf(world)).map(({ status }) => status)).toEqual(["done", "held", "failed"]);
  },
);
