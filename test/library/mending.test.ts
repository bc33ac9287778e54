import { expect, test } from "vitest";
import { command, lastTurn, memoryOf } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { DOUBLE, extend, save, stock, TRIPLING } from "./support.ts";

const header = 'def total_hours(shifts: list[int]) -> int:\n    """Add up shifts."""\n';
const OLD = {
  code: `${header}    return sum(shifts)\n`,
  tests: `import pytest
from library import total_hours

@pytest.fixture
def shifts():
    return [3, 4]

def test_adds(shifts):
    assert total_hours(shifts) == 7
`,
};
const MENDED = {
  code: `${header}    return sum(shift for shift in shifts if shift > 0)\n`,
  tests: OLD.tests.replace("[3, 4]", "[5, -1]").replace("== 7", "== 5"),
};

test("mending starts from the source and tests, and the old tests stay, even under a name that the new ones take", async () => {
  const world = makeWorld();
  const { library } = await stock(world, { total_hours: OLD, double: DOUBLE });

  const { requests } = await extend(world, [save("total_hours", MENDED)], {
    goal: "Mend `total_hours`: it counts breaks",
  });

  expect(memoryOf(requests[0])).toMatch(/return sum\(shifts\)[\s\S]*total_hours\(shifts\) == 7/);
  expect(memoryOf(requests[0])).not.toContain("n * 2");
  const { code, tests } = library.read("total_hours");
  expect(code).toBe(MENDED.code);
  expect(tests).toMatch(/== 5[\s\S]*\[3, 4\][\s\S]*== 7/);
  expect((await world.cli(["lib", "test", "total_hours"])).exitCode).toBe(0);
});

test("code that fails an old test is saved only once the model says why that test is wrong", async () => {
  const world = makeWorld();
  const { library } = await stock(world, { double: DOUBLE });
  const again = command("save_code", { name: "double" });

  const blind = await extend(world, [save("double", TRIPLING), [again]]);
  expect(lastTurn(blind.requests[2])).toMatch(/assert 9 == 6[\s\S]*Nothing was saved/);
  expect(library.read("double")).toEqual(DOUBLE);

  const wrong_tests = [{ test: "test_double", why: "the user wants it tripled" }];
  const { events } = await extend(world, [
    [command("write_code", TRIPLING), command("save_code", { name: "double", wrong_tests })],
  ]);
  expect(library.read("double")).toEqual(TRIPLING);
  expect(events.find(({ type }) => type === "warning").message).toContain("the user wants it tripled");
});
