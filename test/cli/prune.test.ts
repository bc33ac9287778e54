import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planPrune } from "../../src/run/prune.ts";
import { makeWorld } from "../support/world.ts";
import { job, sh } from "./support.ts";

test("prune deletes old runs and their snapshots, and newer runs can still be undone", async () => {
  const world = makeWorld();
  world.write("old", "only the first run saw this");
  world.write("kept", "original");
  const oldBlob = sh(world, "git hash-object old").trim();
  await world.run(job("rm old"));
  for (const file of ["journal.jsonl", "changes.jsonl"]) utimesSync(world.runFile(file), 1e9, 1e9);
  await world.run(job("rm kept"));
  const blobs = () => sh(world, `git --git-dir ${world.home}/snapshots/* cat-file --batch-all-objects --batch-check`);
  expect(blobs()).toContain(oldBlob);

  await world.cli(["prune", "-y"]);
  await world.cli(["undo", "-y"]);

  expect(readdirSync(join(world.home, "runs"))).toHaveLength(1);
  expect(blobs()).not.toContain(oldBlob);
  expect(world.read("kept")).toBe("original");

  await world.cli(["prune", "-y", "--older-than", "0"]);
  expect(readdirSync(join(world.home, "snapshots"))).toEqual([]);
});

test("prune keeps an old run that was replayed lately or that others need, and names it", async () => {
  const world = makeWorld();
  const ids = [];
  for (const name of ["needed", "replayed"]) {
    ids.push((await world.run(job(`touch ${name}`))).events[0].run);
    for (const file of ["journal.jsonl", "changes.jsonl"]) utimesSync(world.runFile(file), 1e9, 1e9);
  }
  await world.cli(["replay"]);

  expect(planPrune(world.home, Date.now() - 86_400_000, new Set([ids[0]])).stale).toEqual([]);
  expect((await world.cli(["prune", "-y"])).stdout).toContain(`Keeping run ${ids[1]}: it was replayed`);
  expect(ids.map((id) => world.has(join(world.home, "runs", id)))).toEqual([false, true]);
});
