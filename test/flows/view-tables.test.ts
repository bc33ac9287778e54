import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { answer, plan } from "../support/replies.ts";
import { previewing, viewing, worldMadeBy } from "../support/viewing.ts";
import { makeWorld } from "../support/world.ts";

test("a sheet's count is that of its rows of data, and no column or sheet goes missing", async () => {
  const world = await worldMadeBy(`import openpyxl
book = openpyxl.Workbook()
def sheet(name, *rows):
    made = book.create_sheet(name)
    for row in rows: made.append(row)
    return made
sheet("Gaps", ["a", "b"], [1, ""], ["", ""], [2, ""], [3, "x"])
sheet("Report", ["Sales"], [], ["shop", "sum"], *[["Oslo", n] for n in range(25)])
sheet("Series", [None, "name"], ["x", "y"])
sheet("Wide", [f"c{n}" for n in range(130)], range(130)).sheet_state = "hidden"
book.save("book.xlsx")
book = openpyxl.Workbook()
for name in "ABCDEFGH": sheet(name, ["text"], *[["word " * 40] for _ in range(3)], ["end"])
book.save("wordy.xlsx")`);

  const [shown] = await viewing(world, ["book.xlsx"]);
  const crowded = await previewing(world, "Read wordy.xlsx and book.xlsx");

  expect(shown).toContain("Gaps: 3 rows\na (number) | b (text, 2 blank)\n");
  expect(shown).toContain("Report: 25 rows, under a header in row 3\nAbove the header: Sales\nshop (text) | sum (n");
  expect(shown).toContain("Series: 1 rows\nUnnamed: 0 (text) | name (text)\nx | y");
  expect(shown).toMatch(/Wide \(hidden\): 1 rows\n.*c129 \(number\)\n.* 129\n/);
  expect(shown).toContain("For more rows, view it from 21.");
  expect(crowded.match(/^[A-H]: 4 rows$/gm)).toHaveLength(8);
});

test("a cell is shown as read_table gives it, and one that is cut says so", async () => {
  const world = await worldMadeBy(`import openpyxl, datetime as d
book = openpyxl.Workbook()
book.active.append(["value ", "n"])
for value, shape in [(d.time(9, 30), "h:mm"), (15, "yyyy-mm-dd"), (5, "0.00_D_M"), (7, "000"), ("a|b\\nc", "@"), ("word " * 99, "@")]:
    book.active.append([value, 1])
    book.active.cell(book.active.max_row, 1).number_format = shape
book.active["B7"] = "=B6*2"
book.save("kinds.xlsx")`);

  const [shown] = await viewing(world, ["kinds.xlsx"]);

  expect(shown).toContain("value (text) | n (number, 1 blank)");
  expect(shown).toContain('\n09:30:00 | 1\n1900-01-15 | 1\n5 | 1\n007 | 1\n"a|b\\nc" | 1\n');
  expect(shown).toMatch(/word word … \| \n.*B7 were never calculated/);
});

const REPORT = `import xlsxwriter
with xlsxwriter.Workbook("report.xlsx") as book:
    sheet = book.add_worksheet("Data")
    sheet.merge_range("A1:B1", "Sales", None)
    for row, cells in enumerate([["shop", "sum"], ["Oslo", 700], ["Lima", 500], ["Total", 1200]], 1): sheet.write_row(row, 0, cells)
    sheet.write_comment("A3", "New")
    sheet.conditional_format("B3:B4", {"type": "data_bar"})
    chart = book.add_chart({"type": "bar"}); chart.add_series({"values": "=Data!B3:B4"}); sheet.insert_chart("D1", chart)`;
const HOLDINGS = "It also has charts: 1, comments: 1, conditional formats: 1, merged ranges: 1";

test("a sheet's charts, comments and formats are listed, with the way to keep them", async () => {
  const shown = await previewing(await worldMadeBy(REPORT), "Update report.xlsx");

  expect(shown).toContain("Data: 2 rows, under a header in row 2");
  expect(shown).toContain(HOLDINGS);
  expect(shown).toMatch(/Left out totals.*use write_table/s);
});

test("without the reader, a preview claims no rows", async () => {
  const world = await worldMadeBy(`${REPORT}\nimport venv; venv.create("bare")`);
  world.env.JARVIS_PYTHON = `${world.cwd}/bare/bin/python`;
  world.write("t.csv", "a,b\n1,2\n");

  const shown = await previewing(world, "Update report.xlsx from t.csv");

  expect(shown).toContain(`Data: rows not counted\n${HOLDINGS}`);
  expect(shown).toContain("a,b\n1,2");
  expect(shown).not.toContain("read_table: ");
});

test("a large sheet shows its first rows, and no count", async () => {
  const world = await worldMadeBy(`import pandas as pd
pd.DataFrame({"a": range(40_000), "b": "x"}).to_excel("large.xlsx", index=False)`);

  expect(await previewing(world, "Read large.xlsx")).toContain("rows not counted\na (number) | b (text)\n0 | x\n");
});

const PAYMENTS = `Payments\n\nday;payee;amount\n${"03/04/2026;Acme;1,5\n04/04/2026;;2\n".repeat(40)}Total;;140\n`;
const SUMMARY =
  /read_table: 80 rows, under a header in row 3\nday \(date\) \| payee \(text, 40 blank\) \| amount \(number\)\n.*dayfirst/;

test("a CSV comes with the rows, types, blanks and doubts that read_table finds", async () => {
  const world = makeWorld();
  world.write("t.csv", PAYMENTS);

  expect(await previewing(world, "Total t.csv")).toMatch(SUMMARY);
  expect((await viewing(world, ["t.csv"]))[0]).toMatch(SUMMARY);
});

test("so does one that is piped in", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(() => plan(["Answer"], answer()));

  await world.cli(["-y", "--stdin", "Total it"], { input: PAYMENTS });

  expect(JSON.stringify(requests[0]).replaceAll("\\n", "\n")).toMatch(SUMMARY);
});

test("a database shows generated columns, NULL, what is only in its log, and why a table cannot be read", async () => {
  const world = await worldMadeBy(`import os, sqlite3
db = sqlite3.connect("shop.db")
db.executescript("""pragma journal_mode = wal;
create table t (a int, twice int as (a * 2), note text);
insert into t values (1, null), (2, ''), (3, 'NULL');
create view broken as select * from gone""")
os.symlink("shop.db", "link.db")
os._exit(0)`);

  for (const shown of await viewing(world, ["link.db", "shop.db"])) {
    expect(shown).toContain('t: 3 rows\na (INT) | twice (INT) | note (TEXT)\n1 | 2 | NULL\n2 | 4 | \n3 | 6 | "NULL"');
    expect(shown).toMatch(/broken: rows not counted\n.*no such table/);
  }
});

test("Parquet's dates, times and decimals are exact", async () => {
  const world = makeWorld();
  const clock = (type) => ({ type: "INT64", logical_type: { type, unit: "MICROS", isAdjustedToUTC: false } });
  const columns = [
    [{ type: "INT32", converted_type: "DATE" }, new Date("2026-01-02")],
    [clock("TIMESTAMP"), -999_990n],
    [clock("TIME"), 34_200_000_000n],
    [{ type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 2 }, -123_456_789_012_345_678n],
    [{ type: "FLOAT" }, 0.1],
    [{ type: "BYTE_ARRAY" }, Uint8Array.of(255, 0)],
    [{ type: "INT32" }, null],
  ];
  const schema = [
    { name: "root", num_children: columns.length },
    ...columns.map(([element], n) => ({ name: `c${n}`, repetition_type: "OPTIONAL", ...element })),
  ];
  const columnData = columns.map(([, value], n) => ({ name: `c${n}`, data: [value] }));
  world.write("kinds.parquet", Buffer.from(parquetWriteBuffer({ schema, columnData })));

  expect((await viewing(world, ["kinds.parquet"]))[0]).toContain(
    "\n2026-01-02 | 1969-12-31 23:59:59.00001 | 09:30:00 | -1234567890123456.78 | 0.1 | <2 bytes> | NULL\n",
  );
});

test("a database whose last write was cut off is not shown half-written, and an archive is left to code", async () => {
  const world = await worldMadeBy(`import os, sqlite3, zipfile
with zipfile.ZipFile("all.zip", "w") as archive: archive.writestr("a.csv", "x")
database = sqlite3.connect("cut.db")
database.executescript("PRAGMA cache_size = 1; CREATE TABLE t (x)")
database.executemany("INSERT INTO t VALUES (?)", [["x" * 999]] * 999)
os._exit(0)`);

  const [database, archive] = await viewing(world, ["cut.db", "all.zip"]);

  expect(database).toContain("a write to it was cut off");
  expect(archive).toMatch(/a\.csv {2}1.*parts of a zip archive/s);
});
