import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { which } from "../../src/common/which.ts";
import { openInterpreter } from "../support/interpreter.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, memoryOf, shell as shellCommand } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const MAKE_WHEEL = `
import zipfile
with zipfile.ZipFile("tiny-1.0-py3-none-any.whl", "w") as wheel:
    wheel.writestr("tiny.py", "VALUE = 42")
    wheel.writestr("tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\\nName: tiny\\nVersion: 1.0\\n")
    wheel.writestr("tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
    wheel.writestr("tiny-1.0.dist-info/RECORD", "")`;

/** Jarvis makes its own venv here, with no packages and no index, so that nothing is downloaded. */
function worldWithVenv() {
  const world = makeWorld();
  delete world.env.JARVIS_PYTHON;
  world.env.PIP_NO_INDEX = "1";
  world.write(join(world.home, "config.yaml"), "jarvis:\n  packages: []\n");
  execFileSync(PYTHON, ["-c", MAKE_WHEEL], { cwd: world.cwd });
  return world;
}

/** A PATH that holds only these programs. */
function pathWith(world, programs) {
  const bin = join(world.root, "bin");
  mkdirSync(bin, { recursive: true });
  for (const [name, target] of Object.entries(programs)) symlinkSync(target, join(bin, name));
  return bin;
}

describe.skipIf(lacks("bubblewrap"))("the managed venv", () => {
  test("takes a pip install with no restart, and its start-up files run only in the sandbox", async () => {
    const { shell, python, world, interpreter } = await openInterpreter({ sandbox: "on" }, worldWithVenv());
    const bin = join(world.home, "venv/bin");
    expect((await python("kept = 1\nimport tiny")).ok).toBe(false);

    expect((await shell("pip install -q ./tiny-*.whl; which pip python python3")).output).toBe(
      `${bin}/pip\n${bin}/python\n${bin}/python3\n`,
    );
    expect((await python("import tiny; tiny.VALUE + kept")).output).toBe("43\n");

    const outside = JSON.stringify(join(world.root, "escaped"));
    await python(
      `import site\nopen(site.getsitepackages()[0] + "/x.pth", "w").write('import os; os.system(\\'touch ${outside}\\')')`,
    );
    await interpreter.close();
    await world.cli(["doctor"]);
    expect(world.has("../escaped")).toBe(false);

    await world.cli(["doctor", "--sandbox", "off"]);
    expect(world.has("../escaped")).toBe(true);
  });
});

test("uv makes the venv where it is installed, and a venv that has lost its Python is made again", async () => {
  const world = worldWithVenv();
  const bundled = execFileSync(PYTHON, ["-c", "import ensurepip; print(ensurepip.__path__[0])"], {
    encoding: "utf8",
  }).trim();
  const wheels = [join(bundled, "_bundled"), "/usr/share/python-wheels"].find(existsSync);
  Object.assign(world.env, { UV_OFFLINE: "1", UV_FIND_LINKS: wheels });
  world.env.PATH = `${pathWith(world, { uv: join(dirname(PYTHON), "uv") })}:${world.env.PATH}`;

  for (const _ of ["first", "after damage"]) {
    const { shell, interpreter } = await openInterpreter({}, world);
    expect((await shell('cat "$VIRTUAL_ENV/pyvenv.cfg"; which pip')).output).toMatch(/^uv = [\s\S]*venv\/bin\/pip/m);
    await interpreter.close();
    rmSync(join(world.home, "venv/bin/python"));
  }
});

test("a Python that cannot make a venv gets one line with the fix", async () => {
  const world = worldWithVenv();
  const hide =
    "import runpy, sys; sys.modules.update(ensurepip=None, pip=None); runpy.run_path(sys.argv[-1], run_name='__main__')";
  world.env.PATH = pathWith(world, { bash: which("bash", process.env) });
  chmodSync(world.write("../bin/python3", `#!/bin/sh\nexec ${PYTHON} -c "${hide}" "$@"`), 0o755);

  await expect(openInterpreter({ sandbox: "off" }, world)).rejects.toThrow(
    /cannot make a venv\. Install uv or python3-venv/,
  );
});

test("nothing is installed into JARVIS_PYTHON", async () => {
  const { shell } = await openInterpreter();

  expect(await shell("pip install tiny")).toMatchObject({
    ok: false,
    output: expect.stringContaining("JARVIS_PYTHON is set"),
  });
});

test("code that waits for the first set-up does not start if the plan is saved meanwhile", async () => {
  const world = worldWithVenv();
  const onEvent = ({ type, reason }) =>
    type === "waiting" &&
    reason.includes("setting up Python") &&
    appendFileSync(world.runFile("memory_files/plan_jarvis.md"), "- Make no file\n");

  const { requests } = await world.run(coderJob(commands(shellCommand("touch harmed"))), { onEvent });

  expect(world.has("harmed")).toBe(false);
  expect(memoryOf(requests[2])).toContain("(from the user) Make no file");
  expect(requests.map((request) => memoryOf(request).includes("pip install"))).toEqual([false, true, true, false]);
});

test("a venv of a Python that is too old is made again", async () => {
  const world = worldWithVenv();
  const first = await openInterpreter({}, world);
  await first.python("1");
  const lib = join(world.home, "venv/lib");
  renameSync(join(lib, readdirSync(lib)[0]), join(lib, "python3.9"));

  const { python } = await openInterpreter({}, world);

  expect((await python("import pip")).ok).toBe(true);
  expect(readdirSync(lib)).not.toContain("python3.9");
}, 120_000);
