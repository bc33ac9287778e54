import { readdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import {
  jobWorld,
  killTree,
  kindsOf,
  lastJson,
  meanwhile,
  messagesOf,
  otherProgram,
  PAUSE,
  SYSTEMS,
} from "./support.ts";

const WRITER = `import os, pathlib, shutil, sqlite3, subprocess
${PAUSE}
def writer(n: int) -> int:
    """Writes in every way."""
    import duckdb
    duckdb.sql(f"copy (select {n} as n) to 'out.parquet'")
    subprocess.run(f"echo {n} > by-shell.txt", shell=True, check=True)
    with sqlite3.connect("book.db") as book:
        book.execute("create table if not exists t (n)")
        book.execute("insert into t values (?)", (n,))
    book.close()
    if os.path.isdir("inbox"):
        os.rename("inbox", "done")
        shutil.rmtree("tree")
        os.mkdir("tree")
        pathlib.Path("tree/new").write_text("new")
        os.remove("swap")
        os.mkdir("swap")
    open("opened.txt", "a").close()
    _pause()
    return n
`;
const READ_BACK = `import duckdb, sqlite3
print(duckdb.sql("from 'out.parquet'").fetchall()[0][0], open("by-shell.txt").read().strip(),
      *(n for (n,) in sqlite3.connect("book.db").execute("select n from t")))`;

const SHOP = `import sqlite3
${PAUSE}
def takings(week: str) -> int:
    """Reads a database, and with the week "write" adds to it."""
    shop = sqlite3.connect("shop.db")
    total = shop.execute("select sum(amount) from sales").fetchone()[0]
    if week.startswith("write"):
        shop.execute("insert into sales values (-1, 5)")
        shop.commit()
    _pause()
    return 0 if week.endswith("zero") else total
`;
const sql = (statements) => `import sqlite3\nshop = sqlite3.connect("shop.db", isolation_level=None)\n${statements}`;
const SALES = "shop.executemany('insert into sales values (?, 5)', [(n,) for n in range(%s)])";
const salesIn = async (world) =>
  (await otherProgram(world, sql("print(shop.execute('select count(*) from sales').fetchone()[0])"))).stdout;

describe.skipIf(lacks("bubblewrap")).each(Object.keys(SYSTEMS))("with %s", (system) => {
  async function worldOf(code, prepare, ...args) {
    const world = await jobWorld(code);
    await prepare(world);
    await world.add(...args, ...SYSTEMS[system](world));
    return world;
  }

  test("nobody sees what a function writes before its commit, and a held run leaves none of it", async () => {
    const world = await worldOf(WRITER, (world) => world.write("opened.txt", "old"), "--arg", "n=1");
    for (const name of ["inbox/a", "tree/deep/b", "swap"]) world.write(name, name);
    const listing = () => readdirSync(world.cwd, { recursive: true }).sort();
    const before = listing();

    const held = await meanwhile(
      world,
      () => world.job({ n: "0" }),
      () => expect(listing()).toEqual(before),
    );
    expect([held.status, listing(), (await otherProgram(world, READ_BACK)).stdout]).toEqual(["held", before, "1 1 1"]);
    expect(world.read(join(held.aside, "by-shell.txt"))).toBe("0\n");

    const done = await meanwhile(
      world,
      () => world.job({ n: "2" }),
      () => {
        world.write("mine.txt", "saved meanwhile");
        world.write("opened.txt", "edited meanwhile");
      },
    );
    expect([done.status, done.files, (await otherProgram(world, READ_BACK)).stdout], messagesOf(done)).toEqual([
      "done",
      {
        made: ["done/a", "tree/new"],
        changed: ["book.db", "by-shell.txt", "out.parquet"],
        deleted: ["inbox/a", "swap", "tree/deep/b"],
      },
      "2 2 1 2",
    ]);
    expect([world.has("inbox"), statSync(join(world.cwd, "swap")).isDirectory()]).toEqual([false, true]);

    expect((await world.cli(["undo", "--yes"])).exitCode).toBe(0);
    expect([listing(), (await otherProgram(world, READ_BACK)).stdout]).toEqual([
      [...before, "mine.txt"].sort(),
      "1 1 1",
    ]);
    expect(world.read("opened.txt")).toBe("edited meanwhile");
  });

  test.each(["delete", "wal"])("a live database in %s mode keeps every row of its own program", async (mode) => {
    const create = sql(
      `shop.execute("pragma journal_mode=${mode}")\nshop.execute("create table sales (id, amount)")\n${SALES.replace("%s", "20")}`,
    );
    const world = await worldOf(SHOP, (world) => otherProgram(world, create), "--arg", "week=first");
    const program = otherProgram(
      world,
      sql(
        `shop.execute("select * from sales").fetchall()\nprint(flush=True)\ninput()\n${SALES.replace("%s", "20, 177")}\nprint(flush=True)\ninput()`,
      ),
      { reject: false },
    );
    onTestFinished(() => void program.kill());
    const nextLine = () => new Promise((resolve) => program.stdout.once("data", resolve));
    await nextLine();

    const held = await meanwhile(
      world,
      () => world.job({ week: "zero" }),
      () => Promise.all([nextLine(), program.stdin.write("\n")]),
    );
    expect([kindsOf(held), await salesIn(world)]).toEqual([["held", "zero"], "177"]);
    expect(await world.job({ week: "second" })).toMatchObject({ status: "done", result: 885, files: { changed: [] } });

    const refused = await world.job({ week: "write" }, { accept: true });
    expect([kindsOf(refused), messagesOf(refused), await salesIn(world)]).toEqual([
      ["held", "conflict"],
      expect.stringContaining("@effect"),
      "177",
    ]);
    program.stdin.end("\n");
    await program;
    const outrun = await meanwhile(
      world,
      () => world.job({ week: "write" }),
      () => otherProgram(world, sql(SALES.replace("%s", "200, 203"))),
    );
    expect([kindsOf(outrun), await salesIn(world)]).toEqual([["held", "conflict"], "180"]);
    expect([(await world.job({ week: "write" })).status, await salesIn(world)]).toEqual(["done", "181"]);
  });
});

const LEDGER = `${PAUSE}
def ledger(who: str, rows: int = 1) -> int:
    """Adds rows."""
    with open("ledger.txt", "a") as file:
        file.write(f"{who}\\n" * rows)
    _pause()
    return rows
`;

describe.skipIf(lacks("bubblewrap"))("a file that somebody else changed", () => {
  test("holds the run, whatever is accepted, and keeps their version", async () => {
    const world = await jobWorld(LEDGER);
    await world.add("--arg", "who=a");

    const edited = await meanwhile(
      world,
      () => world.job({ who: "b" }, { accept: true }),
      () => world.write("ledger.txt", "mine\n"),
    );
    expect([kindsOf(edited), edited.findings[0].file, world.read("ledger.txt")]).toEqual([
      ["held", "conflict"],
      "ledger.txt",
      "mine\n",
    ]);

    const logger = otherProgram(
      world,
      'log = open("ledger.txt", "a")\nprint(flush=True)\ninput()\nlog.write("logged\\n")',
    );
    await new Promise((resolve) => logger.stdout.once("data", resolve));
    expect(kindsOf(await world.job({ who: "b" }))).toEqual(["held", "conflict"]);
    logger.stdin.end("\n");
    await logger;
    expect([(await world.job({ who: "b" })).status, world.read("ledger.txt")]).toEqual(["done", "mine\nlogged\nb\n"]);
  });

  test("has the function run again, if that was another job", async () => {
    const world = await jobWorld(LEDGER);
    await world.add("--arg", "who=a");
    await world.cli(["jobs", "add", "other", "--function", "ledger", "--arg", "who=b"]);
    const run = (job, who) => world.cli(["jobs", "run", job, "--set", `who=${who}`]);
    let other = null;

    const first = await meanwhile(
      world,
      () => run("spend", "c"),
      async () => {
        other = run("other", "d");
        await world.untilStaged("waiting", "other");
      },
    );

    expect([first.exitCode, (await other).exitCode]).toEqual([0, 0]);
    expect(world.read("ledger.txt").split("\n").sort()).toEqual(["", "a", "b", "c", "d"]);
  });

  test("after a kill has none of the killed run's rows", async () => {
    const world = await jobWorld(LEDGER);
    await world.add("--arg", "who=a", "--arg", "rows=1");

    await meanwhile(
      world,
      () => world.cli(["jobs", "run", "spend", "--set", "who=b", "--set", "rows=32"]),
      (child) => child.kill("SIGKILL"),
    );
    world.write("ledger.txt", "mine\n");

    expect([(await world.job({ who: "b" })).status, world.read("ledger.txt")]).toEqual(["done", "mine\nb\n"]);
  });
});

const MANY = `import os

def many(n: int) -> int:
    """Writes many files."""
    for number in range(3000):
        with open(f"{number:04}.txt", "w") as file:
            file.write(str(n))
    return n
`;

test.skipIf(lacks("bubblewrap"))(
  "a commit that is killed halfway is finished by the next start, which keeps an edit beside",
  async () => {
    const world = await jobWorld(MANY);
    await world.add("--arg", "n=1");
    const child = world.cli(["jobs", "run", "spend", "--set", "n=2"]);
    const slot = join(world.home, "jobs/.commit");
    await vi.waitUntil(
      () => readdirSync(world.jobFile("work")).some((id) => world.has(world.jobFile(`work/${id}/ballast`))),
      { timeout: 100_000, interval: 5 },
    );
    for (const deadline = Date.now() + 60_000; !world.has(slot) && Date.now() < deadline; );
    killTree(child.pid);
    await child;
    world.write("2999.txt", "mine");

    const { stderr } = await world.cli(["runs"]);

    expect(stderr).toMatch(/now complete.*2999.txt.*2999.kept.txt/);
    expect([new Set(readdirSync(world.cwd).map(world.read)), world.read("2999.kept.txt")]).toEqual([
      new Set(["2", "mine"]),
      "mine",
    ]);
    expect(lastJson(await world.cli(["jobs", "show", "spend", "--json"]))).toMatchObject({ status: "done", result: 2 });
  },
);

test.skipIf(lacks("bubblewrap"))(
  "--dry-run shows the result, the findings and the diff, and leaves no trace",
  async () => {
    const world = await jobWorld(LEDGER);
    await world.add("--arg", "who=a", "--arg", "rows=1");
    const history = world.read(world.jobFile("history.jsonl"));

    const dry = await world.cli(["jobs", "run", "spend", "--set", "who=b", "--dry-run"]);
    const doubtful = await world.cli([
      "jobs",
      "run",
      "spend",
      "--set",
      "who=b",
      "--set",
      "rows=0",
      "--dry-run",
      "--json",
    ]);

    expect([dry.exitCode, dry.stdout, dry.stderr]).toEqual([0, "1", expect.stringMatching(/ a\n\+b\n/)]);
    expect([doubtful.exitCode, lastJson(doubtful).findings[0].kind]).toEqual([4, "zero"]);
    expect([world.read("ledger.txt"), world.read(world.jobFile("history.jsonl"))]).toEqual(["a\n", history]);
  },
);

const LARGE = `def large(n: int) -> int:
    """Reads one large file, and with 2 writes it."""
    with open("large.bin", "r+b" if n == 2 else "rb") as file:
        return len(file.read(9)) if n != 2 else file.write(b"spoilt")
`;

test.skipIf(lacks("bubblewrap"))(
  "with no overlay a large file can only be read, and a vast folder is refused with the remedy",
  async () => {
    const world = await jobWorld(LARGE);
    truncateSync(world.write("large.bin", "untouched"), 40_000_000);
    await world.add("--arg", "n=1", ...SYSTEMS["a bubblewrap with no overlay"](world));

    expect(await world.job({ n: "3" })).toMatchObject({ status: "done", result: 9 });
    expect([(await world.job({ n: "2" })).status, world.read("large.bin").slice(0, 9)]).toEqual([
      "failed",
      "untouched",
    ]);
    for (let n = 0; n < 20_001; n++) world.write(`many/${n}`, "");
    expect(messagesOf(await world.job({ n: "3" }))).toMatch(/over 20,000 files.*folder of its own/);
  },
);

test("with no sandbox, a write that would go past the stage fails the run", async () => {
  const world = await jobWorld(
    `def stray(path: str) -> int:\n    """Writes."""\n    try:\n        open(path.strip(), "w").write("x")\n    except OSError:\n        pass\n    return 1\n`,
  );
  await world.add("--arg", `path=${world.cwd}/first.txt`, "--sandbox", "off");

  const outcome = await world.job({ path: ` ${world.cwd}/second.txt` });

  expect([world.has("first.txt"), kindsOf(outcome), world.has("second.txt")]).toEqual([
    true,
    ["failed", "write"],
    false,
  ]);
});
