import { expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";

const define = (name, body) => `def ${name}(n: int) -> int:\n    """Doc."""\n    ${body}\n`;
const check = (name, claim) => `def test_${name}():\n    ${claim}\n`;

test("a large module goes through the gate together, with progress, and the gate is as strict", async () => {
  const world = makeWorld();
  const numbers = Array.from({ length: 200 }, (_, index) => index + 1);
  const module = [
    "import pytest",
    ...numbers.flatMap((n) => [
      define(`add_${n}`, `return n + ${n}`),
      n % 10 ? "" : check(n, `assert add_${n}(0) == ${n}`),
    ]),
    define("wrong", "return 1") + check("wrong", "assert wrong(0) == 2"),
    define("weak", "return 1") + check("weak", "assert weak(0) is not None"),
    define("raises", "return 1 // n") + check("raises", "with pytest.raises(ZeroDivisionError): raises(0)"),
    define("leans", "return wrong(n)") + check("leans", "assert leans(0) == 1"),
  ];
  world.write("many.py", module.join("\n"));

  const { stdout, stderr, exitCode } = await world.cli(["lib", "add", "many.py"]);

  expect([stdout.match(/^Added add_\d+\.$/gm).length, stdout.match(/untested/g).length]).toEqual([20, 180]);
  expect(stderr.match(/(?<=^Left out )\w+/gm).sort()).toEqual(["leans", "raises", "weak", "wrong"]);
  expect([stderr.includes("200 of 204 done"), exitCode]).toEqual([true, 1]);
});
