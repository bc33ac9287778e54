import { expect, test } from "vitest";
import { csv, jobWorld, messagesOf, rowsOf, spendWorld } from "./support.ts";

const APRIL = rowsOf(4);
const withColumn = (column, change) => APRIL.map((row, n) => row.with(column, change(row[column], n)));

test("input that would give a wrong total is held, in the data's own words", async () => {
  const world = await spendWorld();
  const spoilt = [
    [csv(withColumn(3, (amount) => amount * 100)), "amount: its mean was 24.5, and is 2,550."],
    [csv(APRIL.slice(0, 12)), "It had 24 rows, and has 12."],
    [csv([...APRIL, ...APRIL.slice(0, 3)]), "3 of its rows repeat others"],
    [csv(APRIL, "id,shop,item,sum"), 'The column "amount" is gone. New: "sum"'],
    [
      csv(APRIL).replaceAll("North Side", "North-Side"),
      'shop: "North Side" had 12 rows, and has none. New: "North-Side" (12)',
    ],
    [csv(withColumn(2, (item, n) => (n === 5 ? "oat" : item))), 'but not "oat" (1)'],
    [
      csv(withColumn(3, (amount, n) => (n === 5 ? "tbc" : amount))),
      'amount: it held numbers, and holds text, such as "tbc".',
    ],
    [csv(withColumn(3, (amount, n) => (n > 5 ? "" : amount))), "amount: 75% of its cells are empty"],
    [csv(APRIL).slice(0, -12), "Its last row is cut short."],
    [csv(APRIL, "amount,shop,item,id"), "amount and id seem to have changed places"],
    ["", "It is empty."],
    ["<!DOCTYPE html><p>Please sign in", "It was a table, and is a web page"],
  ];

  for (const [content, message] of spoilt) {
    const outcome = await world.april(content);
    expect([outcome.status, messagesOf(outcome)]).toEqual(["held", expect.stringContaining(message)]);
  }
  expect(world.read("report.txt")).toBe("Spent 648.40");
});

test("a change that the job does not depend on is no reason to hold, and a rule can be turned off", async () => {
  const world = await spendWorld();
  const reordered = csv(APRIL.map((row) => [...row, "15%"].reverse()).reverse(), "vat,amount,item,shop,ref");
  const asExcelSavesIt = `\ufeff${csv(APRIL).replaceAll(",", ";").replaceAll("\n", "\r\n").replaceAll("South", "Süd").trimEnd()}`;

  for (const content of [reordered, asExcelSavesIt])
    expect(await world.april(content)).toMatchObject({ status: "done", result: { total: 674.8 }, findings: [] });

  world.write(world.jobFile(), world.read(world.jobFile()).replace("checks: {}", "checks: {rows: off}"));
  expect((await world.april(csv(APRIL.slice(0, 12)))).status).toBe("done");
});

const LOOKUP = `import csv, warnings

def owed(mode: str) -> dict:
    """Reads files that no argument names."""
    prices = {row["sku"]: int(row["price"]) for row in csv.DictReader(open("prices.csv"))}
    lines = [{"cost": prices.get(row["sku"])} for row in csv.DictReader(open("orders.csv"))]
    if mode == "warn":
        warnings.warn("3 orders were passed over")
    return {"lines": [] if mode == "none" else lines, "refunds": 0 if mode == "zero" else 5}
`;

test("what a job reads is found by watching, its result is checked, and what was accepted is not held again", async () => {
  const world = await jobWorld(LOOKUP);
  world.write("prices.csv", "sku,price\nA1,3\nB2,4\n");
  world.write("orders.csv", "no,sku\n1,A1\n2,B2\n3,A1\n");
  await world.add("--arg", "mode=plain");
  const found = async (mode, options) => messagesOf(await world.job({ mode }, options));

  expect(await found("none")).toBe("lines had 3 rows, and has none.");
  expect(await found("warn")).toBe("A new warning: 3 orders were passed over");
  expect(await found("zero", { accept: true })).toBe("refunds was 5, and is 0.");
  expect([await found("plain"), await found("zero")]).toEqual(["", ""]);

  world.write("orders.csv", "no,sku\n1,A1\n2,C3\n3,A1\n");
  expect(await found("plain")).toMatch(
    /"C3" \(1\) cannot be found in prices.csv.\nlines, column cost had no missing values, and has 1/,
  );
});

const COUNT = `import pathlib

def count(folder: str, letter: str) -> int:
    """Reads every file."""
    return sum(len(path.read_bytes()) for path in [pathlib.Path(letter), *pathlib.Path(folder).iterdir()])
`;

test("files that are not tables are checked by type, size and number, and a folder that always differs settles down", async () => {
  const world = await jobWorld(COUNT);
  const fill = (folder, count) =>
    Array.from({ length: count }, (_, n) => world.write(`${folder}/${n}.log`, `entry ${folder} ${n}`));
  const found = async (count, options) => {
    fill(`in${count}`, count);
    return messagesOf(await world.job({ folder: `in${count}` }, options));
  };
  fill("in", 10);
  world.write("letter", `%PDF-${"x".repeat(2000)}`);
  await world.add("--arg", "folder=in", "--arg", "letter=letter");

  world.write("letter", "Not found");
  expect(messagesOf(await world.job())).toBe("It was a PDF, and is text.\nIt had 2,005 bytes, and has 9.");
  world.write("letter", `%PDF-${"y".repeat(2500)}`);
  expect(await found(3, { accept: true })).toBe("folder: the number of files was 10, and is 3.");
  expect(await found(30, { accept: true })).toContain("was 3, and is 30");
  expect([await found(1), await found(80)]).toEqual(["", ""]);
});

test("cents that were accepted by mistake are forgotten by undo, and do not open the way for more", async () => {
  const world = await spendWorld();
  const inCents = csv(withColumn(3, (amount) => amount * 100));

  await world.april(inCents, { accept: true });
  await world.cli(["undo", "--yes"]);
  expect((await world.april(csv(APRIL))).status).toBe("done");

  await world.april(inCents, { accept: true });
  await world.april(csv(rowsOf(5)), { accept: true });
  expect((await world.april(inCents)).status).toBe("held");
});

test("jobs show lists what accepting has relaxed, and not what it took as an exception", async () => {
  const world = await spendWorld();
  await world.april(csv(withColumn(3, (amount, n) => (n < 4 ? "" : amount)).slice(0, 12)), { accept: true });

  const [accepted, relaxed] = (await world.cli(["jobs", "show", "spend"])).stdout.split("Accepting has relaxed");

  expect(accepted).toContain("of its cells are empty");
  expect(relaxed).toMatch(/\n {2}rows, by month=2026-04: bank-2026-04.csv: It had 24 rows, and has 12.$/);
});

const LAST_DAY = `from library import read_table

def last_day(path: str) -> str:
    """Also keeps it in a file."""
    day = str(read_table(path)["date"].max().date())
    open("last.txt", "w").write(day)
    return day
`;

test("dates that read two ways are read as the examples' were, also when their period is run again", async () => {
  const world = await jobWorld(LAST_DAY);
  world.write("2026-03.csv", "date,amount\n02/03/2026,5\n25/03/2026,6\n");
  world.write("2026-04.csv", "date,amount\n02/04/2026,5\n11/04/2026,7\n");
  await world.add("--arg", "path={month}.csv", "--set", "month=2026-03");

  for (const _ of ["first", "again"])
    expect(await world.job({ month: "2026-04" })).toMatchObject({ status: "done", result: "2026-04-11" });
});
