import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { answer, coderJob, commands, lastTurn, memoryOf, plan, python, shell } from "../support/replies.ts";
import { eventsIn, makeWorld } from "../support/world.ts";

test.skipIf(lacks("bubblewrap"))("--protect keeps a file whatever the code does, after a resume too", async () => {
  const world = makeWorld();
  world.write("sales.csv", "raw");
  const harm = commands(shell("echo x > sales.csv; rm -f sales.csv; echo y > new; mv new sales.csv"));
  const { requests } = await world.serve(coderJob(harm, harm));

  const stopped = await world.cli(["--yes", "--protect", "sales.csv", "--max-steps", "1", "Clean it"]);
  const resumed = await world.cli(["resume", "--yes", "--json", "--max-steps", "9"]);

  expect([stopped.exitCode, resumed.exitCode, world.read("sales.csv")]).toEqual([3, 0, "raw"]);
  expect(eventsIn(resumed.stdout).filter(({ type, replayed }) => type === "code.ran" && !replayed)).toHaveLength(1);
  expect(memoryOf(requests[1])).toContain("code cannot change them: sales.csv");
  expect(lastTurn(requests[2])).toMatch(/gave --protect, so code cannot change.*sales\.csv/);
});

test.each([
  [["--protect", "sale.csv"], "no such file"],
  [["--protect", "sales.csv", "costs.csv"], "costs.csv would not be protected"],
  [["--protect", "sales.csv", "--sandbox", "off"], "needs the sandbox"],
])("--protect refuses a promise that it could not keep: %s", async (flags, message) => {
  const world = makeWorld();
  for (const name of ["sales.csv", "costs.csv"]) world.write(name, "raw");

  expect(await world.cli(["--yes", ...flags, "Clean it"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining(message),
  });
});

test.skipIf(lacks("bubblewrap"))(
  "a protected file stays so after the user's editor has saved it by renaming",
  async () => {
    const world = makeWorld();
    const sales = world.write("sales.csv", "raw");
    const begin = commands(shell("true"), python("log = open('log', 'w'); log.write('unflushed')"));
    const saveThenHarm = () =>
      renameSync(world.write("sales.csv~", "mine"), sales) ?? commands(shell("echo x > sales.csv"));
    const harmAgain = commands(python("open('sales.csv', 'w')"));

    const { requests } = await world.run(coderJob(begin, saveThenHarm, harmAgain), { protect: [sales] });

    expect([world.read("sales.csv"), world.read("log")]).toEqual(["mine", "unflushed"]);
    expect(lastTurn(requests[4])).toMatch(/sales\.csv was saved anew.* are gone: log/);
  },
);

test.skipIf(lacks("bubblewrap"))("a follow-up says when it does not protect what the last run did", async () => {
  const world = makeWorld();
  world.write("sales.csv", "raw");
  await world.serve({ jarvis_plan: Array(3).fill(plan(["Answer"], answer())) });

  await world.cli(["--yes", "--protect", "sales.csv", "Look at it"]);
  const same = await world.cli(["--yes", "-c", "--protect", "sales.csv", "Look again"]);
  const without = await world.cli(["--yes", "-c", "Clean it"]);

  expect(same.stderr).not.toContain("Warning");
  expect(without.stderr).toContain(`The last run protected ${join(world.cwd, "sales.csv")}, and this one does not`);
});
