import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { makeWorld, PYTHON, ROOT } from "../support/world.ts";

/** Rotates a log and rewrites a file under watch, and then does what `after` says. */
function script(after) {
  return `import os, sys, time
sys.path.insert(0, ${JSON.stringify(join(ROOT, "runtime/library_tools"))})
from job_put_back import put_back
from job_tools.undo_log import UndoLog
from job_tools.watcher import Watcher
pending = os.path.abspath("../tmp")
with Watcher(UndoLog(pending), pending + "/files", 0, []).watching():
    os.rename("app.log", "app.log.1")
    open("app.log", "w").close()
    open("notes.txt", "w").close()
${after}`;
}

async function after(code) {
  const world = makeWorld();
  for (const name of ["app.log", "notes.txt"]) world.write(name, `old ${name}`);
  await execa(PYTHON, ["-B", "-c", script(code)], { cwd: world.cwd });
  return world;
}

test("putting back a second time, as after a kill in the middle of it, loses nothing", async () => {
  const world = await after("put_back(pending, None); put_back(pending, None)");

  expect([world.read("app.log"), world.read("notes.txt"), world.has("app.log.1")]).toEqual([
    "old app.log",
    "old notes.txt",
    false,
  ]);
});

test("a file that the user changed after a kill stays theirs, and its original is kept aside", async () => {
  const world = await after(
    'time.sleep(0.05); killed = time.time(); time.sleep(0.05)\nopen("notes.txt", "w").write("mine")\nput_back(pending, killed)',
  );

  expect(["notes.txt", "../tmp/aside/as it was before/notes.txt", "app.log"].map(world.read)).toEqual([
    "mine",
    "old notes.txt",
    "old app.log",
  ]);
});
