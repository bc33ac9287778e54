import { readdirSync, statSync, symlinkSync, truncateSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { commands, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { job, sh } from "./support.ts";

const treeOf = (world) => sh(world, "find . -printf '%p %y %m %l\\n' | sort; find . -type f -exec sha1sum {} + | sort");
const COMMIT = "git add -A && git -c user.name=a -c user.email=a@b commit -qm first";

test("undo puts back every byte, and a second undo takes it back", async () => {
  const world = makeWorld();
  world.write(join(world.userHome, ".gitconfig"), '[core]\nautocrlf = true\n[filter "up"]\nclean = tr a-z A-Z\n');
  world.write(".gitattributes", "* text=auto filter=up\n");
  world.write(".gitignore", "ignored.env\n");
  world.write("ignored.env", "a=1\r\nb=2\n");
  world.write("odd name\n.bin", Buffer.from([0, 255, 13, 10]));
  utimesSync(world.write("photos/old.jpg", "picture"), 1e9, 1e9);
  world.write("vendor/lib/code.py", "x = 1\n");
  sh(world, "echo latin > \"$(printf 'caf\\351')\"");
  sh(
    world,
    `mkdir empty; ln -s photos link; echo run > tool; chmod 751 tool; cd vendor/lib; git init -q; ${COMMIT}; cd ../..; git init -q`,
  );
  const before = treeOf(world);

  const { files } = await world.run(
    job(
      "echo more >> ignored.env; rm odd* caf*; mv photos pictures; rmdir empty",
      "rm -rf vendor link; mkdir link; echo x > link/new; chmod 600 tool",
    ),
  );
  const after = treeOf(world);
  const refused = await world.cli(["undo"]);

  expect(files).toMatchObject({ made: ["link/new", "pictures/old.jpg"], changed: ["ignored.env", "tool"] });
  expect(refused.exitCode).toBe(2);
  expect(refused.stdout).toMatch(/revert +ignored.env[\s\S]*restore +photos\/old.jpg[\s\S]*delete +pictures\/old.jpg/);
  expect(treeOf(world)).toBe(after);

  expect((await world.cli(["undo", "--yes"])).exitCode).toBe(0);
  expect(treeOf(world)).toBe(before);
  expect(statSync(join(world.cwd, "photos/old.jpg")).mtimeMs).toBe(1e12);

  await world.cli(["undo", "--yes"]);
  expect(treeOf(world)).toBe(after);
});

test("undo leaves alone what the user changed meanwhile or since", async () => {
  const world = makeWorld();
  for (const name of ["ours", "shared", "since"]) world.write(name, "original");
  const userEdits = () => {
    world.write("meanwhile", "user");
    world.write("shared", "user");
    return commands(shell("echo run > shared"));
  };
  await world.run(job("for f in ours shared since; do echo run > $f; done; mkdir out; touch out/made", userEdits));
  world.write("since", "user");
  world.write("out/mine", "user");

  const { stdout } = await world.cli(["undo", "-y"]);

  expect(["ours", "shared", "since", "meanwhile"].map(world.read)).toEqual(["original", "user", "user", "user"]);
  expect(readdirSync(join(world.cwd, "out"))).toEqual(["mine"]);
  expect(stdout).toContain("since: it has changed since");
});

test("undo leaves alone what another run did during one of its snippets", async () => {
  const world = makeWorld();
  const slow = world.run(job("touch first; until [ -e stop ]; do sleep 0.05; done; rm stop"));
  await vi.waitUntil(() => world.has("first"), 60_000);
  await world.run(job("touch second"));
  world.write("stop", "");
  const { events } = await slow;

  await world.cli(["undo", "-y", events[0].run]);

  expect(readdirSync(world.cwd)).toEqual(["second"]);
});

test("a replay is undone on its own", async () => {
  const world = makeWorld();
  await world.run(job("echo ran >> log"));
  for (const _ of [1, 2]) await world.cli(["replay", "-y"]);
  expect(world.read("log")).toBe("ran\nran\nran\n");

  await world.cli(["undo", "-y"]);

  expect(world.read("log")).toBe("ran\nran\n");
});

test("the counts of a library in the working folder are not among a run's files", async () => {
  const world = makeWorld();
  const code = "python -c 'from library import find_duplicate_files as f; f(\"lib\")' && touch made";

  const { files } = await world.run(job(code), { library: join(world.cwd, "lib") });

  expect(world.has("lib/.jarvis/calls.jsonl")).toBe(true);
  expect(files).toEqual({ made: ["made"], changed: [], deleted: [] });
});

test("undo never writes through a link", async () => {
  const world = makeWorld();
  world.write("data/a", "original");
  world.write("../outside/keep", "");
  await world.run(job("rm -r data"));
  symlinkSync(join(world.root, "outside"), join(world.cwd, "data"));

  const { stdout } = await world.cli(["undo", "-y"]);

  expect(readdirSync(join(world.root, "outside"))).toEqual(["keep"]);
  expect(stdout).toContain("data is no longer a folder");
});

test("a run that was killed in the middle of a snippet can be undone", async () => {
  const world = makeWorld();
  world.write("precious", "original");
  await world.serve(job("touch early", "rm precious; touch began; sleep 600"));
  const child = world.cli(["-y", "Go"]);
  await vi.waitUntil(() => world.has("began"), 60_000);
  child.kill("SIGKILL");
  await child;
  await sleep(600); // A change right at the kill is taken for the run's.
  world.write("later", "user");

  await world.cli(["undo", "-y"]);

  expect(readdirSync(world.cwd)).toEqual(["later", "precious"]);
});

test("with no sandbox, what is too large is named before any code runs, and the rest is still covered", async () => {
  const world = makeWorld();
  truncateSync(world.write("video.mp4", ""), 60 * 1024 * 1024);
  world.write("notes", "original");
  sh(world, "mkdir many; cd many; seq 25001 | xargs touch");

  world.write("many/7", "only copy");
  const { events } = await world.run(job("rm notes video.mp4; mv many/7 ."), { sandbox: "off" });
  const { stdout } = await world.cli(["undo", "-y"]);

  const warning = events.findIndex(
    ({ type, message }) => type === "warning" && /not cover many\/, video.mp4/.test(message),
  );
  expect(warning).toBeGreaterThan(0);
  expect(warning).toBeLessThan(events.findIndex(({ type }) => type === "code.ran"));
  expect([world.read("notes"), world.read("7")]).toEqual(["original", "only copy"]);
  expect(stdout).toContain("cannot restore  many/");
  expect(stdout).toContain("cannot restore  video.mp4: it was too large");
});
