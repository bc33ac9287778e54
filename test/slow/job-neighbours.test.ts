import { describe, expect, onTestFinished, test } from "vitest";
import { jobWorld, otherProgram, SYSTEMS } from "../jobs/support.ts";
import { lacks } from "../support/needs.ts";

const RUNS = Number(process.env.JARVIS_TEST_RUNS ?? 12);

/** Moves money between two rows, so that only half of a transaction shows a sum that is not 1,000. */
const neighbour = (mode, staysOpen) => `import os, random, sqlite3, time
random.seed(1)
def connect():
    return sqlite3.connect("shop.db", timeout=60, isolation_level=None)
shop = connect()
shop.executescript("""pragma journal_mode=${mode}; pragma synchronous=off; create table rows (id, who);
    create table accounts (amount, padding); insert into accounts values (500, zeroblob(50000)), (500, zeroblob(50000))""")
print(flush=True)
count = 0
while not os.path.exists("../stop"):
    shop.executescript(f"""begin immediate; update accounts set amount = amount + 7 where rowid = 1;
        insert into rows values ({count}, 'neighbour'); update accounts set amount = amount - 7 where rowid = 2; commit""")
    for name in ["shared.txt", f"own-{count % 5}.txt"]:
        with open(name, "a") as file:
            file.write(f"{count}\\n")
    count += 1
    if not ${staysOpen ? "True" : "False"}:
        shop.close()
    # Mostly at once, and now and then after a pause in which a run can commit.
    time.sleep(random.choice([0.002] * 60 + [3]))
    if not ${staysOpen ? "True" : "False"}:
        shop = connect()
print(count)
`;

const VISITOR = `import sqlite3

def visitor(kind: str, n: int) -> int:
    """Reads the database, and may write to it or to a file."""
    shop = sqlite3.connect("shop.db", timeout=60)
    total = shop.execute("select sum(amount) from accounts").fetchone()[0]
    if kind == "rows":
        shop.execute("insert into rows values (?, 'job')", [n])
        shop.commit()
    if kind == "file":
        with open("shared.txt", "a") as file:
            file.write(f"job {n}\\n")
    open("own-0.txt", "a").close()
    return total
`;

const READ_BACK = `import json, sqlite3
shop = sqlite3.connect("shop.db")
ids = lambda who: [n for (n,) in shop.execute("select id from rows where who = ? order by 1", [who])]
print(json.dumps([shop.execute("pragma integrity_check").fetchone()[0], ids("neighbour"), ids("job")]))`;

describe.skipIf(lacks("bubblewrap")).each(["an overlay", "a bubblewrap with no overlay"])("with %s", (system) => {
  test.each([
    ["delete", true],
    ["delete", false],
    ["wal", true],
    ["wal", false],
  ])(
    "a program that writes throughout loses nothing (journal mode %s, stays open: %s)",
    { timeout: 0 },
    async (mode, staysOpen) => {
      const world = await jobWorld(VISITOR);
      const program = otherProgram(world, neighbour(mode, staysOpen));
      onTestFinished(() => void program.kill());
      await new Promise((resolve) => program.stdout.once("data", resolve));
      await world.add("--arg", "kind=read", "--arg", "n=0", ...SYSTEMS[system](world));
      const done = { read: [], rows: [], file: [] };

      for (let n = 1; n <= RUNS; n++) {
        const kind = Object.keys(done)[n % 3];
        // The accounts drift apart, which is no concern here.
        const outcome = await world.job({ kind, n: String(n) }, { accept: true });
        expect(outcome.result, JSON.stringify(outcome.findings)).toBe(1000);
        if (outcome.status === "done") done[kind].push(n);
        // Only a file that it opened for writing can hold it. That it only read the database never does.
        const contested = ["own-0.txt", { rows: "shop.db", file: "shared.txt" }[kind]];
        const others = outcome.findings.filter((each) => each.kind !== "conflict" || !contested.includes(each.file));
        if (outcome.status !== "done") expect([outcome.status, ...others]).toEqual(["held"]);
      }
      world.write("../stop", "");

      const all = [...Array(Number((await program).stdout)).keys()];
      const lines = (name) => world.read(name).trim().split("\n");
      const own = [0, 1, 2, 3, 4].flatMap((n) => lines(`own-${n}.txt`)).map(Number);
      expect(JSON.parse((await otherProgram(world, READ_BACK)).stdout)).toEqual(["ok", all, done.rows]);
      expect(own.sort((a, b) => a - b)).toEqual(all);
      expect(lines("shared.txt").sort()).toEqual([...all.map(String), ...done.file.map((n) => `job ${n}`)].sort());
      console.log(system, mode, { staysOpen, writes: all.length, committed: done.rows.length + done.file.length });
    },
  );
});
