import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { save } from "../library/support.ts";
import { postgresServer } from "../proxy/support/postgres.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, command, commands, finish, memoryOf, plan, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { ordersOf, revenueAt, shop } from "./shop.ts";
import { jobWorld, kindsOf, lastJson, messagesOf, otherProgram, SYSTEMS } from "./support.ts";

const APRIL = { month: "2026-04" };
const MONTHLY = ["--arg", "month={month}", "--set", "month=2026-03"];
const inCents = (month) => ordersOf(month, (order) => ({ ...order, amount: order.amount * 100 }));
const postsFor = (api, month) => api.posts.filter((post) => post.month === month).map(({ total }) => total);

async function revenueWorld(edit = (code) => code, system = "an overlay") {
  const api = await shop();
  const world = await jobWorld(edit(revenueAt(api.url), api.url));
  world.env.SHOP_TOKEN = "tok-4f9a8b7c6d5e4f3a2b1c";
  await world.add(...MONTHLY, ...SYSTEMS[system](world));
  return { api, world };
}

function textBelow(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  return paths
    .filter((path) => statSync(path).isFile())
    .map((path) => readFileSync(path, "latin1"))
    .join();
}

describe.skipIf(lacks("bubblewrap"))("a job on an API", () => {
  test.each(Object.keys(SYSTEMS))(
    "with %s checks what it fetched, and sends only what was accepted",
    async (system) => {
      const { api, world } = await revenueWorld(undefined, system);
      expect(postsFor(api, "2026-03")).toEqual([273, 21]);

      api.orders = inCents;
      const held = await world.job(APRIL);
      expect([held.status, held.findings[0], postsFor(api, "2026-04")]).toMatchObject([
        "held",
        { kind: "scale", file: "_page()" },
        [],
      ]);

      api.orders = () => [];
      expect(await world.job(APRIL, { accept: true })).toMatchObject({ status: "done", result: { total: 29_400 } });
      expect(postsFor(api, "2026-04")).toEqual([29_400, 21]);
      expect(textBelow(join(world.home, "jobs"))).not.toContain(world.env.SHOP_TOKEN);
    },
  );

  test("sends once for a period, shows both where a correction would send more, and remembers past undo and forget", async () => {
    const { api, world } = await revenueWorld();
    await world.job(APRIL);
    await world.cli(["undo", "--yes"]);
    await world.job(APRIL);
    await world.cli(["jobs", "forget", "spend", "--set", "month=2026-04"]);
    expect([(await world.job(APRIL)).status, postsFor(api, "2026-04")]).toEqual(["done", [294, 21]]);

    api.orders = (month) => ordersOf(month, (order) => ({ ...order, amount: order.amount + 1 }));
    const dry = await world.cli(["jobs", "run", "spend", "--set", "month=2026-05", "--dry-run"]);
    expect(dry.stderr).toContain('_book(month="2026-05", what="total", total=336)');
    const held = await world.job(APRIL);
    expect([kindsOf(held), messagesOf(held)]).toEqual([
      ["held", "resend"],
      expect.stringMatching(/total=294.*total=315/),
    ]);
    expect(await world.job(APRIL, { accept: true })).toMatchObject({
      status: "done",
      replaces: { result: { total: 294 } },
    });
    expect([postsFor(api, "2026-04"), postsFor(api, "2026-05")]).toEqual([[294, 21, 315], []]);
  });

  test("is unsent after an effect fails, also when it is run again, until jobs send", async () => {
    const { api, world } = await revenueWorld();
    api.onPost = () => 503;
    const unsent = await world.cli(["jobs", "run", "spend", "--set", "month=2026-04", "--json"]);
    expect([unsent.exitCode, lastJson(unsent), world.read("total-2026-04.txt")]).toMatchObject([
      1,
      { status: "unsent", effects: [{ state: "tried" }, { state: "queued" }] },
      "294",
    ]);

    api.onPost = () => 200;
    expect([(await world.job(APRIL)).status, postsFor(api, "2026-04")]).toEqual(["unsent", []]);
    expect((await world.cli(["jobs"])).stdout).toMatch(/^spend +unsent/);
    const sends = [await world.cli(["jobs", "send", "spend"]), await world.cli(["jobs", "send", "spend"])];
    expect([sends.map(({ exitCode }) => exitCode), postsFor(api, "2026-04")]).toEqual([
      [0, 0],
      [294, 21],
    ]);
    expect((await world.cli(["jobs"])).stdout).toMatch(/^spend +done/);
  });

  test("is repaired on its records, with the API switched off", async () => {
    const { api, world } = await revenueWorld();
    api.orders = (month) => ordersOf(month, ({ amount, ...order }) => ({ ...order, value: amount }));
    expect(messagesOf(await world.job(APRIL))).toContain('The column "amount" is gone. New: "value"');
    api.isDown = true;
    const code = revenueAt(api.url).replace('order["amount"]', 'order["value" if "value" in order else "amount"]');
    const { requests } = await world.serve({
      extend_library_plan: [plan(["Mend it"], ...save("revenue", { code, tests: TESTS }))],
    });

    const repaired = await world.cli(["jobs", "run", "spend", "--set", "month=2026-04", "--repair", "--yes", "--json"]);

    expect(memoryOf(requests[0])).toContain('"value":10');
    expect([lastJson(repaired).status, api.posts.map(({ total }) => total)], repaired.stderr).toEqual([
      "done",
      [273, 21, 294, 21],
    ]);
  });

  test("is made from a run without sending anything a second time", async () => {
    const [api, world] = [await shop(), makeWorld()];
    const keep = command("extend_library", { goal: "Keep it.", plan: ["Save"] });
    const code = revenueAt(api.url)
      .replace("def revenue(month: str)", 'def revenue(month: str, unit: str = "EUR")')
      .replace("and count.", "and count.\n\n    Answer: Took {total} {unit} in {month}\n    ");
    // Of its two tests, one forgets to keep the function from the network.
    const tests = `${TESTS}\ndef test_careless():\n    try:\n        revenue("2026-01")\n    except OSError:\n        pass\n`;
    await world.serve({
      ...coderJob(
        commands(keep, python('from library import revenue\nprint(revenue("2026-03"))')),
        commands(finish("Took 273")),
      ),
      extend_library_commands: [commands(...save("revenue", { code, tests }))],
    });
    const ran = await world.cli(["--yes", "Book the revenue of 2026-03"]);
    expect(ran.exitCode, ran.stderr).toBe(0);

    const added = await world.cli(["jobs", "add", "spend"]);
    await world.cli(["jobs", "run", "spend", "--set", "month=2026-03..2026-04"]);

    expect([added.stdout, api.posts.map(({ total }) => total)], added.stderr).toEqual([
      "Took 273 EUR in 2026-03",
      [273, 21, 294, 21],
    ]);
  });

  test.each([
    [
      "in Python, though it passes over the error",
      'try:\n        urlopen("URL/totals", b"{}")\n    except OSError:\n        pass',
    ],
    ["in a child program", `os.system("python -c \\"import urllib.request as u; u.urlopen('URL/totals', b'{}')\\"")`],
  ])("fails, showing the marks, if it posts outside an effect %s", async (_, stray) => {
    const edit = (code, url) =>
      code.replace(
        "    pages = [",
        `    if month > "2026-03":\n        ${stray.replaceAll("\n", "\n    ").replace("URL", url)}\n    pages = [`,
      );
    const { api, world } = await revenueWorld(edit);

    const outcome = await world.job(APRIL);

    expect([kindsOf(outcome), messagesOf(outcome), api.posts.length]).toEqual([
      ["failed", "network"],
      expect.stringContaining("@effect"),
      2,
    ]);
  });

  test("with --network is shown as unchecked, and does not post twice for a period", async () => {
    const api = await shop();
    const world = await jobWorld(revenueAt(api.url).replace(/^@.*\n/gm, ""));
    await world.add(...MONTHLY, "--network");

    expect([kindsOf(await world.job()), api.posts.length]).toEqual([["held", "again"], 2]);
    expect((await world.cli(["jobs"])).stdout).toContain("unchecked");
  });

  test("is refused if it uses an effect's value", async () => {
    const api = await shop();
    const world = await jobWorld(
      revenueAt(api.url).replace('    _book(month, "count"', '    receipt = _book(month, "count"'),
    );

    const { exitCode, stderr } = await world.cli(["jobs", "add", "spend", "--function", "revenue", ...MONTHLY]);

    expect([exitCode, stderr, api.reads]).toEqual([
      1,
      expect.stringContaining("uses the value of the effect _book"),
      0,
    ]);
  });
});

const TESTS = `from library import revenue

def test_total(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("library.revenue._page", lambda month, page: {"data": [{"amount": 5}], "more": False})
    monkeypatch.setattr("library.revenue._book", lambda *given: None)
    assert revenue("2026-01") == {"total": 5}
`;

const downloading = (url) => `import datetime, json, os, tempfile
from urllib.request import urlopen, urlretrieve

from library import effect, read_table, source

@source
def _export(month: str, asked_at: str) -> str:
    turn = int(open("token.json").read())
    with open("token.new", "w") as token:
        token.write(str(turn + 1))
    os.replace("token.new", "token.json")
    return urlretrieve(f"${url}/export?month={month}", os.path.join(tempfile.gettempdir(), "export.csv"))[0]

@effect
def _mail(path: str) -> None:
    urlopen("${url}/mail", json.dumps({"total": open(path).read()}).encode())

def report(month: str) -> dict:
    """Mails a report on a download."""
    now = datetime.datetime.now()
    total = int(read_table(_export(month, now.isoformat()))["amount"].sum())
    _mail("report.txt")
    with open("report.txt", "w") as file:
        file.write(str(total))
    return {"total": total, "at": now.strftime("%Y-%m-%d")}
`;

test.skipIf(lacks("bubblewrap"))(
  "a download is checked and recorded, a token rotates at once, and an effect sees its own file",
  async () => {
    const api = await shop();
    const world = await jobWorld(downloading(api.url));
    world.write("token.json", "1");
    await world.add(...MONTHLY);
    world.write(world.jobFile(), `${world.read(world.jobFile())}state: [token.json]\n`);

    api.orders = inCents;
    expect([kindsOf(await world.job(APRIL)), world.read("token.json")]).toEqual([
      expect.arrayContaining(["held", "scale"]),
      "3",
    ]);

    Object.assign(api, { orders: ordersOf, onPost: () => 503 });
    await world.job(APRIL);
    api.onPost = () => 200;
    await world.job({ month: "2026-05" });
    await world.cli(["jobs", "send", "spend"]);
    expect(api.posts.map(({ total }) => total)).toEqual(["273", "315", "294"]);

    // The examples are tried as at their own time, which is made a year ago here.
    const record = world.jobFile("examples/1/example.json");
    const year = new Date().getFullYear();
    for (const file of [record, world.jobFile("examples/1/records/records.json")])
      world.write(file, world.read(file).replaceAll(new RegExp(`${year}(?=-\\d\\d-\\d\\d)`, "g"), String(year - 1)));
    await world.library.write("report", {
      code: downloading(api.url).replace(".sum())", `.sum()) + (now.year < ${year})`),
      tests: "",
    });
    api.isDown = true;
    expect(messagesOf(await world.job({ month: "2026-06" }, { dryRun: true }))).toMatch(/503/);
    api.isDown = false;
    expect(messagesOf(await world.job({ month: "2026-06" }))).toMatch(
      /For month=2026-03 it gave {"total":273.*now gives {"total":274/,
    );
  },
);

const WAREHOUSE = `import os

import psycopg

from library import effect, source

@source
def _sales(month: str) -> list:
    with psycopg.connect(os.environ["DATABASE_URL"], row_factory=psycopg.rows.dict_row) as database:
        return database.execute("select id, day, amount from sales where month = %s", [month]).fetchall()

@effect
def _book(month: str, total) -> None:
    with psycopg.connect(os.environ["DATABASE_URL"]) as database:
        database.execute("insert into totals values (%s, %s)", [month, total])

def closing(month: str) -> float:
    """Books the month's sales."""
    if month == "2026-05":
        psycopg.connect(os.environ["DATABASE_URL"], autocommit=True).execute("delete from sales")
    total = sum(row["amount"] for row in _sales(month))
    _book(month, total)
    return float(total)
`;

test.skipIf(lacks("bubblewrap") || lacks("postgres"))(
  "PostgreSQL is read and written through a native driver, and only in the marks",
  async () => {
    const server = await postgresServer();
    const world = await jobWorld(WAREHOUSE);
    world.env.DATABASE_URL = await server.newDatabase();
    const database = new pg.Client(world.env.DATABASE_URL);
    await database.connect();
    onTestFinished(() => database.end().then(server.stop));
    const sales = (month, amount) =>
      `insert into sales select '${month}', '${month}-' || n, date '${month}-01' + n, ${amount} + n from generate_series(0, 27) n`;
    await database.query(`create table sales (month text, id text, day date, amount numeric); create table totals (month text, total numeric);
    ${sales("2026-03", 10.5)}; ${sales("2026-04", 10_000)}`);
    await world.add(...MONTHLY);

    expect(kindsOf(await world.job(APRIL))).toContain("scale");
    expect(kindsOf(await world.job({ month: "2026-05" }))).toEqual(expect.arrayContaining(["failed", "network"]));

    expect((await database.query("select * from totals")).rows).toEqual([{ month: "2026-03", total: "672.0" }]);
    expect((await database.query("select * from sales")).rowCount).toBe(56);
  },
);

test("without Jarvis the marks change nothing", async () => {
  const api = await shop();
  const world = await jobWorld(revenueAt(api.url));

  const { stdout } = await otherProgram(world, 'from library import revenue; print(revenue("2026-03"))', {
    env: { PYTHONPATH: world.home },
  });

  expect([stdout, api.posts.length]).toEqual(["{'total': 273}", 2]);
});
