import { utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { jobWorld, killTree, lastJson, otherProgram } from "../jobs/support.ts";

/** bench/job-kills.mjs asks for more. */
const YEARS = Number(process.env.JARVIS_TEST_YEARS ?? 3);
const MONTHS = ["2026-01", "2026-02", "2026-03", "2026-04"];

const CLOSE = `from library import read_table, write_table

def close(path: str, month: str, book: str) -> float:
    """Puts a month's totals into the year's workbook."""
    rows = read_table(path).groupby("shop", as_index=False)["amount"].sum().assign(month=month)
    write_table(rows[["month", "shop", "amount"]], book, key="month")
    return float(rows["amount"].sum())
`;
const READ_BOOK = `import json, openpyxl
print(json.dumps(list(openpyxl.load_workbook("ytd-2026.xlsx").active.values)[1:]))`;

const rowsOf = (month, { edition, isInCents }) =>
  Array.from({ length: 8 }, (_, n) => [
    `${month}-${10 + n}`,
    n % 2 ? "North" : "South",
    (20 + n + 3 * edition + Number(month.at(-1))) * (isInCents ? 100 : 1),
  ]);

const month = fc.constantFrom(...MONTHS);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ arrives: month, isInCents: fc.constantFrom(false, false, false, true) }) },
  { weight: 4, arbitrary: fc.record({ run: month }) },
  { weight: 2, arbitrary: fc.record({ run: month, killAt: fc.double({ min: 0.5, max: 1, noNaN: true }) }) },
  { weight: 1, arbitrary: fc.constant({ run: "2026-01..2026-04" }) },
);

test("any order of runs, repeats, corrections, kills and late files ends in the same workbook, or says what is held", {
  timeout: 0,
}, async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 14 }), async (steps) => {
    const world = await jobWorld(CLOSE);
    const files = new Map();
    const arrive = (month, isInCents) => {
      files.set(month, { edition: (files.get(month)?.edition ?? 0) + 1, isInCents });
      const lines = rowsOf(month, files.get(month)).map((row) => `${row}\n`);
      utimesSync(world.write(`${month}.csv`, `day,shop,amount\n${lines.join("")}`), 1e9, 1e9);
    };
    const run = (...words) => world.cli(["jobs", "run", "spend", ...words]);
    arrive(MONTHS[0]);
    const args = ["path={month}.csv", "month={month}", "book=ytd-{month:%Y}.xlsx"].flatMap((each) => ["--arg", each]);
    const { durationMs } = await world.add(...args, "--set", `month=${MONTHS[0]}`);

    for (const { arrives, isInCents, run: month, killAt } of steps) {
      const child = month && run("--set", `month=${month}`);
      if (arrives) arrive(arrives, isInCents);
      if (killAt) await Promise.race([sleep(killAt * durationMs * 0.6), child]);
      if (killAt && child.exitCode === null) killTree(child.pid);
      await child;
    }
    // The last files come, and each month is asked for once more only through what the job says that it owes.
    for (const month of MONTHS.filter((each) => !files.has(each))) arrive(month);
    const known = (await world.cli(["jobs", "show", "spend"])).stdout;
    for (const month of MONTHS.filter((each) => !known.includes(`month=${each}`))) await run("--set", `month=${month}`);
    await run("--owed");

    const { owed } = lastJson(await world.cli(["jobs", "--json"]));
    const spoilt = MONTHS.filter((month) => files.get(month).isInCents);
    if (spoilt.length > 0) return void expect(owed[0]).toEqual({ period: { month: spoilt[0] }, state: "held" });
    const totalOf = (month, shop) =>
      rowsOf(month, files.get(month)).reduce((sum, row) => sum + (row[1] === shop ? row[2] : 0), 0);
    expect([owed, JSON.parse((await otherProgram(world, READ_BOOK)).stdout)]).toEqual([
      [],
      MONTHS.flatMap((month) => ["North", "South"].map((shop) => [month, shop, totalOf(month, shop)])),
    ]);
  });

  await fc.assert(property, { seed: 1, numRuns: YEARS, endOnFailure: true });
});
