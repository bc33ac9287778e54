import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coder } from "../../src/index.ts";
import { sourceKey } from "../../src/library/catalogue.ts";
import { install } from "../../src/library/dependencies.ts";
import { Gate } from "../../src/library/gate.ts";
import { Library } from "../../src/library/library.ts";
import { readSources } from "../../src/library/source.ts";
import { readUsage } from "../../src/library/usage.ts";
import { command, commands, finish, lastTurn, memoryOf, python, shell } from "../support/replies.ts";
import { makeWorld, PYTHON, ROOT } from "../support/world.ts";
import { DOUBLE, openLibrary, outputsOf, QUADRUPLE, save, saved, stock, TRIPLING } from "./support.ts";

const STARTERS = ["find_duplicate_files", "judge", "read_document", "read_table", "write_table"];
const NO_PYTHON = { askScript: () => Promise.reject(new Error("Python was asked")) };
const code = (world, replies, options = {}, script = {}) =>
  world.run(
    { coder_commands: [...replies, commands(finish())], ...script },
    { boss: coder, plan: ["Do it"], ...options },
  );

test.each(STARTERS)("the starter %s passes the gate", async (name) => {
  const opened = await openLibrary(makeWorld());

  const verdict = await new Gate(opened.library, await opened.interpreter()).check(opened.library.read(name), name);

  expect(verdict.passed, verdict.report).toBe(true);
});

test("the starters come ready read (after changing one, run vitest with -u)", async () => {
  const sources = STARTERS.map((name) => readFileSync(join(ROOT, "library", `${name}.py`), "utf8"));

  const readings = await readSources(sources, await openLibrary(makeWorld()));

  const byKey = Object.fromEntries(sources.map((source, index) => [sourceKey(source), readings[index]]));
  await expect(`${JSON.stringify(byKey)}\n`).toMatchFileSnapshot(join(ROOT, "runtime/starters.json"));
});

test("neither a new library nor an indexed one needs Python to be listed, and git sees only its sources", async () => {
  const world = makeWorld();
  const folder = join(world.home, "library");
  expect((await new Library(folder).list(NO_PYTHON)).map(({ name }) => name)).toEqual(STARTERS);
  await (await stock(world, { double: DOUBLE })).functions();

  expect(await new Library(folder).list(NO_PYTHON)).toHaveLength(STARTERS.length + 1);
  await execa("git", ["init"], { cwd: folder });
  const { stdout } = await execa("git", ["ls-files", "--others", "--exclude-standard"], { cwd: folder });
  expect(stdout.split("\n").filter((file) => !/^(_\w+\/)?\w+\.py$/.test(file))).toEqual([".gitignore"]);
});

test("somebody else's package is not taken for a library", () => {
  const world = makeWorld();
  world.write("mine/__init__.py", "x = 1\n");

  expect(() => new Library(join(world.cwd, "mine"))).toThrow("not a Jarvis library");
  expect(readdirSync(join(world.cwd, "mine"))).toEqual(["__init__.py"]);
});

test("a broken file or a missing package affects that function alone", async () => {
  const world = makeWorld();
  const needy = '# /// script\n# dependencies = ["not-here"]\n# ///\nimport not_here\ndef needy(): pass\n';
  await stock(world, { double: DOUBLE, broken: { code: "def broken(:" }, needy: { code: needy } });

  const run = await code(
    world,
    ["needy", "double"].map((name) => commands(python(`from library import ${name}\n${name}(2)`))),
  );

  expect(outputsOf(run, "run_code")).toEqual([expect.stringContaining("needy needs not-here: missing"), "4"]);
  expect(memoryOf(run.requests[0])).toContain("- needy() (untested)");
  expect(memoryOf(run.requests[0])).not.toContain("broken");
});

test("only the requirements that are not met are installed, and only once", async () => {
  const interpreter = await (await openLibrary(makeWorld())).interpreter();
  const asked = [];
  interpreter.install = async (requirements) => asked.push(requirements) && { ok: true, output: "", notices: [] };
  const requirements = ["pytest>=1", "pytest<1", "not-here", "other; python_version < '3'"];

  await install(requirements, interpreter);
  await install(requirements, interpreter);

  expect(asked).toEqual([["pytest<1", "not-here"]]);
});

test("a hand edit reaches the running interpreter, through dependants too, and variables are kept", async () => {
  const world = makeWorld();
  await stock(world, { double: DOUBLE, quadruple: QUADRUPLE });
  const editThenCall = () =>
    world.write(saved(world, "double"), TRIPLING.code) && commands(python("kept, quadruple(1)"));

  const run = await code(world, [commands(python("from library import quadruple\nkept = quadruple(1)")), editThenCall]);

  expect(outputsOf(run, "run_code")[1]).toBe("(4, 9)");
});

test("calls are counted, but not imports, tests, or calls by the run that saved the function", async () => {
  const world = makeWorld();
  const use = python("from library import double, read_table\n[double(n) for n in range(3)]");
  const keep = command("extend_library", { goal: "Save it", plan: ["Save it"] });
  await code(world, [commands(keep, use)], {}, { extend_library_commands: [commands(...save("double", DOUBLE))] });
  const { library } = await openLibrary(world);
  expect(readUsage(library).size).toBe(0);

  await code(world, [commands(use, shell("python -c 'import library; library.double(1)'"))]);

  expect(Object.fromEntries(readUsage(library))).toEqual({ double: { calls: 4, runs: 1, last: expect.any(Number) } });
});

test("a large library shows the best matches for the goal, by use among equals, and recall finds the rest", async () => {
  const world = makeWorld();
  const opened = await openLibrary(world);
  const put = (name, doc) => world.write(saved(world, name), `def ${name}() -> int:\n    """${doc}"""\n    return 1\n`);
  for (let n = 0; n < 400; n++) put(`filler_${n}`, "Does one of many dull things.");
  for (const name of ["mergeInvoices", "weigh_parcel", "zip_invoices"]) put(name, "Does it.");
  await opened.call("zip_invoices", {});

  const run = await code(world, [commands(command("recall", { query: "weighing parcels" }))], {
    goal: "Handle an invoice",
  });

  expect(memoryOf(run.requests[0])).toMatch(/NAME\n- zip_invoices.*\n- mergeInvoices.*\d+ more are not shown/s);
  expect(memoryOf(run.requests[0])).not.toContain("weigh_parcel");
  expect(lastTurn(run.requests[1])).toContain("weigh_parcel() -> int");
});

test("a call takes and gives JSON, whatever the function's types", async () => {
  const source = `import datetime, pathlib
async def kinds(day: datetime.date, /, path: pathlib.Path, pair: tuple[int, int]):
    print("working")
    return {day: path.with_suffix(".b"), "rest": [float("nan"), {pair[0]}, 2**64]}`;
  const opened = await stock(makeWorld(), { kinds: { code: source } });

  expect(await opened.call("kinds", { day: "2025-01-02", path: "x.a", pair: [1, 2] })).toEqual({
    ok: true,
    output: "working",
    result: { "2025-01-02": "x.b", rest: [null, [1], "18446744073709551616"] },
  });
  expect(await opened.call("kinds", {})).toMatchObject({ ok: false, error: expect.stringContaining("TypeError") });
});

test("a lesson is kept only after a recovery, can be edited, and is shown for like goals only", async () => {
  const world = makeWorld();
  const learn = (lesson) => commands(command("finish", { summary: "Done.", lesson }));
  const memoryFor = async (goal) => memoryOf((await code(world, [], { goal })).requests[0]);
  const goal = "Total the invoices in march.csv";
  await code(world, [learn("Nothing went wrong.")], { goal });
  await code(world, [commands(shell("false")), learn("Amounts are in cents.")], { goal });
  const file = join(world.home, "lessons.md");
  expect(world.read(file)).not.toContain("Nothing went wrong");
  world.write(
    file,
    Buffer.from(`\ufeff${world.read(file).replace("cents", "pence").replaceAll("\n", "\r\n")}`, "utf16le"),
  );

  expect(await memoryFor("Totals for each invoice in april.csv")).toContain("- Amounts are in pence.");
  expect(await memoryFor("Rename my photos by date")).not.toContain("Amounts");
});

test("examples/reuse.py runs without Jarvis", async () => {
  const world = makeWorld();
  await openLibrary(world);

  const args = [join(ROOT, "examples/reuse.py"), join(ROOT, "demo/bank-2026-03.csv"), "totals.xlsx"];
  const { stdout } = await execa(PYTHON, args, { cwd: world.cwd, env: { PYTHONPATH: world.home } });

  expect(stdout).toMatch(/groceries +191.85/);
  expect(world.has("totals.xlsx")).toBe(true);
});
