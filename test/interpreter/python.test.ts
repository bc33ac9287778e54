import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { openInterpreter } from "../support/interpreter.ts";
import { processesIn } from "../support/processes.ts";

test("ordinary Python gives its output, and leaves the session working", async () => {
  const { python } = await openInterpreter();
  await python("kept = 7");
  const cases = [
    ["kept * 6", "42\n"],
    ["import os; _ = os.system('echo hi')", "hi\n"],
    ["import sys; _ = sys.stdout.buffer.write(b'\\xff\\xfeok')", "\ufffd\ufffdok"],
    ["for n in range(10001): print(f'\\r\\x1b[32m{n}\\x1b[0m', end='')", "10000"],
    ["exit()", ""],
    ["import io; sys.stdout = io.StringIO()", ""],
    ["sys.stdout.close(); os.close(2)", ""],
    ["print('back', file=sys.stderr)", "back\n"],
    ["import asyncio\nawait asyncio.sleep(0, 'awaited')", "'awaited'\n"],
    ["asyncio.run(asyncio.sleep(0, 'ran'))", "'ran'\n"],
    ["import threading, time\nthreading.Thread(target=time.sleep, args=[600]).start()", ""],
    ["import multiprocessing as mp\ndef f(x): return x * x\nwith mp.Pool(2) as p: r = p.map(f, [2, 3])\nr", "[4, 9]\n"],
    ["with mp.Manager() as m: r = list(m.list([1]))\nr", "[1]\n"],
    ["if os.fork(): os.wait(); print('once')", "once\n"],
    ["import signal; _ = signal.signal(signal.SIGINT, signal.SIG_IGN)", ""],
    ["!echo from the shell", "from the shell\n"],
    ["__name__", "'__main__'\n"],
    ["os.mkdir('gone'); os.chdir('gone'); os.rmdir('../gone')", ""],
    ["kept", "7\n"],
  ];

  for (const [code, output] of cases) expect(await python(code), code).toMatchObject({ ok: true, output });
});

test("an error inside pandas shows the snippet's lines alone, and the column that was meant", async () => {
  const { python } = await openInterpreter();
  await python(
    "import pandas as pd\nsales = pd.DataFrame({'Unit price ': [1]})\ndef total(name): return sales[name].sum()",
  );

  const { output } = await python("total('unit price')");

  expect(output).toMatch(
    /<snippet 2>.*<snippet 1>.*KeyError: 'unit price'\nThe nearest column of sales is 'Unit price '/s,
  );
  expect(output).not.toMatch(/site-packages|\.pyx|\.pxi/);
  expect((await python("total('colour')")).output).toMatch(
    /KeyError: 'colour'\nThe columns of sales are \['Unit price '\]\.\n$/,
  );
  expect((await python("{}['Unit price ']")).output).toMatch(/KeyError: 'Unit price '\n$/);
  expect((await python("{}['unit price']")).output).toMatch(/KeyError: 'unit price'\n$/);
  expect((await python("sales.loc['Unit price ']")).output).toMatch(/KeyError: 'Unit price '\n$/);
});

test("input() meets the end of its input at once, with a hint", async () => {
  const { python } = await openInterpreter();

  expect((await python("input('name? ')")).text).toMatch(/EOFError[\s\S]*flags/);
  expect((await python("import getpass; getpass.getpass()")).ok).toBe(false);
});

test("a failure shows only the snippet's own frames, and says how far it got", async () => {
  const { python } = await openInterpreter();

  const { ok, output, completedLines } = await python("a = 1\nb = (\n2)\nc = a / 0");

  expect({ ok, completedLines }).toEqual({ ok: false, completedLines: 3 });
  expect(output).toContain("c = a / 0");
  expect(output).not.toContain("driver.py");
});

test("a flood is capped, with its head and tail kept", async () => {
  const { python } = await openInterpreter();

  const { output } = await python("print('head' + 'x' * 20_000_000 + 'tail')");

  expect(output.length).toBeLessThan(2_200_000);
  expect(output).toMatch(/^headx+\n\[… \d+ characters left out …\]\nx+tail\n$/);
});

test("plt.show() returns, and the figure is saved", async () => {
  const { python, interpreter, world } = await openInterpreter();

  await python("import matplotlib.pyplot as plt\nplt.bar(['a'], [1])\nplt.show()");

  const figures = interpreter.takeFigures(join(world.root, "figures"));
  expect(figures.map((file) => readFileSync(file).toString("latin1", 1, 4))).toEqual(["PNG"]);
});

test("at the time limit the output so far is given, and variables survive if the interrupt takes", async () => {
  const { python } = await openInterpreter({ codeTimeout: 3 });

  const slow = await python("import time\nkept = 1\nprint('so far')\ntime.sleep(600)");
  expect(slow.text).toMatch(/so far[\s\S]*time limit of 3 s[\s\S]*Variables are kept/);
  expect((await python("kept")).output).toBe("1\n");
});

test("code that ignores its interrupt is killed, and the model is told what is gone", async () => {
  const { python, world } = await openInterpreter();
  await python("import signal\nkept = 1");
  const controller = new AbortController();

  const stuck = python("signal.signal(2, signal.SIG_IGN)\nopen('began', 'w')\nwhile True: pass", controller);
  await vi.waitUntil(() => world.has("began"), 60_000);
  controller.abort();

  expect((await stuck).text).toMatch(/was killed\. All variables and imports are gone: signal, kept/);
  expect((await python("1 + 1")).output).toBe("2\n");
});

test("a death is reported with its code, and the snippet is not run again", async () => {
  const { python, world } = await openInterpreter();

  const exited = await python("import os\nprint('x', file=open('log', 'a'), flush=True)\nos._exit(7)");
  const crashed = await python("import ctypes; ctypes.string_at(0)");

  expect(exited.text).toContain("exited with code 7");
  expect(crashed.text).toContain("SIGSEGV");
  expect(world.read("log")).toBe("x\n");
});

test("the user's own modules can be imported, and do not break the session", async () => {
  const { python, world } = await openInterpreter();
  world.write("variables.py", "MINE = 1");
  world.write("ast.py", "raise SystemExit('shadowed')");

  expect((await python("import variables; variables.MINE")).output).toBe("1\n");
});

test.each(["auto", "off"])("with the sandbox %s, even a daemon ends with the run", async (sandbox) => {
  const { python, interpreter, world } = await openInterpreter({ sandbox });
  await python("import subprocess; subprocess.run('setsid nohup sleep 600 >/dev/null 2>&1 &', shell=True)");
  expect(processesIn(world.cwd).length).toBeGreaterThan(2);

  await interpreter.close();

  await vi.waitUntil(() => processesIn(world.cwd).length === 0, 30_000);
});
