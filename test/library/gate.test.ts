import { execa } from "execa";
import { expect, test } from "vitest";
import { Gate } from "../../src/library/gate.ts";
import { scriptedUser } from "../../src/testing.ts";
import { command, lastTurn } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";
import { DOUBLE, extend, openLibrary, outputsOf, QUADRUPLE, save, saved, stock, TRIPLING } from "./support.ts";

async function check(draft) {
  const opened = await openLibrary(makeWorld());
  return new Gate(opened.library, await opened.interpreter()).check(draft);
}
const asserting = (claim) => `from library import f\n\ndef test_f():\n    assert ${claim}\n`;
const returning = (type, value, head = "") => `${head}def f() -> ${type}:\n    """Doc."""\n    return ${value}\n`;

test.each([
  ["no hints", { ...DOUBLE, code: DOUBLE.code.replace(": int) -> int", ")") }, "type hints for n, its result"],
  ["no docstring", { ...DOUBLE, code: DOUBLE.code.replace(/""".*"""/, "") }, "a docstring"],
  ["no tests", { ...DOUBLE, tests: "" }, "pytest tests"],
  ["a file with no test in it", { ...DOUBLE, tests: "x = 1" }, "did not pass"],
  ["a failing test", { ...DOUBLE, tests: TRIPLING.tests }, "assert 6 == 9"],
  ["a test that only calls it", { code: returning("int", 1), tests: asserting("f() or f.__doc__") }, "returns None"],
  [
    "a test of its type",
    { code: returning("list[int]", [1]), tests: asserting("f() is not None") },
    "an empty list[int]",
  ],
  [
    "a test that an empty optional passes",
    { code: returning("'Optional[dict]'", "{1: 2}"), tests: asserting("isinstance(f(), dict)") },
    "too weak",
  ],
  [
    "a test that an empty DataFrame passes",
    {
      code: returning("pd.DataFrame", "pd.DataFrame([1])", "import pandas as pd\n"),
      tests: asserting("f().ndim == 2"),
    },
    "an empty pd.DataFrame",
  ],
  ["tests that end the process", { ...DOUBLE, tests: "import os\nos._exit(0)" }, "did not run to their end"],
  ["a syntax error", { ...DOUBLE, code: "def double(" }, "SyntaxError"],
  ["an unsafe name", { ...DOUBLE, code: DOUBLE.code.replace("double", "conftest") }, "cannot name"],
  [
    "a name that differs only in case",
    { ...DOUBLE, code: DOUBLE.code.replace("double", "Read_Table") },
    "only in case",
  ],
  [
    "a malformed block",
    { ...DOUBLE, code: `# /// script\n# dependencies = 3\n# ///\n${DOUBLE.code}` },
    "list of strings",
  ],
])("the gate refuses %s", async (_case, draft, reason) => {
  const { passed, report } = await check(draft);

  expect(report).toContain(reason);
  expect(passed).toBe(false);
});

test("a function that returns nothing passes on its effects, and gets its imports declared", async () => {
  const code =
    'import packaging\n\ndef touch(path: str) -> None:\n    """Make a file."""\n    open(path, "w").close()\n';
  const tests =
    "import os\nfrom library import touch\n\ndef test_it():\n    touch('a')\n    assert os.listdir() == ['a']\n";

  const { passed, draft } = await check({ code, tests });

  expect(passed).toBe(true);
  expect(draft.code).toBe(`# /// script\n# dependencies = ["packaging"]\n# ///\n\n${code}`);
});

test("public helpers stay with their function, which plain Python can then import", async () => {
  const world = makeWorld();
  const code = `${DOUBLE.code.replace("n * 2", "add(n, n)")}\ndef add(a, b):\n    return a + b\n`;
  const tests = `${DOUBLE.tests.replace("import double", "import add, double")}    assert add(1, 2) == 3\n`;

  await extend(world, [save("double", { code, tests })]);

  const env = { PYTHONPATH: world.home };
  expect(
    (await execa(PYTHON, ["-c", "from library import double; print(double(21))"], { env, cwd: world.cwd })).stdout,
  ).toBe("42");
});

test("nothing is saved under a name that did not pass, or that is a path", async () => {
  const world = makeWorld();

  const run = await extend(world, [save("../double", DOUBLE), [command("save_code", { name: "other" })]]);

  expect(outputsOf(run, "save_code")).toEqual([
    expect.stringContaining("cannot name"),
    expect.stringContaining("Nothing was saved"),
  ]);
  expect(world.has(saved(world, "double")) || world.has(`${world.home}/double.py`)).toBe(false);
});

test("a save that breaks a dependant is held back once, then reported, and the old version is kept", async () => {
  const world = makeWorld();
  const { library } = await stock(world, { double: DOUBLE, quadruple: QUADRUPLE });

  const wrong_tests = [{ test: "test_double", why: "it should triple" }];

  const run = await extend(world, [save("double", TRIPLING), [command("save_code", { name: "double", wrong_tests })]]);

  expect(lastTurn(run.requests[1])).toMatch(
    /tests of double now fail.*tests of quadruple now fail.*Nothing was saved/s,
  );
  expect(run.events.find(({ type }) => type === "warning").message).toContain("double, quadruple");
  expect(library.read("double")).toEqual(TRIPLING);
  expect(library.versions("double")).toMatchObject([DOUBLE]);
});

test("a person who reviews everything may overrule the gate, and the function is marked untested", async () => {
  const world = makeWorld();
  const user = scriptedUser(Array(5).fill({ action: "accept" }));

  await extend(world, [save("double", { ...DOUBLE, tests: TRIPLING.tests })], { review: "all", user });

  expect(user.questions.map(({ kind }) => kind)).toEqual(["plan", "function", "output", "confirm", "answer"]);
  expect((await (await openLibrary(world)).functions()).map((each) => each.toJSON())).toContainEqual(
    expect.objectContaining({ name: "double", tested: false }),
  );
});

test("saves that overlap never mix one's code with another's tests, and lose no version", async () => {
  const world = makeWorld();
  const libraries = await Promise.all([0, 1, 2, 3].map(() => openLibrary(world)));

  await Promise.all(libraries.map(({ library }, n) => library.write("f", { code: `# ${n}`, tests: `# ${n}` })));

  const all = [...libraries[0].library.versions("f"), libraries[0].library.read("f")];
  expect(all.map(({ code, tests }) => code + tests).sort()).toEqual([0, 1, 2, 3].map((n) => `# ${n}# ${n}`));
});

const BILL = `from dataclasses import dataclass
import urllib.request

RATE = 2

@dataclass
class Bill:
    total: int

def f(url: str) -> Bill:
    """Doc."""
    if not url:
        raise ValueError("no url")
    return Bill(int(urllib.request.urlopen(url)) * RATE)
`;
const RAISES = "def test_error():\n    with pytest.raises(ValueError):\n        f('')\n";

test("tests may import the function's own class, and patch what it imports", async () => {
  const tests = `import library, pytest
from unittest import mock
from library import Bill, RATE, f

def test_f(monkeypatch):
    monkeypatch.setattr("library.f.urllib.request.urlopen", lambda url: "3")
    assert f("x") == Bill(3 * RATE)
    with mock.patch("library.f.RATE", 5):
        assert f("x") == library.Bill(15)
    assert f("x").total == 6

${RAISES}`;

  const verdict = await check({ code: BILL, tests });

  expect(verdict.passed, verdict.report).toBe(true);
});

test.each([
  ["only expect exceptions", BILL, RAISES, false],
  [
    "also call it, and check nothing",
    BILL.replace(/urllib.request.urlopen/, "len"),
    `${RAISES}\ndef test_f():\n    f("x")\n`,
    false,
  ],
  ["only expect exceptions of a function that returns None", BILL.replace("-> Bill", "-> None"), RAISES, true],
  [
    "check what it writes",
    BILL.replace(/return Bill.*/, "return Bill(open(url, 'w').write('x'))"),
    `${RAISES}\ndef test_f():\n    f("a")\n    assert open("a").read() == "x"\n`,
    true,
  ],
])("tests that %s", async (_, code, tests, isSaved) => {
  const verdict = await check({ code, tests: `import pytest\nfrom library import f\n\n${tests}` });

  expect(verdict.passed, verdict.report).toBe(isSaved);
  expect(verdict.report.includes("no test checks a result")).toBe(!isSaved);
});
