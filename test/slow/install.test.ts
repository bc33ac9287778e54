import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { INSTALL, npm, runsGoalAndJob } from "../support/install.ts";
import { command, commands, finish, lastTurn, plan } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

test("installed from `npm pack`, it is within 50 MiB, runs a goal and a job, and the examples type-check against it", async () => {
  const world = makeWorld();
  const project = join(world.root, "project");
  world.write(join(project, "package.json"), '{"type": "module"}');
  const { stdout: tarball } = await npm(ROOT, "pack", "--silent", "--ignore-scripts", "--pack-destination", world.root);
  await npm(project, ...INSTALL, "--omit=optional", join(world.root, tarball));
  const { stdout: kilobytes } = await execa("du", ["-sk", join(project, "node_modules")]);
  expect(Number.parseInt(kilobytes, 10) / 1024).toBeLessThanOrEqual(50);

  await runsGoalAndJob(world, join(project, "node_modules/.bin/jarvis"));

  cpSync(join(ROOT, "examples"), project, { recursive: true });
  const typeRoots = join(ROOT, "node_modules/@types");
  const { all } = await execa(join(ROOT, "node_modules/.bin/tsc"), ["--typeRoots", typeRoots], {
    cwd: project,
    all: true,
    reject: false,
  });
  expect(all).toBe("");
}, 300_000);

test("--flow works in a bare folder, and what the flow imports is named in a clear error when it is missing", async () => {
  const world = makeWorld();
  cpSync(join(ROOT, "examples/buyer.ts"), join(world.cwd, "buyer.ts"));
  world.write("broken.ts", 'import "no-such-package";');
  const { requests } = await world.serve({
    buyer_plan: [plan(["Check the tea"], command("stock", { sku: "tea" }))],
    buyer_commands: [commands(finish("Order 8 more."))],
  });

  const { stdout } = await world.cli(["-y", "--flow", "buyer.ts", "Keep 20 in stock"]);
  const broken = await world.cli(["-y", "--flow", "broken.ts", "Go"]);

  expect(stdout).toBe("Order 8 more.");
  expect(lastTurn(requests[1])).toContain("<data>\n12\n");
  expect(existsSync(join(world.cwd, "node_modules"))).toBe(false);
  expect([broken.exitCode, broken.stderr]).toEqual([
    2,
    expect.stringMatching(/^jarvis: --flow broken.ts: .*no-such-package.*$/),
  ]);
});
