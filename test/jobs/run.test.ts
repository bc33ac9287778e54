import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import { csv, jobWorld, lastJson, messagesOf, rowsOf, spendWorld } from "./support.ts";

const RUN_APRIL = ["jobs", "run", "spend", "--set", "month=2026-04"];

test("next month needs no model: done, undone, held, accepted and failed each have their exit code and files", async () => {
  const world = await spendWorld();
  world.write("bank-2026-04.csv", csv(rowsOf(4)));
  expect(await world.cli(RUN_APRIL)).toMatchObject({ exitCode: 0, stdout: "Spent 674.80 in 2026-04" });
  expect(world.read("report.txt")).toBe("Spent 674.80");

  world.write("bank-2026-04.csv", csv(rowsOf(4, 10)));
  const held = await world.cli([...RUN_APRIL, "--json"]);
  expect([held.exitCode, lastJson(held)]).toMatchObject([
    4,
    {
      ...{ type: "job.finished", job: "spend", status: "held", period: { month: "2026-04" }, answer: null },
      findings: [{ kind: "rows", file: "bank-2026-04.csv", message: "It had 24 rows, and has 10." }],
    },
  ]);
  await world.cli(["undo", "--yes"]);
  expect(world.read("report.txt")).toBe("Spent 648.40");

  expect((await world.cli([...RUN_APRIL, "--accept"])).exitCode).toBe(0);
  expect((await world.april(csv(rowsOf(5, 11)))).status).toBe("done");
  const missing = await world.cli(["jobs", "run", "spend", "--set", "month=2026-05"]);
  expect([missing.exitCode, missing.stderr]).toEqual([1, expect.stringContaining("bank-2026-05.csv: It is missing.")]);
  expect((await world.cli(["jobs", "show", "spend"])).stdout).toMatch(
    /2026-03 +done.*\n.*2026-04 +done.*\n.*undone.*\n.*held.*\n.*had 24 rows.*\n.*accepted[\s\S]*2026-05 +missing/,
  );
});

test("wrong usage exits 2, and a slip in one job.yaml names its line and costs only that job", async () => {
  const world = await spendWorld();
  const refusal = async (...args) => {
    const { exitCode, stderr } = await world.cli(["jobs", ...args]);
    return exitCode === 2 && stderr;
  };
  const add = ["add", "other", "--function", "spending", "--arg"];

  expect(await refusal("run", "spend", "--set", "mnth=2026-04")).toContain("Did you mean month?");
  expect(await refusal("run", "spent")).toContain("Did you mean spend?");
  expect(await refusal("add", "spend", "--function", "spending")).toContain("already");
  expect(await refusal("add", "../up", "--function", "spending")).toContain("cannot name a job");
  expect(await refusal(...add, "file=a.csv")).toContain('no parameter "file"');
  expect(await refusal(...add, "path=bank-{month}.csv")).toContain("--set month=");
  expect(await refusal(...add, "path=bank-2026-03.csv", "--answer", "{totl}")).toContain("It has: total, north");
  expect(readdirSync(join(world.home, "jobs"))).toEqual(["spend"]);

  const good = world.read(world.jobFile());
  world.write(world.jobFile("job.yaml", "other"), `${good}netwrk: false\n`);
  expect(await refusal("run", "other")).toContain(
    `job.yaml:${good.split("\n").length}: netwrk is not a setting. Did you mean network?`,
  );
  const listed = (await world.cli(["jobs", "--json"])).stdout.split("\n").map((line) => JSON.parse(line));
  expect(listed).toMatchObject([
    { job: "other", problem: expect.stringContaining("netwrk") },
    { job: "spend", status: "done" },
  ]);
  await world.cli(["jobs", "rm", "other"]);
  expect(existsSync(world.jobFile("", "other"))).toBe(false);
});

const ECHO = 'def echo(text: str, count: int = 1) -> list:\n    """Its arguments."""\n    return [text, count]\n';

test("arguments take dates, the newest file and values as they were typed", async () => {
  const world = await jobWorld(ECHO);
  world.write("in/b.csv", "");
  await world.add(
    "--arg",
    "text={today} {yesterday:%d.%m.%y} {last_month} {newest:in/*.csv} {id} {{x}}",
    "--arg",
    "count=2",
    "--set",
    "id=1",
  );
  world.write("in/a {id}.csv", "");
  world.write(world.jobFile(), world.read(world.jobFile()).replace('id: "1"', "id: 007"));

  const { result } = lastJson(
    await world.cli(["jobs", "run", "spend", "--at", "2027-03-01", "--set", "count=5", "--json"]),
  );

  expect(result).toEqual(["2027-03-01 28.02.27 2027-02 in/a {id}.csv 007 {x}", 5]);
});

const CHORE = `import os, pathlib, shutil, sqlite3, subprocess, time

def chore(mode: str) -> int:
    """Changes files in many ways, and then ends as it is told."""
    if mode == "first":
        return 1
    pathlib.Path("new/deep").mkdir(parents=True)
    pathlib.Path("draft").write_text("made")
    os.replace("draft", "kept.txt")
    os.rename("moved", "new/deep/moved")
    shutil.rmtree("tree")
    with open("large.bin", "r+b") as large:
        large.write(b"spoilt")
    with sqlite3.connect("book.db") as book:
        book.execute("create table t (x)")
    subprocess.run("echo by a program > from-$((6 * 7)).txt", shell=True)
    time.sleep(0.1)
    pathlib.Path("waiting").touch()
    while not os.path.exists(os.path.join("..", "go")):
        time.sleep(0.02)
    return 0 if mode == "zero" else 1 // 0
`;

async function choreWorld() {
  const world = await jobWorld(CHORE);
  await world.add("--arg", "mode={mode}", "--set", "mode=first");
  for (const name of ["kept.txt", "moved/a", "tree/b/c", "notes.txt", "large.bin"]) world.write(name, name);
  truncateSync(join(world.cwd, "large.bin"), 60_000_000);
  const listing = () => readdirSync(world.cwd, { recursive: true }).sort();
  const before = listing();
  return Object.assign(world, {
    expectAsBefore(...usersOwn) {
      expect(listing()).toEqual([...before, ...usersOwn].sort());
      expect(["kept.txt", "moved/a", "tree/b/c"].map(world.read)).toEqual(["kept.txt", "moved/a", "tree/b/c"]);
      expect(readFileSync(join(world.cwd, "large.bin")).toString("utf8", 0, 9)).toBe("large.bin");
      expect(statSync(join(world.cwd, "large.bin")).size).toBe(60_000_000);
    },
  });
}

test.each([
  ["zero", "held"],
  ["raise", "failed"],
])("a run that ends in %s is %s, leaves the folder as it was, and spares the user's edits", async (mode, status) => {
  const world = await choreWorld();

  const running = world.job({ mode });
  await world.untilStaged("waiting");
  world.write("notes.txt", "edited meanwhile");
  world.write("mine.txt", "made meanwhile");
  world.write("../go", "");
  const outcome = await running;

  expect(outcome.status).toBe(status);
  world.expectAsBefore("mine.txt");
  expect(world.read("notes.txt")).toBe("edited meanwhile");
  expect(["kept.txt", "from-42.txt"].map((name) => world.read(join(outcome.aside, name)))).toEqual([
    "made",
    "by a program\n",
  ]);
});

test("a second run waits for the first, and after kill -9 it finds the files as they were", async () => {
  const world = await choreWorld();
  const first = world.cli(["jobs", "run", "spend", "--set", "mode=zero"]);
  await world.untilStaged("waiting");
  const waits = [];
  const second = world.job({ mode: "first" }, { onWait: (reason) => waits.push(reason) });
  await vi.waitUntil(() => waits.length > 0);

  first.kill("SIGKILL");

  expect([(await second).status, waits[0]]).toEqual(["done", "another run of spend"]);
  world.expectAsBefore();
  expect((await world.cli(["jobs", "show", "spend"])).stdout).toContain("It was killed");
});

test("a changed function is tried on the kept examples, and accepting it works out their results anew", async () => {
  const world = await spendWorld();
  const change = (from, to) =>
    world.library.write("spending", { code: world.library.read("spending").code.replace(from, to), tests: "" });

  await change("Totals,", "The totals,");
  expect((await world.april(csv(rowsOf(4)))).status).toBe("done");

  await change('"jam": 1.1', '"jam": 2');
  const held = await world.april(csv(rowsOf(5)));
  expect([held.status, messagesOf(held)]).toEqual([
    "held",
    expect.stringMatching(/spending has changed.*gave {"total":674.8/),
  ]);
  expect(world.read("report.txt")).toBe("Spent 674.80");

  expect((await world.april(csv(rowsOf(5)), { accept: true })).status).toBe("done");
  await change("Spent {", "We spent {");
  expect(messagesOf(await world.april(csv(rowsOf(6))))).toMatch(/report.txt differs[\s\S]*month=2026-03/);
});

test.skipIf(lacks("bubblewrap"))(
  "an env_file reaches the function masked, and a sandbox that is gone fails the run",
  async () => {
    const world = await jobWorld(
      'import os\n\ndef key() -> str:\n    """A key."""\n    return os.environ.get("WEATHER_API_KEY", "none")\n',
    );
    await world.add();
    world.write("keys.env", "\ufeffWEATHER_API_KEY=0123456789abcdefgh\r\n");
    world.write(world.jobFile(), `${world.read(world.jobFile())}env_file: keys.env\n`);
    expect((await world.job()).result).toBe("[WEATHER_API_KEY]");

    await execa("chmod", ["+x", world.write("../bin/bwrap", "#!/bin/sh\nexit 1\n")]);
    world.write(world.jobFile("origin.json"), JSON.stringify({ version: 1, env: { PATH: join(world.root, "bin") } }));
    const { exitCode, stderr } = await world.cli(["jobs", "run", "spend"]);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining("sandbox")]);
  },
);
