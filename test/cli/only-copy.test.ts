import { randomBytes } from "node:crypto";
import { readdirSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { CLI, makeWorld } from "../support/world.ts";
import { job, sh } from "./support.ts";

const COMMIT = "git add -A && git -c user.name=a -c user.email=a@b commit -qm";
const treeOf = (world) => sh(world, "find . -printf '%p %y %m\\n' | sort; find . -type f -exec sha1sum {} + | sort");

test("what may hold a file that cannot be restored is kept, and undo says so first and fails", async () => {
  const world = makeWorld();
  truncateSync(world.write("big.log", "first line\n"), 60 * 1024 * 1024);
  world.write("notes", "original");
  await world.run(job("gzip -1 < big.log > big.log.gz; rm big.log; echo changed > notes"), { sandbox: "off" });
  const isCloned = sh(world, `find ${world.home}/snapshots -name 'clone-*'`) !== "";

  const { stdout, exitCode } = await world.cli(["undo", "-y"]);

  expect(world.read("notes")).toBe("original");
  expect(sh(world, "gzip -dcf big.log* | head -1")).toBe("first line\n");
  expect(exitCode).toBe(isCloned ? 0 : 1);
  if (!isCloned) expect(stdout).toMatch(/^.*\n +cannot restore +big.log: .*\n +keep +big.log.gz: /);
});

test.each([
  ["an allowed folder", (outside) => ({ allowWrite: [outside] })],
  ["anywhere, with no sandbox", () => ({ sandbox: "off" })],
])("a file that was moved in from %s is kept", async (_, optionsFor) => {
  const world = makeWorld();
  world.write("../outside/report", "only copy");
  world.write("../outside/notes", "theirs");
  world.write("notes", "ours");
  await world.run(job("mv ../outside/* ."), optionsFor(join(world.root, "outside")));

  expect((await world.cli(["undo", "-y"])).exitCode).toBe(1);

  expect(["report", "notes", "notes.kept"].map(world.read)).toEqual(["only copy", "ours", "theirs"]);
});

test("a run that only adds to an allowed folder is undone in full", async () => {
  const world = makeWorld();
  world.write("../outside/old", "old");
  await world.run(job("echo new | tee made > ../outside/new"), { allowWrite: [join(world.root, "outside")] });

  expect((await world.cli(["undo", "-y"])).exitCode).toBe(0);

  expect(readdirSync(world.cwd)).toEqual([]);
});

test("an archive is kept when a new file has taken the original's place", async () => {
  const world = makeWorld();
  world.write("app.log", "old lines");
  await world.run(job("gzip app.log"));
  world.write("app.log", "new lines");

  expect((await world.cli(["undo", "-y"])).exitCode).toBe(1);

  expect(sh(world, "gzip -dc app.log.gz; cat app.log")).toBe("old linesnew lines");
});

test("a repository that the run deleted comes back whole, and a commit is left", async () => {
  const world = makeWorld();
  world.write("noise", randomBytes(1_500_000));
  sh(world, `git init -q; ${COMMIT} first; git gc -q`);
  const before = treeOf(world);

  await world.run(job("rm -rf .git"));
  expect((await world.cli(["undo", "-y"])).exitCode).toBe(0);
  expect(treeOf(world)).toBe(before);

  const { files } = await world.run(job(`touch made .git/objects/pack/*; ${COMMIT} second`));
  expect(await world.cli(["undo", "-y"])).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("commits") });
  expect(files.made).toEqual(["made"]);
  expect(sh(world, "git fsck 2>&1; git log --format=%s")).toBe("second\nfirst\n");
});

test("a repository that the run made stays whole once the user has committed to it", async () => {
  const world = makeWorld();
  world.write("code", "x");
  await world.run(job("git init -q"));
  sh(world, `${COMMIT} mine`);

  await world.cli(["undo", "-y"]);

  expect(sh(world, "git log --format=%s")).toBe("mine\n");
});

test("undo completes in a folder that has become read-only, and changes nothing if a snapshot is missing", async () => {
  const world = makeWorld();
  world.write("sub/a", "original");
  await world.run(job("mv sub/a sub/b; touch made"));
  sh(world, "chmod 555 sub");
  // Modes do not bind root until it gives that up.
  const asUser = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : ["env"];
  const options = { cwd: world.cwd, env: world.env, extendEnv: false };
  await execa(asUser[0], [...asUser.slice(1), process.execPath, CLI, "undo", "-y"], options);

  expect([world.read("sub/a"), world.has("sub/b"), world.has("made")]).toEqual(["original", false, false]);
  expect(statSync(join(world.cwd, "sub")).mode & 0o777).toBe(0o555);

  sh(world, "chmod 755 sub");
  const blob = sh(world, "git hash-object sub/a").trim();
  await world.run(job("gzip sub/a"));
  const [store] = readdirSync(join(world.home, "snapshots"));
  rmSync(join(world.home, "snapshots", store, "objects", blob.slice(0, 2), blob.slice(2)));
  expect(await world.cli(["undo", "-y"])).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("Nothing was"),
  });
  expect(sh(world, "gzip -dc sub/a.gz")).toBe("original");
});

test("a hook that the run put in a nested repository is shown, and undone", async () => {
  const world = makeWorld();
  sh(world, "git init -q nested");
  await world.run(job("echo 'echo planted' > nested/.git/hooks/pre-commit; git -C nested config core.pager planted"));

  expect((await world.cli(["diff"])).stdout).toMatch(/\+\s*pager = planted.*\+echo planted/s);
  expect((await world.cli(["undo", "-y"])).exitCode).toBe(0);
  expect([world.has("nested/.git/hooks/pre-commit"), world.read("nested/.git/config")]).toEqual([
    false,
    expect.not.stringContaining("planted"),
  ]);
});

test.skipIf(lacks("bubblewrap"))(
  "what a background job does between snippets is undone, and not the user's edit",
  async () => {
    const world = makeWorld();
    for (const name of ["gone", "changed", "mine"]) world.write(name, "original");
    const background = "(until [ -e go ]; do sleep 0.02; done; rm gone; echo x > changed; touch ended) &";
    const ask = async ({ kind }) => {
      if (kind !== "output") return { action: "accept" };
      for (const name of ["mine", "go"]) world.write(name, "edited");
      await expect.poll(() => world.has("ended")).toBe(true);
      return { action: "accept" };
    };
    await world.run(job(background), { user: { ask }, review: "all" });

    await world.cli(["undo", "-y"]);

    expect(["gone", "changed", "mine"].map(world.read)).toEqual(["original", "original", "edited"]);
  },
);
