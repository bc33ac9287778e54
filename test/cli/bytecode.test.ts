import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { makeWorld, ROOT } from "../support/world.ts";

test("a build that has no bytecode for this Node makes it, and then works from it", async () => {
  const { root, env } = makeWorld();
  cpSync(join(ROOT, "dist"), join(root, "dist"), {
    recursive: true,
    filter: (path) => !/\.v8$|dist.types$/.test(path),
  });
  for (const name of ["package.json", "node_modules"]) symlinkSync(join(ROOT, name), join(root, name));
  const help = () => execa(process.execPath, [join(root, "dist/jarvis.cjs"), "--help"], { env, extendEnv: false });

  const first = await help();

  expect(readdirSync(join(root, "dist/chunks"))).toContainEqual(
    expect.stringMatching(`^pack-0.*${process.versions.node}.v8$`),
  );
  expect([first.stdout, (await help()).stdout]).toEqual(Array(2).fill(expect.stringContaining("Usage: jarvis")));
});
