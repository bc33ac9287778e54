import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coderJob, command, commands, finish, lastTurn, plan, python } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund", "--omit=optional"];
/** npm tells its scripts about this checkout, which would mislead an npm started from them. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_|global_)?prefix)/.test(name)),
);
const npm = (cwd, ...args) => execa("npm", args, { cwd, env, extendEnv: false });

async function runsAJob(world, program) {
  await world.serve(coderJob(commands(python("open('made', 'w').write('42')"))));
  const { stdout } = await execa(program, ["--yes", "Make a file"], {
    cwd: world.cwd,
    env: world.env,
    extendEnv: false,
  });
  expect([stdout, world.read("made")]).toEqual(["Done.", "42"]);
}

test("installed from `npm pack`, it runs a job, and the examples type-check against it", async () => {
  const world = makeWorld();
  const project = join(world.root, "project");
  world.write(join(project, "package.json"), '{"type": "module"}');
  const { stdout: tarball } = await npm(ROOT, "pack", "--silent", "--ignore-scripts", "--pack-destination", world.root);
  await npm(project, ...INSTALL, join(world.root, tarball));

  await runsAJob(world, join(project, "node_modules/.bin/jarvis"));

  cpSync(join(ROOT, "examples"), project, { recursive: true });
  const typeRoots = join(ROOT, "node_modules/@types");
  const { all } = await execa(join(ROOT, "node_modules/.bin/tsc"), ["--typeRoots", typeRoots], {
    cwd: project,
    all: true,
    reject: false,
  });
  expect(all).toBe("");
}, 300_000);

test("installed from a git URL, it runs a job", async () => {
  const world = makeWorld();
  const [repository, prefix] = ["repository", "prefix"].map((name) => join(world.root, name));
  const generated = ["node_modules", "dist", ".git", ".venv", "bench"];
  mkdirSync(repository);
  for (const name of readdirSync(ROOT).filter((name) => !generated.includes(name))) {
    cpSync(join(ROOT, name), join(repository, name), { recursive: true });
  }
  const commit = "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm all";
  await execa("sh", ["-c", commit], { cwd: repository });

  await npm(
    world.root,
    ...INSTALL.slice(0, -1),
    "--global",
    "--prefix",
    prefix,
    "--install-links",
    `git+file://${repository}`,
  );

  await runsAJob(world, join(prefix, "bin/jarvis"));
}, 600_000);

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
