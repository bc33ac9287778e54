import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, commands, memoryOf, plan } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("in a large library a new file is listed at once, and an edit in place by the second request", async () => {
  const world = makeWorld();
  const save = (name, doc) =>
    world.write(join(world.home, `library/${name}.py`), `def ${name}() -> int:\n    """${doc}"""\n`);
  const listings = async () => {
    const script = { jarvis_plan: [plan(["Answer"])], jarvis_commands: [commands(answer())] };
    return (await world.run(script, { goal: "Count the herons." })).requests.map(memoryOf);
  };
  for (let n = 0; n < 1000; n++) save(`chore_${n}`, "Does a chore.");
  await listings();

  save("chore_500", "Counts herons.");
  expect((await listings())[1]).toContain("chore_500() -> int (untested): Counts herons.");
  expect((await listings())[0]).toContain("chore_500() -> int (untested): Counts herons.");

  save("tally", "Counts herons too.");
  expect((await listings())[0]).toContain("tally() -> int");
});
