import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { test } from "vitest";
import { INSTALL, npm, runsGoalAndJob } from "../support/install.ts";
import { makeWorld, ROOT } from "../support/world.ts";

test("installed from a git URL, it runs a goal and a job", async () => {
  const world = makeWorld();
  const [repository, prefix] = ["repository", "prefix"].map((name) => join(world.root, name));
  const { stdout } = await execa("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const name of stdout.split("\0").filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, name), join(repository, name));
  const commit = "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm all";
  await execa("sh", ["-c", commit], { cwd: repository });

  await npm(world.root, ...INSTALL, "--global", "--prefix", prefix, "--install-links", `git+file://${repository}`);

  await runsGoalAndJob(world, join(prefix, "bin/jarvis"));
}, 600_000);
