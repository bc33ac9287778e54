import { expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";
import { DOUBLE, openLibrary, QUADRUPLE, saved, stock } from "./support.ts";

const GREET = `def greet(name: str, times: int = 1, is_loud: bool = False, config: list[float] | None = None) -> Unimported:
    """Greets somebody."""
    return repr([name, times, is_loud, config])
`;
const MODULE = `import json, math
import packaging.version
RATE = 2
RATES = {}
RATES["a"] = 5

def _scaled(n):
    return n * RATE + RATES["a"]

def perimeter(side: int) -> int:
    """The first version."""
    return 0

def report(side):
    return json.dumps([perimeter(side), _scaled(side)])

def perimeter(side: int) -> int:
    """Of a square."""
    return math.prod([side, 4])

open("ran.txt", "w").close()
if __name__ == "__main__":
    RATE = 100
`;

test("lib run makes flags and help from the signature", async () => {
  const world = makeWorld();
  await stock(world, { greet: { code: `from __future__ import annotations\n${GREET}` } });
  const run = (...args) => world.cli(["lib", "run", "greet", ...args]);

  const [full, help, missing, wrong, bare, asPython, unknown] = await Promise.all([
    run("--name", "007", "--times", "-2", "--is-loud", "--config", "1", "2.5"),
    run("--help"),
    run(),
    run("--name", "a", "--times", "many"),
    run("a"),
    run("times=2"),
    world.cli(["lib", "greet"]),
  ]);

  expect(full.stdout, full.stderr).toBe("['007', -2, True, [1.0, 2.5]]");
  expect(help.stdout).toMatch(/Greets somebody.*--times <value> +int \(default: 1\)/s);
  expect(missing).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("needs --name") });
  expect(wrong).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("whole number") });
  expect(bare).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('"a" needs a flag before it: --name') });
  expect(asPython).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("with the flag --times") });
  expect(unknown).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('lib has no command "greet"') });
  expect((await world.cli(["lib", "stats"])).stdout).toMatch(
    /greet +1 +1 .*Never used: find_duplicate_files, judge, read_document, read_table/s,
  );
});

test("lib add splits a module without running it, and only what has tests counts as tested", async () => {
  const world = makeWorld();
  world.write("shapes.py", Buffer.from(`\ufeff${MODULE.replaceAll("\n", "\r\n")}`, "utf16le"));
  world.write(
    "test_shapes.py",
    "from shapes import perimeter, report\n\ndef test_it():\n    assert perimeter(2) == 8\n",
  );

  const { stdout, stderr } = await world.cli(["lib", "add", "shapes.py", "--library", "team"]);

  expect(stdout, stderr).toBe("Added perimeter.\nAdded report, marked untested.");
  expect(world.read("team/perimeter.py")).not.toMatch(/first version|RATE|packaging/);
  expect((await world.cli(["lib", "run", "report", "--side", "3", "--library", "team"])).stdout).toBe("[12, 11]");
  expect((await world.cli(["lib", "--library", "team"])).stdout).toContain("report(side)  [untested]");
  expect(world.has("ran.txt")).toBe(false);
});

test("lib add follows a module's declared encoding", async () => {
  const world = makeWorld();
  world.write("m.py", Buffer.from('# coding: cp1251\ndef city():\n    return "\xd3\xf4\xe0"\n', "latin1"));

  await world.cli(["lib", "add", "m.py"]);

  expect((await world.cli(["lib", "run", "city"])).stdout).toBe("Уфа");
});

test("lib edit goes through the gate, --force overrules it, and restore goes back", async () => {
  const world = makeWorld();
  const { library } = await stock(world, { double: DOUBLE });
  world.env.EDITOR = "perl -pi -e 's/n \\* 2/n * 3/'";

  expect(await world.cli(["lib", "edit", "double"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("9 == 6"),
  });
  expect(library.read("double")).toEqual(DOUBLE);
  expect((await world.cli(["lib", "edit", "double", "--force"])).stdout).toBe("Saved double, marked untested.");
  expect((await world.cli(["lib", "test", "double"])).exitCode).toBe(1);
  await world.cli(["lib", "restore", "double"]);
  expect(library.read("double")).toEqual(DOUBLE);
});

test("lib rm spares what others use, and a removed function can be restored", async () => {
  const world = makeWorld();
  await stock(world, { double: DOUBLE, quadruple: QUADRUPLE });
  const lib = (...args) => world.cli(["lib", ...args]);

  expect(await lib("rm", "double")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("used by quadruple"),
  });
  await lib("rm", "quadruple");
  expect(world.has(saved(world, "quadruple"))).toBe(false);
  expect((await lib("show", "quadruple")).stderr).toContain("lib restore quadruple");
  await lib("restore", "quadruple");
  expect((await lib("search", "four", "times")).stdout).toMatch(/^quadruple\(n: int\)/);
  expect((await lib("show", "../config")).exitCode).toBe(2);
  expect((await lib("path")).stdout).toBe((await openLibrary(world)).library.folder);
});
