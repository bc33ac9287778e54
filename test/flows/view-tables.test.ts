import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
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

  expect(shown).toContain("Gaps: 3 rows\n");
  expect(shown).toContain("Report: 25 rows, under a header in row 3\nAbove the header: Sales\nshop (text) | sum (n");
  expect(shown).toContain("Series: 1 rows\n (text) | name (text)\nx | y");
  expect(shown).toMatch(/Wide \(hidden\): 1 rows\n.*c129 \(number\)\n.* 129\n/);
  expect(shown).toContain("For more rows, view it from 21.");
  expect(crowded.match(/^[A-H]: 4 rows$/gm)).toHaveLength(8);
});

test("a cell is shown as what it means, and one that is cut says so", async () => {
  const world = await worldMadeBy(`import openpyxl, datetime as d
book = openpyxl.Workbook()
book.active.append(["value "])
for value, shape in [(d.time(9, 30), "h:mm"), (1.5, "[h]:mm"), (0.001, "mm:ss.0"), (15, "yyyy-mm-dd"),
        (5, "0.00_D_M"), (True, "General"), ("a|b\\nc", "@"), ("word " * 99, "@")]:
    book.active.append([value])
    book.active.cell(book.active.max_row, 1).number_format = shape
book.save("kinds.xlsx")`);

  const [shown] = await viewing(world, ["kinds.xlsx"]);

  expect(shown).toContain('"value " (boolean or date or duration or number or text or time)');
  expect(shown).toContain('\n09:30:00\n36:00:00\n00:01:26.400\n1900-01-15\n5\nTRUE\n"a|b\\nc"\n');
  expect(shown).toContain("word word …\n");
});

test("a workbook is read as Excel and other programs write it", async () => {
  const world = await worldMadeBy(`import zipfile
with zipfile.ZipFile("other.xlsx", "w") as book:
    book.writestr("xl/workbook.xml", '<workbook xmlns:r="r"><sheet name="S" r:id="1"/><calcPr fullCalcOnLoad="1"/></workbook>')
    book.writestr("xl/_rels/workbook.xml.rels", '<all><Relationship Id="1" Target="s.xml"/></all>')
    book.writestr("xl/sharedStrings.xml", '<x:sst xmlns:x="x"><x:si/><x:si><x:t>東京</x:t><x:rPh><x:t>トウキョウ</x:t></x:rPh></x:si>'
        '<x:si><x:r><x:t>R&amp;D</x:t></x:r><x:r><x:t>_x000D_</x:t></x:r></x:si></x:sst>')
    book.writestr("xl/s.xml", '<sheet><row><c t="s"><v>1</v></c><c/><c t="s"><v>2</v></c></row>'
        '<row><c><v>19.989999999999998</v></c><c t="e"><v>#N/A</v></c><c><f>A2*2</f><v>0</v></c></row></sheet>')`);

  expect((await viewing(world, ["other.xlsx"]))[0]).toContain(
    'S: 1 rows\n東京 (number) |  (error) | "R&D\\r" (formula)\n19.99 | #N/A | =A2*2\n',
  );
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
