import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { save } from "../library/support.ts";
import { coderJob, command, commands, finish, memoryOf, plan } from "../support/replies.ts";
import { jobWorld, kindsOf, lastJson, messagesOf } from "./support.ts";

const SPEND = `import os

from library import effect

@effect
def _tell(total: int) -> None:
    with open("told.txt", "a") as file:
        file.write(f"{total} ")

def spend(month: str) -> dict:
    """Keeps a year to date."""
    total = sum(amount for amount in map(int, open(f"{month}.txt").read().split()))
    lines = open("ytd.txt").read().splitlines() if os.path.exists("ytd.txt") else []
    with open("ytd.txt", "w") as file:
        file.write("\\n".join(sorted([*(line for line in lines if not line.startswith(month)), f"{month} {total}"])))
    _tell(total)
    return {"total": total}
`;
const WITHOUT_REFUNDS = SPEND.replace(".split()))", ".split()) if amount > 0)");
const TESTS = `from library import spend

def test_spend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.txt").write_text("2 3")
    assert spend("m") == {"total": 5}
`;
const proposing = (code) => ({ extend_library_plan: [plan(["Change it"], ...save("spend", { code, tests: TESTS }))] });

async function spendWorld() {
  const world = await jobWorld(SPEND);
  for (const [month, amounts] of Object.entries({ 1: "10 20", 2: "10 25 -5", 3: "10 22" }))
    world.write(`2026-0${month}.txt`, amounts);
  await world.add("--arg", "month={month}", "--set", "month=2026-01", "--answer", "Spent {total}");
  await world.job({ month: "2026-02" });
  const owed = async () =>
    lastJson(await world.cli(["jobs", "--json"])).owed.map(({ period, state }) => `${period.month} ${state}`);
  return Object.assign(world, { owed });
}

test("a change shows what it does to each period, rewrites and sends nothing, and leaves those periods owed", async () => {
  const world = await spendWorld();
  world.write("../other/2026-01.txt", "1");
  await world.cli(["jobs", "add", "other", "--function", "spend", "--arg", "month=2026-01"], {
    cwd: join(world.root, "other"),
  });
  const { requests } = await world.serve(proposing(WITHOUT_REFUNDS));
  expect((await world.cli(["jobs", "change", "spend", "Leave out refunds"])).exitCode).toBe(2);

  const { stdout, stderr } = await world.cli(["jobs", "change", "spend", "Leave out refunds", "--yes"]);

  expect(requests.length, stderr).toBe(1);
  expect(memoryOf(requests[0])).toContain("Leave out refunds");
  expect(stdout, stderr).toMatch(
    /^\+.*if amount > 0[\s\S]*2026-01 +Spent 30 +\(no change\)\n.*2026-02 +Spent 30 +Spent 35\n +total: 30 → 35\n +ytd.txt.*2026-02 35.*\n.*_tell\(total=30\).*_tell\(total=35\)/m,
  );
  expect(stderr).toContain("Other jobs use it too: other");
  expect([world.read("ytd.txt"), world.read("told.txt"), await world.owed()]).toEqual([
    "2026-01 30\n2026-02 30",
    "30 30 ",
    ["2026-02 stale"],
  ]);

  expect(kindsOf(await world.job({ month: "2026-03" }))).toEqual(["held", "stale"]);
  expect((await world.cli(["jobs", "run", "spend", "--owed"])).stderr).toContain("It would now get _tell(total=35)");
  await world.cli(["jobs", "run", "spend", "--owed", "--accept"]);
  expect([world.read("ytd.txt"), world.read("told.txt"), await world.owed()]).toEqual([
    "2026-01 30\n2026-02 35\n2026-03 32",
    "30 30 35 32 ",
    [],
  ]);
});

test("a change can be taken back, and one that fails on every period is refused", async () => {
  const world = await spendWorld();
  await world.serve(proposing(SPEND.replace("    lines =", '    assert month == "m"\n    lines =')));
  expect(await world.cli(["jobs", "change", "spend", "Break it", "--yes"])).toMatchObject({ exitCode: 1 });
  expect(world.library.read("spend").code).toBe(SPEND);

  await world.serve(proposing(WITHOUT_REFUNDS));
  const { stderr } = await world.cli(["jobs", "change", "spend", "Leave out refunds", "--yes"]);
  await world.cli(/To take it back: jarvis (.*)/.exec(stderr)[1].split(" "));

  expect([kindsOf(await world.job({ month: "2026-03" })), await world.owed()]).toEqual([["done"], []]);
});

test("a goal's model is shown the jobs, and saving a function that one uses says so", async () => {
  const world = await spendWorld();
  const keep = command("extend_library", { goal: "Change spend.", plan: ["Save"] });
  const { requests } = await world.serve({
    ...coderJob(commands(keep), commands(finish())),
    extend_library_commands: [commands(...save("spend", { code: WITHOUT_REFUNDS, tests: TESTS }))],
  });

  const { stderr } = await world.cli(["--yes", "Leave out refunds from now on"]);

  expect(memoryOf(requests[0])).toContain('- spend: spend {"month":"{month}"}');
  expect(stderr).toContain("These jobs use spend: spend.");
});

test("another version of a package counts as a change of the function", async () => {
  const world = await jobWorld(
    'import taxes\n\ndef gross(net: int) -> int:\n    """With tax."""\n    return net + taxes.TAX\n',
  );
  const upgrade = (from, to, tax) => {
    renameSync(join(world.root, `site/taxes-${from}.dist-info`), join(world.root, `site/taxes-${to}.dist-info`));
    world.write("../site/taxes.py", `TAX = ${tax}\n`);
  };
  world.env.PYTHONPATH = join(world.root, "site");
  world.write("../site/taxes-0.9.dist-info/RECORD", "taxes.py,,\n");
  upgrade("0.9", "1.0", 20);
  await world.add("--arg", "net=100");

  upgrade("1.0", "1.1", 20);
  expect(kindsOf(await world.job())).toEqual(["done"]);
  upgrade("1.1", "2.0", 21);
  expect(messagesOf(await world.job())).toMatch(/taxes was 1.1, and is 2.0.*gave 120, and now gives 121/);
});
