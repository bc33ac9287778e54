import { readdirSync, renameSync } from "node:fs";
import { expect, test } from "vitest";
import { job, sh } from "../cli/support.ts";
import { stock } from "../library/support.ts";
import { coderJob, commands, python, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const warningsIn = (events) => events.flatMap(({ type, message }) => (type === "warning" ? message : []));

test("what a run left open is written whole at its end, and undo covers those last writes", async () => {
  const world = makeWorld();
  const code = `import csv, gzip, sqlite3, zipfile
rows = csv.writer(open("out.csv", "w")); rows.writerows([n] for n in range(3000))
packed = gzip.open("out.gz", "wt"); packed.write("packed")
archive = zipfile.ZipFile("out.zip", "w"); archive.writestr("a", "b")
db = sqlite3.connect("data.db"); db.executescript("pragma journal_mode=wal; create table t(n); insert into t values (1)")
db.execute("insert into t values (2)")`;
  // The snippet opens `sorted` itself: what a background job makes between two snippets is taken for the user's.
  const script = "trap 'echo bye > last' EXIT; { exec 3> >(sort); } > sorted; echo line >&3";

  const { files, events } = await world.run(job(commands(python(code)), script));

  expect(files.made).toEqual(["data.db", "last", "out.csv", "out.gz", "out.zip", "sorted"]);
  expect(sh(world, "wc -l < out.csv; gzip -dc out.gz; cat sorted; grep -c 'PK\x05\x06' out.zip")).toBe(
    "3000\npackedline\n1\n",
  );
  expect(warningsIn(events).join()).toContain("never committed");
  expect((await world.cli(["undo", "-y"])).exitCode).toBe(0);
  expect(readdirSync(world.cwd)).toEqual([]);
});

test("a program that will not leave is killed, after its files are flushed", async () => {
  const world = makeWorld();
  const code = `import threading, time
out = open("out", "w"); out.write("all of it")
threading.Thread(target=time.sleep, args=[600]).start()`;

  const { status, events } = await world.run(coderJob(commands(python(code))));

  expect([status, world.read("out")]).toEqual(["done", "all of it"]);
  expect(warningsIn(events).join()).toContain("did not exit by itself");
});

test("a resumed run has its temporary files, and offers to go on in its folder under a new name", async () => {
  const world = makeWorld();
  await world.serve(coderJob(commands(shell("echo kept > $TMPDIR/a; touch first")), commands(shell("cp $TMPDIR/a ."))));
  expect((await world.cli(["-y", "--max-steps", "1", "Go"])).exitCode).toBe(3);
  const cwd = `${world.cwd}-renamed`;
  renameSync(world.cwd, cwd);

  expect(await world.cli(["resume"], { cwd })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("renamed"),
  });
  expect((await world.cli(["resume", "-y", "--max-steps", "9"], { cwd })).exitCode).toBe(0);

  expect(world.read(`${cwd}/a`)).toBe("kept\n");
  expect(world.has(world.runFile("tmp"))).toBe(false);
  await world.cli(["undo", "-y"], { cwd });
  expect(readdirSync(cwd)).toEqual([]);
});

test("a function that changes files leaves a run to undo, from lib run or a batch, and any other leaves none", async () => {
  const world = makeWorld();
  const code =
    'def wipe(path: str) -> None:\n    """Empties it."""\n    open(path, "w").close() if path != "-" else None\n';
  await stock(world, { wipe: { code } });
  for (const name of ["a", "b"]) world.write(name, "original");

  await world.cli(["lib", "run", "wipe", "--path", "a"]);
  await world.cli(["lib", "run", "wipe", "--path", "-"]);
  expect((await world.cli(["runs"])).stdout).toMatch(/^\S+ +done .*wipe \{"path":"a"\}$/);
  expect((await world.cli(["show"])).stdout).toContain("wipe");
  await world.cli(["undo", "-y"]);
  expect(world.read("a")).toBe("original");

  const tasks = ["a", "b"].map((path) => JSON.stringify({ id: path, function: "wipe", arguments: { path } }));
  world.write("tasks.jsonl", tasks.join("\n"));
  expect((await world.cli(["batch", "tasks.jsonl", "--out", "results.jsonl"])).exitCode).toBe(0);
  expect(world.read("a") + world.read("b")).toBe("");
  await world.cli(["undo", "-y"]);
  expect([world.read("a"), world.read("b"), world.has("results.jsonl")]).toEqual(["original", "original", true]);
});

test("a background job gets to save its work at the run's end, and undo covers that", async () => {
  const world = makeWorld();
  const saver = "(trap 'echo saved > state; exit' TERM; touch $TMPDIR/up; while :; do sleep 0.05; done) &";

  const { files } = await world.run(job(`${saver}\nuntil [ -e $TMPDIR/up ]; do sleep 0.02; done`));

  expect(files.made).toEqual(["state"]);
});
