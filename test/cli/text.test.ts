import { expect, test } from "vitest";
import { answer, coderJob, commands, memoryOf, plan, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("a goal from stdin keeps its braces, quotes and markup", async () => {
  const world = makeWorld();
  const goal = `Say {{#each x}} "a" & <b>'c'</b> \${HOME} {{{raw}}} $& ünï`;
  const { requests } = await world.serve({ jarvis_plan: [plan(["Answer"], answer("Said."))] });

  const { stdout } = await world.cli(["--yes", "-"], { input: `\ufeff${goal}\r\n` });

  expect(stdout).toBe("Said.");
  expect(memoryOf(requests[0])).toContain(`# Goal\n${goal}\n`);
});

test("escape codes in output and answers never reach the terminal", async () => {
  const world = makeWorld();
  const script = coderJob(commands(shell("printf '\\033]0;title\\007\\033[2Jred\\a\\302\\233'")));
  await world.serve({ ...script, jarvis_commands: [commands(answer("\x1b[31mplain\x1b[0m\x07"))] });

  const { stdout, stderr } = await world.cli(["--yes", "Print"]);

  expect(stdout).toContain("plain");
  expect(stderr).toContain("red");
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
});
