import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const MB = 1024 * 1024;

async function mountXfs(world) {
  const [image, disk] = [world.write(join(world.root, "disk.img"), ""), join(world.root, "disk")];
  truncateSync(image, 600 * MB);
  mkdirSync(disk);
  await execa("mkfs.xfs", ["-q", image]);
  await execa("mount", ["-o", "loop", image, disk]);
  onTestFinished(() => execa("umount", ["--lazy", disk]).then(() => {}));
  return disk;
}

test.skipIf(lacks("xfs"))("where files can be cloned, undo brings back large ones", async () => {
  const world = makeWorld();
  const disk = await mountXfs(world);
  const cwd = join(disk, "work");
  world.env.JARVIS_HOME = join(disk, "home");
  mkdirSync(cwd);
  const large = { packed: randomBytes(60 * MB), overwritten: randomBytes(60 * MB) };
  for (const [name, bytes] of Object.entries(large)) writeFileSync(join(cwd, name), bytes);
  await world.serve(coderJob(commands(shell("gzip -1 packed; printf x | dd of=overwritten conv=notrunc"))));

  await world.cli(["--yes", "Tidy up"], { cwd });
  expect(readdirSync(cwd).sort()).toEqual(["overwritten", "packed.gz"]);
  const undone = await world.cli(["undo", "--yes"], { cwd });

  expect([undone.exitCode, readdirSync(cwd).sort()], undone.stderr).toEqual([0, ["overwritten", "packed"]]);
  for (const [name, bytes] of Object.entries(large)) expect(readFileSync(join(cwd, name)).equals(bytes)).toBe(true);
});
