import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { answer, coderJob, command, commands, finish, memoryOf, plan, python, shell } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";
import { save, saved } from "./support.ts";

const runOf = (world, ...snippets) => world.run(coderJob(...snippets.map((snippet) => commands(snippet))));

test("a loop that failed part-way is replayed as far as it came, and refused where it goes otherwise", async () => {
  const world = makeWorld();
  world.write("in", "1 2 x 4");
  await runOf(
    world,
    python("items = open('in').read().split(); rows = []\nfor item in items:\n    rows.append(int(item))"),
    python("rows += map(int, items[3:]); print(rows, file=open('out', 'w'))"),
  );
  rmSync(join(world.cwd, "out"));

  expect((await world.cli(["replay"])).exitCode).toBe(0);
  expect(world.read("out")).toBe("[1, 2, 4]\n");

  world.write("in", "1 2 3 4");
  expect(await world.cli(["replay"])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("went further") });
  expect(world.read("out")).toBe("[1, 2, 4]\n");
});

test("a run with a snippet that was stopped at its time limit is refused before anything runs", async () => {
  const world = makeWorld();
  const counting = python("import time\nfor n in range(999): time.sleep(0.1)");
  await world.run(coderJob(commands(counting), commands(python("print(n)"))), { codeTimeout: 1.5 });

  expect(await world.cli(["replay"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("stopped part-way"),
  });
});

test("replay --here works on this folder's files though the code names the first, or refuses", async () => {
  const world = makeWorld();
  const cwd = join(world.root, "other");
  world.write("in", "first");
  world.write("../other/in", "second");
  const ids = [];
  for (const path of [`${world.cwd}/in`, "../work/in"])
    ids.push((await runOf(world, shell(`cat ${path} > out`))).events[0].run);

  expect((await world.cli(["replay", "--here", ids[0]], { cwd })).exitCode).toBe(0);
  expect((await world.cli(["replay", "--here", ids[1]], { cwd })).exitCode).toBe(2);
  expect(world.read("../other/out")).toBe("second");
});

test("a replay fails when the shell goes on past a missing input", async () => {
  const world = makeWorld();
  world.write("in", "input");
  await runOf(world, shell("sort in > out; rm in; echo done"));

  expect(await world.cli(["replay"])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("went on past") });
});

test("a run that was undone is not replayed unasked", async () => {
  const world = makeWorld();
  await runOf(world, shell("touch made"));
  await world.cli(["undo", "-y"]);

  expect(await world.cli(["replay"])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("was undone") });
  expect(world.has("made")).toBe(false);
  await world.cli(["replay", "-y"]);
  expect(world.has("made")).toBe(true);
});

test("an export that is kept elsewhere has $TMPDIR, the shell's arrays, the folder's modules and its plots", async () => {
  const world = makeWorld();
  world.write("helper.py", "WORD = 'ash'\n");
  await runOf(
    world,
    shell("names=(elm 'red oak')"),
    python("import helper, os\nprint(helper.WORD, file=open(os.environ['TMPDIR'] + '/word', 'w'))"),
    shell(`{ cat $TMPDIR/word; echo "\${names[1]}"; } > out`),
    python("import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show()"),
  );
  rmSync(join(world.cwd, "out"));
  mkdirSync(join(world.root, "scripts"));
  await world.cli(["export", "--out", "../scripts/job.py"]);

  const env = { PATH: world.env.PATH, HOME: world.userHome };
  await execa(PYTHON, ["-B", "../scripts/job.py"], { cwd: world.cwd, env, extendEnv: false });

  expect(world.read("out")).toBe("ash\nred oak\n");
  expect(readdirSync(world.cwd)).toEqual(["figure_1.png", "helper.py", "out"]);
});

test("an export of code with a source and an effect does both", async () => {
  const world = makeWorld();
  const marked = "@source\ndef word(): return 'ash'\n@effect\ndef send(text): print(text, file=open('out', 'w'))";
  await runOf(world, python(`from library import effect, source\n${marked}\nsend(word())`));
  rmSync(join(world.cwd, "out"));
  await world.cli(["export", "--out", "job.py"]);

  await execa(PYTHON, ["-I", "job.py"], { cwd: world.cwd });

  expect(world.read("out")).toBe("ash\n");
});

test("learn is shown the correction, and keeps a function only if it reproduces the corrected result", async () => {
  const world = makeWorld();
  world.write("sales.txt", "10 20 -5");
  const total = (filter) => `sum(n for n in map(int, open(path).read().split()) if ${filter})`;
  const way = (filter) => commands(python(`path = "sales.txt"\nprint(${total(filter)})`));
  const answers = [{ action: "reply", text: "Leave out refunds." }];
  const delegate = command("coder", { goal: "Total it.", plan: ["Add"] });
  await world.run(
    {
      jarvis_plan: [plan(["Total"], delegate)],
      coder_commands: [way("True"), commands(finish()), way("n > 0"), commands(finish())],
      jarvis_commands: [commands(answer("It is 25.")), commands(delegate), commands(answer("It is 30."))],
    },
    { user: { ask: async ({ kind }) => (kind === "answer" && answers.shift()) || { action: "accept" } } },
  );
  world.write("sales.txt", "1");
  const learn = async (filter) => {
    const draft = {
      code: `def total(path: str) -> int:\n    """Adds up."""\n    return ${total(filter)}\n`,
      tests: `from library import total\n\ndef test_total(tmp_path):\n    (tmp_path / "a").write_text("1 2")\n    assert total(str(tmp_path / "a")) == 3\n`,
    };
    const { requests } = await world.serve({ extend_library_plan: [plan(["Save it"], ...save("total", draft))] });
    return { ...(await world.cli(["learn", "-y"])), shown: memoryOf(requests[0]) };
  };

  const wrong = await learn("True");
  expect(wrong.shown).toMatch(/if True.*Leave out refunds\..*if n > 0/s);
  expect(wrong).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("The run found 30, and it gave 25") });
  expect(world.has(saved(world, "total"))).toBe(false);

  expect(await learn("n > 0")).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("reproduces") });
  expect(world.read(saved(world, "total"))).toContain("n > 0");
});
