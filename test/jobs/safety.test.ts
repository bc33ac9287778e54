import { statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sh } from "../cli/support.ts";
import { jobWorld } from "./support.ts";

const MB = 1024 * 1024;

test("a secret that a job reads from a file is masked, and no example keeps a copy", async () => {
  const world = await jobWorld(`import json

def status() -> dict:
    """Reads its keys."""
    token = open(".env").read().strip().split("=")[1]
    secret = json.load(open("keys/credentials.json"))["client_secret"]
    print(token, secret)
    return {"length": len(token + secret), "note": open("note.txt").read()}
`);
  world.write(".env", "SHOP_TOKEN=tok-4eC39HqLyjWD\n");
  world.write("keys/credentials.json", '{"client_secret": "GOCSPX-a1b2c3"}');
  world.write("note.txt", "an ordinary input");

  const { stdout, stderr } = await world.add();

  expect(await world.job()).toMatchObject({ status: "done", result: { length: 29 } });
  expect(stdout + stderr).not.toMatch(/4eC39|GOCSPX/);
  expect(sh(world, `grep -rlE '4eC39|GOCSPX' ${world.home} || true`)).toBe("");
  expect(sh(world, `find ${world.jobFile(".")} -name note.txt`)).not.toBe("");
});

test("undo brings back the large files that a job replaced or deleted, and can be taken back", async () => {
  const world = await jobWorld(`import os

def rotate() -> None:
    """Starts anew."""
    with open("sales.log", "w") as log:
        log.write("new")
        log.truncate(60 * 2**20)
    if os.path.exists("old.log"):
        os.remove("old.log")
`);
  for (const name of ["sales.log", "old.log"]) truncateSync(world.write(name, "old"), 51 * MB);
  const state = (name) =>
    world.has(name) && [sh(world, `head -c 3 ${name}`), statSync(join(world.cwd, name)).size / MB];
  const undo = async () => [(await world.cli(["undo", "-y"])).exitCode, state("sales.log"), state("old.log")];
  await world.add();

  expect(await undo()).toEqual([0, ["old", 51], ["old", 51]]);
  expect(await undo()).toEqual([0, ["new", 60], false]);
});

test("a job that runs into the memory limit fails, and says why", async () => {
  const world = await jobWorld(`import time

def hog() -> int:
    """Takes too much."""
    held = b"x" * 500 * 2**20
    time.sleep(20)
    return len(held)
`);

  const { exitCode, stderr } = await world.cli(["jobs", "add", "spend", "--function", "hog", "--max-memory", "200M"]);

  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("memory limit of 200 MB")]);
});

test("jobs show --html writes over no file of the user's", async () => {
  const world = await jobWorld('def one() -> int:\n    """One."""\n    return 1\n');
  await world.add();
  world.write("keep.csv", "mine");

  const { exitCode, stderr } = await world.cli(["jobs", "show", "spend", "--html", "keep.csv"]);

  expect([exitCode, world.read("keep.csv")]).toEqual([2, "mine"]);
  expect(stderr).toContain("jarvis jobs show spend --html page.html");
});
