import { existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coder } from "../../src/index.ts";
import { commands, finish, python } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";
import { DOUBLE, outputsOf, stock } from "./support.ts";

const SCALE = {
  code: 'from ._scale.apply import apply\n\ndef scale(n: int) -> int:\n    """Scales n."""\n    return apply(n)\n',
  tests: "from library import scale\n\ndef test_scale():\n    assert scale(1) == 20\n",
  helpers: {
    "apply.py":
      "from library import double\nfrom .factor import FACTOR\n\ndef apply(n):\n    return double(n) * FACTOR\n",
    "factor.py": "FACTOR = 10\n",
  },
};
const USE = python("from library import scale\nprint(scale(1))");

test("a function's helpers are versioned, removed and restored with it", async () => {
  const { library } = await stock(makeWorld(), { double: DOUBLE, scale: SCALE });

  await library.write("scale", { code: `${SCALE.code}# edited\n`, tests: SCALE.tests });
  expect(library.read("scale").helpers).toEqual(SCALE.helpers);
  await library.write("scale", undefined);
  expect(existsSync(join(library.folder, "_scale"))).toBe(false);
  await library.write("scale", library.versions("scale")[0]);

  expect(library.read("scale")).toEqual(SCALE);
});

test("an edit to a helper reaches a running job", async () => {
  const world = makeWorld();
  const { library } = await stock(world, { double: DOUBLE, scale: SCALE });
  const edit = () => library.write("scale", { ...SCALE, helpers: { ...SCALE.helpers, "factor.py": "FACTOR = 100\n" } });
  const again = async () => {
    await edit();
    return commands(python("print(scale(1))"));
  };

  const ran = await world.run(
    { coder_commands: [commands(USE), again, commands(finish())] },
    { boss: coder, plan: ["Go"] },
  );

  expect(outputsOf(ran, "run_code")).toEqual(["20", "200"]);
});

test("an export carries the helpers, and the functions that they use", async () => {
  const world = makeWorld();
  await stock(world, { double: DOUBLE, scale: SCALE });
  await world.run({ coder_commands: [commands(USE), commands(finish())] }, { boss: coder, plan: ["Go"] });

  await world.cli(["export", "--to", "script", "--out", "job.py"]);

  expect((await execa(PYTHON, ["job.py"], { cwd: world.cwd })).stdout).toBe("20");
});
