import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { answer, coderJob, commands, memoryOf, plan, python } from "../support/replies.ts";
import { eventsIn, makeWorld, PYTHON } from "../support/world.ts";
import { RELEASES, releasesWith, samplesOf, unpack } from "./support/samples.ts";

describe.each(RELEASES)("a finished run of %s", (release) => {
  function finished() {
    const world = makeWorld();
    return { world, ...unpack(release, "finished", world) };
  }

  test("is listed and shown", async () => {
    const { world, run } = finished();

    expect((await world.cli(["runs"])).stdout).toContain(run);
    expect((await world.cli(["show"])).stdout).toMatch(/Double the number.*rm -f old\.txt.*It is 42\./s);
    await world.cli(["show", run, "--html", "run.html"]);
    expect(world.read("run.html")).toContain("It is 42.");
  });

  test("is undone, and the undo taken back", async () => {
    const { world, run } = finished();
    const files = () => ["notes.txt", "old.txt", "total.txt"].map((name) => world.has(name) && world.read(name));

    expect(await world.cli(["undo", "-y", run])).toMatchObject({ exitCode: 0 });
    expect(files()).toEqual(["before\n", "old\n", false]);
    await world.cli(["undo", "-y", run]);
    expect(files()).toEqual(["after\n", false, "42"]);
  });

  test("is exported and replayed on new input", async () => {
    const { world } = finished();

    world.write("n.txt", "5");
    await world.cli(["export", "--out", "job.py"]);
    await execa(PYTHON, ["job.py"], { cwd: world.cwd, env: world.env, extendEnv: false });
    expect(world.read("total.txt")).toBe("10");

    world.write("n.txt", "8");
    const { stdout } = await world.cli(["replay", "--json"]);
    expect(eventsIn(stdout).at(-1)).toMatchObject({ status: "done", usage: { calls: 0 } });
    expect(world.read("total.txt")).toBe("16");
  });

  test("leaves its function, that function's earlier version, and the user's edit of a starter", async () => {
    const { world, edit } = finished();
    const starter = join(world.home, "library/write_table.py");
    const edited = world.read(starter);

    expect((await world.cli(["lib", "run", "double", "--n", "4"])).stdout).toBe("8");
    expect(await world.cli(["lib", "restore", "double", "-y"])).toMatchObject({ exitCode: 0 });

    expect(world.read(join(world.home, "library/double.py"))).toContain("n * 3");
    expect(edited).toContain(edit);
    expect(world.read(starter)).toBe(edited);
  });

  test("hands its lesson and its function to the next run", async () => {
    const { world } = finished();
    const { requests } = await world.serve({ jarvis_plan: [plan(["Answer"], answer())] });

    expect((await world.cli(["-y", "Double the number in n.txt again"])).exitCode).toBe(0);

    expect(memoryOf(requests[0])).toContain("n.txt holds one number.");
    expect(memoryOf(requests[0])).toContain("Twice n.");
  });
});

test.each(releasesWith("conversation"))(
  "a conversation of %s goes on, with its goals and variables",
  async (release) => {
    const world = makeWorld();
    unpack(release, "conversation", world);
    const total = python("print(sum(prices.values(), Decimal()), same is prices, file=open('total', 'w'), flush=True)");
    const { requests } = await world.serve(coderJob(commands(total)));

    expect(await world.cli(["-y", "-c", "Total them"])).toMatchObject({ exitCode: 0 });

    expect(memoryOf(requests[0])).toMatch(/Price the tea.*Add the rice/s);
    expect(world.read("total")).toBe("5.50 True\n");
  },
);

describe.each(RELEASES)("a run of %s resumes to its end, with no call or side effect repeated", (release) => {
  test.each(samplesOf(release).filter((name) => name.startsWith("suspended-")))("%s", async (name) => {
    const world = makeWorld();
    const { answered, replies, marks, remembers = "" } = unpack(release, name, world);
    const left = Object.values(replies).flat().length;
    const { requests } = await world.serve(replies);

    const { stdout, stderr, exitCode } = await world.cli(["resume", "-y", "--json", "--max-steps", "50"]);

    expect(exitCode, `${stderr}\n${stdout.slice(-600)}`).toBe(0);
    expect(eventsIn(stdout).at(-1)).toMatchObject({ result: "Done.", usage: { calls: answered + left } });
    expect(requests).toHaveLength(left);
    expect(eventsIn(stdout).filter(({ cause }) => cause === "edited")).toEqual([]);
    expect(memoryOf(requests[0])).toContain(remembers);
    expect(world.read("marks").trim().split("\n").sort()).toEqual(marks);
  });
});
