import { expect, onTestFinished, test, vi } from "vitest";
import { scriptedUser } from "../../src/testing.ts";
import { Narrator } from "../../src/ui/narrator.ts";
import { coderJob, commands, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("a plot saved in the working folder is drawn once, before the user is asked to accept the answer", async () => {
  const { isTTY } = process.stdout;
  process.stdout.isTTY = true;
  vi.stubEnv("TERM", "xterm-kitty");
  vi.stubEnv("TMUX", "");
  onTestFinished(() => {
    process.stdout.isTTY = isTTY;
    vi.unstubAllEnvs();
  });
  const happenings = [];
  const narrator = new Narrator({
    columns: 80,
    print: (text) => text.includes("\x1b_G") && happenings.push("picture"),
  });
  const accept = ({ kind }) => happenings.push(kind) && { action: "accept" };

  await makeWorld().run(coderJob(commands(shell("echo picture > plot.png"))), {
    user: scriptedUser([accept, accept]),
    onEvent: (event) => narrator.event(event),
  });

  expect(happenings).toEqual(["plan", "picture", "answer"]);
});
