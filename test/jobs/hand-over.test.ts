import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { stock } from "../library/support.ts";
import { makeWorld } from "../support/world.ts";
import { jobWorld, kindsOf, lastJson } from "./support.ts";

const TOTAL = `

from library import doubled

def total(path: str) -> int:
    """Twice the sum."""
    with open("out/total.txt", "w") as file:
        return file.write("x") * doubled(sum(map(int, open(path).read().split())))
`;
const DOUBLED = {
  code: 'def doubled(n: int) -> int:\n    """Twice."""\n    return 2 * n\n',
  tests: "from library import doubled\n\ndef test_it():\n    assert doubled(2) == 4\n",
};
const APRIL = ["jobs", "run", "spend", "--set", "month=2026-04", "--json"];

function withFiles(world) {
  for (const [name, text] of Object.entries({ "2026-03.txt": "731 9", "2026-04.txt": "5 6", "out/.keep": "" }))
    world.write(name, text);
  return world;
}

async function exported(...flags) {
  const world = withFiles(await jobWorld(TOTAL));
  await stock(world, { doubled: DOUBLED });
  world.write(".env", "SHOP_TOKEN=tok-4f9a8b7c6d5e4f3a2b1c\n");
  await world.add("--arg", `path=${world.cwd}/{month}.txt`, "--set", "month=2026-03");
  world.write(world.jobFile(), `${world.read(world.jobFile())}env_file: .env\n`);
  await world.cli([
    "jobs",
    "schedule",
    "spend",
    "0 8 1 * *",
    "--set",
    "month={last_month}",
    "--no-install",
    "--ping",
    "http://127.0.0.1:9/secret-ping",
  ]);
  const folder = join(world.root, "spend-job");
  const again = async () =>
    expect(await world.cli(["jobs", "export", "spend", folder, ...flags])).toMatchObject({ exitCode: 0 });
  await again();
  return { world, folder, again };
}

const contentsOf = (folder) =>
  readdirSync(folder, { recursive: true })
    .sort()
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => [name, readFileSync(join(folder, name), "utf8")]);

test("a job goes through git to another home, gives the same result there, and is updated with its history kept", async () => {
  const { world, folder, again } = await exported();
  const first = contentsOf(folder);
  await again();
  expect(contentsOf(folder)).toEqual(first);
  expect(first.map(([name]) => name)).toEqual(
    expect.arrayContaining(["job.yaml", "library/total.py", "library/test_doubled.py"]),
  );
  for (const unwanted of [world.root, "tok-4f9a", "secret-ping", "731"]) expect(String(first)).not.toContain(unwanted);

  const git = (...words) =>
    execa("git", ["-c", "user.name=a", "-c", "user.email=a@example.com", ...words], { cwd: folder });
  const colleague = withFiles(makeWorld());
  await git("init");
  await git("add", ".");
  await git("commit", "-m", "A job");
  await git("clone", "-c", "core.autocrlf=true", ".", join(colleague.root, "clone"));
  const unasked = await colleague.cli(["jobs", "import", "../clone"]);
  expect([unasked.exitCode, unasked.stdout, colleague.has(join(colleague.home, "library/total.py"))]).toEqual([
    2,
    expect.stringMatching(/\+ +return 2 \* n[\s\S]*Variables: +SHOP_TOKEN/),
    false,
  ]);

  expect((await colleague.cli(["jobs", "import", "../clone", "--yes"])).stderr).toContain("No schedule was installed");
  expect(kindsOf(lastJson(await colleague.cli(APRIL)))).toEqual(["held", "no_examples"]);
  expect([
    lastJson(await colleague.cli([...APRIL, "--accept"])).result,
    lastJson(await world.cli(APRIL)).result,
  ]).toEqual([22, 22]);

  await world.library.write("doubled", { ...DOUBLED, code: DOUBLED.code.replace("2 * n", "n + n") });
  await again();
  expect((await colleague.cli(["jobs", "import", folder, "--yes"], { cwd: "/" })).stdout).toContain(
    "+    return n + n",
  );
  expect((await colleague.cli(["jobs", "show", "spend"])).stdout).toMatch(/no schedule[\s\S]*2026-04 .*accepted/);
  expect(lastJson(await colleague.cli(APRIL))).toMatchObject({ status: "done", result: 22 });
});

test("with its examples a job checks its first run, and its state can be carried from one machine to the next", async () => {
  const { world, folder } = await exported("--examples");
  expect(String(contentsOf(folder))).not.toContain(world.root);
  const machines = [withFiles(makeWorld()), withFiles(makeWorld())];
  const run = async (machine) => {
    await machine.cli(["jobs", "import", folder, "--folder", ".", "--yes"]);
    return lastJson(await machine.cli(APRIL));
  };

  machines[0].write("2026-04.txt", "0");
  expect(kindsOf(await run(machines[0]))).toEqual(["held", "zero"]);
  cpSync(join(machines[0].home, "jobs"), join(machines[1].root, "state"), { recursive: true });
  mkdirSync(machines[1].home);
  symlinkSync(join(machines[1].root, "state"), join(machines[1].home, "jobs"));
  expect([(await run(machines[1])).status, machines[1].has("out/total.txt"), machines[0].has("out/total.txt")]).toEqual(
    ["done", true, false],
  );
  expect((await machines[1].cli(["jobs", "show", "spend"])).stdout).toMatch(/2026-03 +done[\s\S]*held/);
});

test("an import replaces no function in silence, and nothing in it leads outside its folder", async () => {
  const { world, folder } = await exported();
  const colleague = makeWorld();
  const { library } = await stock(colleague, { doubled: { code: DOUBLED.code.replace("2 *", "3 *") } });
  const importing = (source, ...flags) => colleague.cli(["jobs", "import", source, "--yes", ...flags]);
  expect(await importing(folder)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("your own doubled") });

  const edit = (file, from, to) => (copy) =>
    world.write(join(copy, file), world.read(join(copy, file)).replace(from, to));
  const spoilings = [
    edit("job.yaml", "allow_write: []", "allow_write: [..]"),
    edit("job.yaml", "folder: .", "folder: /"),
    edit("job.yaml", '"{month}.txt"', '"{newest:../*}"'),
    edit("job.yaml", "protect: []", "state: [~/.bashrc]"),
    edit("export.json", '"job.yaml"', '"answers/../../x"'),
    edit("export.json", '"doubled"', '"../doubled"'),
    edit("export.json", '"spend"', '"../spend"'),
    edit("requirements.txt", /^/, "--index-url http://127.0.0.1:9\n"),
    (copy) => symlinkSync(world.write("../elsewhere.py", "x = 1"), join(copy, "library/test_total.py")),
  ];
  for (const [index, spoil] of spoilings.entries()) {
    const copy = join(world.root, `spoilt-${index}`);
    cpSync(folder, copy, { recursive: true });
    spoil(copy);
    expect((await importing(copy, "--replace")).exitCode, `spoiling ${index}`).toBe(2);
  }
  expect([library.read("doubled").code.includes("3 *"), library.has("total")]).toEqual([true, false]);
  expect([(await importing(folder, "--replace")).exitCode, library.read("doubled").code]).toEqual([0, DOUBLED.code]);
});

test("an address that may hold a secret is exported as a variable, which an update leaves as it is here", async () => {
  const { world, folder, again } = await exported();
  const [hook, mail] = ["http://127.0.0.1:9/T0/B0/x1y2z3", `mailto://me:\${MAIL}@127.0.0.1:9?to=cfo@example.com`];
  world.write(world.jobFile(), `${world.read(world.jobFile())}deliver: [{to: "${hook}"}, {to: "${mail}"}]\n`);

  await again();
  await world.cli(["jobs", "import", folder, "--yes"]);

  expect([hook, mail].map((to) => world.read(join(folder, "job.yaml")).includes(to))).toEqual([false, true]);
  expect(world.read(world.jobFile())).toContain(hook);
});

test("an export is refused while the code holds a secret, and writes over nothing of the user's", async () => {
  const { world } = await exported();
  world.write("../mine/job.yaml", "mine");
  expect([(await world.cli(["jobs", "export", "spend", "../mine"])).exitCode, world.read("../mine/job.yaml")]).toEqual([
    2,
    "mine",
  ]);

  await world.library.write("doubled", { ...DOUBLED, code: `KEY = "tok-4f9a8b7c6d5e4f3a2b1c"\n${DOUBLED.code}` });
  const { exitCode, stderr } = await world.cli(["jobs", "export", "spend", "../new"]);
  expect([exitCode, stderr, world.has("../new")]).toEqual([
    2,
    expect.stringContaining("Line 1 of doubled.py holds a secret"),
    false,
  ]);
});
