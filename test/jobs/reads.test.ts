import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { csv, jobWorld, kindsOf, messagesOf, otherProgram, rowsOf, SYSTEMS } from "./support.ts";

const inCents = (rows) => rows.map((row) => row.with(3, row[3] * 100));
const READERS = {
  Polars: 'import polars\n    return float(polars.read_csv(path)["amount"].sum())',
  DuckDB: `import duckdb\n    return float(duckdb.sql(f"select sum(amount) from '{path}'").fetchall()[0][0])`,
  pyarrow: 'import pyarrow.csv\n    return float(sum(pyarrow.csv.read_csv(path)["amount"].to_pylist()))',
  awk: 'import subprocess\n    return float(subprocess.check_output(["awk", "-F,", "{ sum += $4 } END { print sum }", path]))',
};
const reading = (code) =>
  `def total(month: str) -> float:\n    """The total."""\n    path = f"data/{month}.csv"\n    ${code}\n`;

describe.skipIf(lacks("bubblewrap"))("a file that no argument names", () => {
  const cases = [
    ...Object.keys(READERS).map((reader) => [reader, "an overlay"]),
    ["awk", "a bubblewrap with no overlay"],
    ["awk", "no sandbox"],
  ];
  test.each(cases)("is checked when %s reads it, with %s", async (reader, system) => {
    const world = await jobWorld(reading(READERS[reader]));
    world.write("data/2026-03.csv", csv(rowsOf(3)));
    await world.add("--arg", "month={month}", "--set", "month=2026-03", ...SYSTEMS[system](world));
    world.write("data/2026-04.csv", csv(inCents(rowsOf(4, 5))));

    const outcome = await world.job({ month: "2026-04" });

    expect([outcome.status, outcome.findings[0]?.file, outcome.unchecked]).toEqual([
      "held",
      "data/2026-04.csv",
      undefined,
    ]);
  });

  test("is said to be unchecked where reads cannot be seen", async () => {
    const world = await jobWorld(reading(READERS.awk));
    world.write("data/2026-03.csv", csv(rowsOf(3)));

    const { stderr } = await world.add("--arg", "month=2026-03", ...SYSTEMS["no way to see reads"](world));

    expect(stderr).toContain("Not checked: files that no argument names, if another program read any");
  });
});

const STORES = {
  SQLite: ["a.db", "sqlite3.connect(path)"],
  DuckDB: ["a.duckdb", "duckdb.connect(path)"],
};

test.each(Object.keys(STORES))(
  "the tables of a %s file that the function uses are checked as tables",
  async (store) => {
    const [path, connect] = STORES[store];
    const code = `import duckdb, sqlite3\n\ndef total(path: str) -> int:\n    """The total."""\n    return ${connect}.execute("select sum(amount) from sales").fetchone()[0]\n`;
    const world = await jobWorld(code);
    const execute = (statements) =>
      otherProgram(
        world,
        `import duckdb, sqlite3\npath = "${path}"\nstore = ${connect}\nfor each in """${statements}""".split(";"): store.execute(each)\nstore.commit()\nstore.close()`,
      );
    await execute(
      "create table sales (id int, amount int); insert into sales values (1, 5), (2, 7); create table log (n int); insert into log values (1)",
    );
    await world.add("--arg", `path=${path}`);

    await execute("update log set n = 1000");
    expect(await world.job()).toMatchObject({ status: "done", files: { changed: [] } });
    await execute("update sales set amount = amount * 100");
    expect(messagesOf(await world.job())).toContain("In sales: amount: its mean was 6, and is 600.");
  },
);

test("a Parquet file is checked as a table", async () => {
  const world = await jobWorld(
    'import polars\n\ndef total(path: str) -> int:\n    """The total."""\n    return polars.read_parquet(path)["amount"].sum()\n',
  );
  const write = (factor) =>
    otherProgram(
      world,
      `import polars\npolars.DataFrame({"amount": [5 * ${factor}, 7 * ${factor}]}).write_parquet("a.parquet")`,
    );
  await write(1);
  await world.add("--arg", "path=a.parquet");
  await write(100);

  expect(messagesOf(await world.job())).toContain("amount: its mean was 6, and is 600.");
});

const withOptions = (options) =>
  `from library import read_table\n\ndef total(path: str) -> float:\n    """The total."""\n    return float(read_table(path, ${options})["amount"].sum())\n`;
const amounts = (cells) => `id,amount\n${cells.map((cell, n) => `${n},${cell}\n`).join("")}`;

test("a table is checked as the function's own call read it, and only that call's warnings are shown", async () => {
  const world = await jobWorld(withOptions('units=True, missing=["-"]'));
  const cells = (factor) => Array.from({ length: 200 }, (_, n) => `$${(n + 5) * factor}`);
  world.write("a.csv", amounts(cells(1)));
  expect((await world.add("--arg", "path=a.csv")).stderr).not.toContain("Warning");

  world.write(
    "a.csv",
    amounts(
      cells(1.1)
        .with(3, "-")
        .map((cell) => cell.replace(/(\.\d\d)\d+/, "$1")),
    ),
  );
  expect(kindsOf(await world.job())).toEqual(["done"]);
  world.write("a.csv", amounts(cells(100)));
  expect(kindsOf(await world.job())).toContain("scale");
});

test("one file in cents among 200 is held", async () => {
  const code =
    'import csv, pathlib\n\ndef total(folder: str) -> int:\n    """The total."""\n    return sum(int(row["amount"]) for path in pathlib.Path(folder).iterdir() for row in csv.DictReader(open(path)))\n';
  const world = await jobWorld(code);
  const fill = (month, spoilt) => {
    for (let n = 0; n < 200; n++)
      world.write(
        `${month}/shop-${n}.csv`,
        csv(
          (n === spoilt ? inCents : Object)(
            rowsOf(month + n / 1000, 6).map((row) => row.with(0, Math.round(row[0] * 10)).with(3, Math.round(row[3]))),
          ),
        ),
      );
  };
  fill(3);
  await world.add("--arg", "folder=3");
  fill(4, 77);

  const { status, findings } = await world.job({ folder: "4" });

  expect([status, [...new Set(findings.map(({ file }) => file))]]).toEqual(["held", ["4/shop-77.csv"]]);
});

test("a file that expands past the limit, and a result past its own, are refused", async () => {
  const code =
    'import gzip\n\ndef total(path: str, size: int) -> str:\n    """Some text."""\n    gzip.open(path).read()\n    return "x" * size\n';
  const world = await jobWorld(code);
  world.write("a.gz", gzipSync("text"));
  await world.add("--arg", "path=a.gz", "--arg", "size=1");

  expect(messagesOf(await world.job({ size: "100000000" }))).toContain("may be up to 5 MB");
  world.write("a.gz", gzipSync(Buffer.alloc(300_000_000, "a,b\n"), { level: 3 }));
  expect(await world.job()).toMatchObject({ status: "failed", findings: [{ kind: "limit", file: "a.gz" }] });
});
