import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coder } from "../../src/index.ts";
import { recorded } from "../release/support/samples.ts";
import { commands, finish, python } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";
import { outputsOf } from "./support.ts";

const FIRST = recorded("40a3c9c", "starters");

function withOldEdition(files = FIRST) {
  const world = makeWorld();
  const folder = join(world.home, "library");
  for (const [file, text] of Object.entries(files)) world.write(join(folder, file), text);
  const own = (file) => readFileSync(join(folder, file), "utf8");
  const isNewest = (file) => own(file) === readFileSync(join(ROOT, "library", file), "utf8");
  return { world, folder, own, isNewest };
}

test("starters that nobody edited are upgraded, which is said once, and can be undone for good", async () => {
  const { world, own, isNewest } = withOldEdition();

  expect((await world.cli(["lib"])).stderr).toContain("Upgraded read_table and write_table");
  expect(["__init__.py", "read_table.py", "_read_table/dates.py", "write_table.py"].every(isNewest)).toBe(true);
  expect((await world.cli(["lib"])).stderr).toBe("");

  await world.cli(["lib", "restore", "read_table"]);
  expect((await world.cli(["lib"])).stderr).toContain("jarvis lib upgrade read_table");
  expect(own("read_table.py")).toBe(FIRST["read_table.py"]);
});

test.each(["40a3c9c", "2c500ee"])("a run upgrades those of %s before its code needs them", async (release) => {
  const { world, isNewest } = withOldEdition(recorded(release, "starters"));
  world.write("t.csv", "a\n$5\n");
  const code = python("from library import read_table\nprint(read_table('t.csv', units=True).a.sum())");

  const ran = await world.run({ coder_commands: [commands(code), commands(finish())] }, { boss: coder, plan: ["Go"] });

  expect(outputsOf(ran, "run_code")).toEqual(["5"]);
  expect(["read_table.py", "_read_table/totals.py", "write_table.py"].every(isNewest)).toBe(true);
  expect(ran.events.filter(({ message }) => message?.startsWith("Upgraded"))).toHaveLength(1);
});

test("one that was edited or removed is left, and can be taken", async () => {
  const { world, folder, own, isNewest } = withOldEdition();
  appendFileSync(join(folder, "read_table.py"), "# mine\n");
  rmSync(join(folder, "write_table.py"));

  const { stderr } = await world.cli(["lib"]);

  expect(stderr).toMatch(/newer read_table.*edited.*\n.*newer write_table.*removed/);
  expect([own("read_table.py").endsWith("# mine\n"), world.has(join(folder, "write_table.py"))]).toEqual([true, false]);
  await world.cli(["lib", "upgrade", "read_table", "write_table"]);
  expect(["read_table.py", "write_table.py"].every(isNewest)).toBe(true);
  await world.cli(["lib", "restore", "read_table"]);
  expect(own("read_table.py")).toContain("# mine");
});

test("a library that git tracks is left as it is", async () => {
  const { world, folder } = withOldEdition();
  await execa("git", ["init"], { cwd: world.home });
  await execa("git", ["add", "."], { cwd: folder });

  expect((await world.cli(["lib"])).stderr).toMatch(/newer read_table.*tracked in git/);
  expect((await execa("git", ["status", "--porcelain", "."], { cwd: folder })).stdout).not.toMatch(/^.[M?]/m);
});

test("the newest starters are not offered again once they are edited or removed", async () => {
  const world = makeWorld();
  const { stdout: folder } = await world.cli(["lib", "path"]);
  appendFileSync(join(folder, "read_table.py"), "# mine\n");
  rmSync(join(folder, "write_table.py"));

  expect((await world.cli(["lib"])).stderr).toBe("");
});
