import { statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { which } from "../../src/common/which.ts";
import { lacks } from "../support/needs.ts";
import { commands, lastTurn, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { job, sh } from "./support.ts";

const MB = 1024 * 1024;
const treeOf = (world) => sh(world, "find . -type f -printf '%p %s %m ' -exec head -c 6 {} \\; -printf '\\n' | sort");
const keptIn = (world) => sh(world, `find ${world.home}/snapshots -name 'clone-kept-*'`);
const undo = async (world, ...args) => (await world.cli(["undo", "-y", ...args])).exitCode;

function worldWith(sizes) {
  const world = makeWorld();
  for (const [path, size] of Object.entries(sizes)) truncateSync(world.write(path, path), size * MB);
  return world;
}

describe.skipIf(lacks("bubblewrap"))("a file that is too large for a snapshot", () => {
  test.each([
    ["rm sales.csv"],
    ["echo new > sales.csv"],
    ["echo more >> sales.csv", "echo more >> sales.csv"],
    ["python -c \"import os; os.truncate('sales.csv', 3)\""],
    ["ln -s sales.csv link; cd /tmp; printf X | dd of=$OLDPWD/link conv=notrunc"],
    ["sed -i 1s/^/X/ sales.csv"],
    ["mv other.csv sales.csv"],
    ["mv sales.csv a; mv other.csv sales.csv; mv a other.csv"],
    ["mkdir 2026; mv *.csv 2026"],
    ["mv sales.csv old", "chmod 600 old", "rm old"],
    ["chmod 400 sales.csv"],
    ["mv sales.csv /tmp"],
    ["gzip -1 sales.csv"],
    ["ln sales.csv twin; rm sales.csv; echo new > twin"],
  ])("comes back after: %s", async (...scripts) => {
    const world = worldWith({ "sales.csv": 51, "other.csv": 51 });
    const before = treeOf(world);
    await world.run(job(...scripts));
    const after = treeOf(world);
    expect(after).not.toBe(before);

    expect([await undo(world), treeOf(world)]).toEqual([0, before]);
    expect([await undo(world), treeOf(world)]).toEqual([0, after]);
  });

  test("comes back at any size, past a prune, and from two runs in turn", async () => {
    const world = worldWith({ "film.mkv": 5000, "sales.csv": 51 });
    const before = treeOf(world);
    await world.run(job("touch stale; rm stale"));
    sh(world, `touch -d 2020-01-01 ${world.runFile("*.jsonl")}`);
    const { events } = await world.run(job("rm film.mkv; echo 1 >> sales.csv"));
    await world.run(job("echo 2 >> sales.csv"));
    await world.cli(["prune", "--older-than", "30", "-y"]);

    expect([await undo(world), await undo(world, events[0].run), treeOf(world)]).toEqual([0, 0, before]);
  });

  test("comes back if it is one of many that are too large together", async () => {
    const world = worldWith(Object.fromEntries([...Array(14).keys()].map((n) => [`photos/${n}.jpg`, 40])));
    const before = treeOf(world);
    await world.run(job("rm photos/*"));

    expect([await undo(world), treeOf(world)]).toEqual([0, before]);
  });

  test("is read-only if it is too large to copy, until that path is allowed", async () => {
    const world = worldWith({ "sales.csv": 5000 });
    const { requests } = await world.serve(job("echo new > sales.csv"));

    const { stderr } = await world.cli(["-y", "Go"]);
    expect(statSync(join(world.cwd, "sales.csv")).size).toBe(5000 * MB);
    for (const told of [lastTurn(requests[2]), stderr]) expect(told).toContain("--allow-write sales.csv");

    await world.serve(job("echo new > sales.csv; mv sales.csv done.csv"));
    await world.cli(["-y", "--allow-write", "sales.csv", "Go"]);
    expect(world.read("done.csv")).toBe("new\n");
    expect(await undo(world)).toBe(1);
  });

  test("is read, or made and changed again, with no warning and no copy", async () => {
    const world = worldWith({ "film.mkv": 5000 });
    const make = "import sqlite3; sqlite3.connect(name).execute('create table t as select 42').connection.commit()";
    sh(world, `for name in small.db huge.db; do ${world.env.JARVIS_PYTHON} -c "name = '$name'; ${make}"; done`);
    sh(world, "truncate -s 60M small.db; truncate -s 5G huge.db");
    const select =
      "import sqlite3\n[sqlite3.connect(n).execute('select * from t').fetchone() for n in ['small.db', 'huge.db']]";

    const { requests, events } = await world.run(
      job(commands(python(select)), "head -c 4 film.mkv; truncate -s 5G new", "echo more >> new && echo added"),
    );

    expect(requests.slice(2, 5).map(lastTurn).join()).toMatch(/\[\(42,\), \(42,\)\].*film.*added/s);
    expect([events.filter(({ type }) => type === "warning"), keptIn(world)]).toEqual([[], ""]);
  });
});

describe.skipIf(lacks("bubblewrap"))("files with no snapshot at all", () => {
  test("in a folder of too many, they can only be read, and new ones can be made", async () => {
    const world = makeWorld();
    sh(world, "mkdir many; cd many; seq 25001 | xargs touch");
    world.write("many/7", "only copy");
    const harm = "rm many/7; echo x > many/7; mv many/7 .; mv many few";

    const { requests } = await world.run(job(harm, "echo a > many/new; echo b >> many/new; mv many/new many/made"));

    expect([world.read("many/7"), world.read("many/made")]).toEqual(["only copy", "a\nb\n"]);
    expect(lastTurn(requests[2])).toContain("--allow-write many");
  });

  test("without git, that is every file", async () => {
    const world = makeWorld();
    world.write("notes", "only copy");
    sh(world, `mkdir ../bin; ln -s ${which("bash", process.env)} ${which("bwrap", process.env)} ../bin`);
    world.env.PATH = join(world.root, "bin");

    await world.run(job("echo x > notes; echo new > made"));

    expect([world.read("notes"), world.read("made")]).toEqual(["only copy", "new\n"]);
  });
});
