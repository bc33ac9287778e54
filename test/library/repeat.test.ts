import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { answer, coderJob, command, commands, finish, memoryOf, plan, python, shell } from "../support/replies.ts";
import { eventsIn, makeWorld, PYTHON } from "../support/world.ts";
import { DOUBLE, QUADRUPLE, save, saved, stock } from "./support.ts";

const GOAL = 'Total "n.txt": all of it';

/** A job whose later snippets rest on failed ones, on shell state, and on saved functions. Its input then changes. */
async function finishedJob() {
  const world = makeWorld();
  const declared = `# /// script\n# dependencies = ["packaging>=1"]\n# ///\n${DOUBLE.code}`;
  await stock(world, { double: { code: declared }, quadruple: QUADRUPLE });
  world.write("n.txt", "1");
  const snippets = [
    python("from library import quadruple\nn = int(open('n.txt').read())\né = 1; 1 / 0\nn = 0"),
    shell("mkdir -p out; cd out; name=total.txt; false"),
    python("import asyncio\nawait asyncio.sleep(0)\ntotal = quadruple(n) + é"),
    python("print(total, file=open('out/part', 'w'), flush=True)\nexit()\nopen('out/part', 'w').close()"),
    shell("mv part $name"),
    python("'total', total"),
  ];
  await world.run(coderJob(...snippets.map((snippet) => commands(snippet))), { goal: GOAL });
  expect(world.read("out/total.txt")).toBe("5\n");
  rmSync(join(world.cwd, "out"), { recursive: true });
  world.write("n.txt", "10");
  return world;
}

test("replay runs what completed on today's files, with no model, and stops at a new failure", async () => {
  const world = await finishedJob();

  const { stdout } = await world.cli(["replay", "--json"]);

  expect(eventsIn(stdout).at(-1)).toMatchObject({ status: "done", result: "('total', 41)", usage: { calls: 0 } });
  expect(world.read("out/total.txt")).toBe("41\n");
  world.write("n.txt", "ten");
  expect(await world.cli(["replay"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/ValueError.*Snippet 1 of 6/s),
  });
});

test("an exported script, notebook and skill each work without Jarvis", async () => {
  const world = await finishedJob();
  const exported = await Promise.all(["script", "notebook", "skill"].map((to) => world.cli(["export", "--to", to])));
  const [script, notebook, skill] = exported.map(({ stdout }) => stdout);
  expect((await world.cli(["export"])).stderr).toContain("already there");
  renameSync(world.home, `${world.home}-gone`);
  const runPython = (...args) => execa(PYTHON, args, { cwd: world.cwd, env: world.env, extendEnv: false });

  expect((await runPython(script)).stdout).toBe("('total', 41)");
  expect(world.read("out/total.txt")).toBe("41\n");
  expect(world.read(script).match(/^# \/\/\/ script\n.*/gm)).toEqual([
    '# /// script\n# dependencies = ["packaging>=1"]',
  ]);

  world.write("n.txt", "20");
  // Over TCP the kernel would compete with other tests for free ports.
  const runNotebook = `import jupyter_client, nbclient, nbformat
book = nbformat.read("${notebook}", 4)
nbformat.validate(book)
kernels = jupyter_client.AsyncKernelManager(transport="ipc")
nbclient.NotebookClient(book, km=kernels).execute(cleanup_kc=True)`;
  await runPython("-c", runNotebook);
  expect(world.read("out/total.txt")).toBe("81\n");

  expect(parse(world.read(`${skill}/SKILL.md`).split("---")[1])).toEqual({
    name: skill,
    description: expect.stringContaining(GOAL),
  });
  expect(world.read(`${skill}/scripts/run.py`)).toBe(world.read(script));
});

test("bosses that ran in parallel keep their variables apart, in a replay and in an export", async () => {
  const world = makeWorld();
  const tasks = ["ash", "elm"].map((name) => ({ goal: `Do ${name}.`, plan: ["Go"] }));
  const turns = { ash: 0, elm: 0 };
  const child = (request) => {
    const [, name] = memoryOf(request).match(/Do (\w+)\./);
    const steps = [python(`name = "${name}"`), python(`print(name, file=open("${name}", "w"), flush=True)`), finish()];
    return commands(steps[turns[name]++]);
  };
  const jarvis_plan = [plan(["Fork"], command("parallel", { tasks }))];
  await world.run({ jarvis_plan, coder_commands: Array(6).fill(child), jarvis_commands: [commands(answer())] });
  const afterRunning = async (work) => {
    for (const name of ["ash", "elm"]) rmSync(join(world.cwd, name));
    await work();
    return world.read("ash") + world.read("elm");
  };

  expect(await afterRunning(() => world.cli(["replay"]))).toBe("ash\nelm\n");
  await world.cli(["export", "--out", "job.py"]);
  expect(await afterRunning(() => execa(PYTHON, ["job.py"], { cwd: world.cwd }))).toBe("ash\nelm\n");
});

test("learn shows ExtendLibrary the code that worked, and the job stays the one to replay", async () => {
  const world = makeWorld();
  await world.run(coderJob(commands(python("print(21 * 2)\nmisspelt"))), { goal: "Double 21" });
  const { requests } = await world.serve({ extend_library_plan: [plan(["Save it"], ...save("double", DOUBLE))] });

  expect(await world.cli(["learn", "--yes"])).toMatchObject({ exitCode: 0 });

  expect(memoryOf(requests[0])).toMatch(/Double 21.*print\(21 \* 2\)\n<\/data>/s);
  expect(world.read(saved(world, "double"))).toBe(DOUBLE.code);
  expect((await world.cli(["replay"])).stdout).toContain("42");
});

test("a run that gave up is not replayed", async () => {
  const world = makeWorld();
  await world.run({ jarvis_plan: [plan(["Try"], command("give_up", { reason: "No." }))] });

  expect(await world.cli(["replay"])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("did not finish") });
});
