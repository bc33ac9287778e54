import { execSync } from "node:child_process";
import { expect, test } from "vitest";
import { coderJob, commands, lastTurn, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("a provider key is absent from children, and masked in all that is shown, sent or stored", async () => {
  const world = makeWorld();
  const key = "sk-live-0123456789abcdefghijklmnop";
  Object.assign(world.env, { OPENAI_API_KEY: key, COPY: `Bearer ${key}`, OLLAMA_API_KEY: "ollama", EDITOR: "vi" });
  world.write("notes.txt", `ollama ${key}\n`);
  const script = coderJob(
    commands(shell("env")),
    commands(
      shell(
        "yes $(cat notes.txt) | head -50000; for n in 1 2 3 4; do head -c 20 notes.txt; sleep 0.12; tail -c +21 notes.txt; done",
      ),
    ),
  );

  const { requests, events } = await world.run(script, { goal: `Read notes.txt, which holds ${key}` });

  expect(lastTurn(requests[2])).toContain("EDITOR=vi");
  expect(lastTurn(requests[2])).not.toMatch(/API_KEY=|COPY=/);
  expect(lastTurn(requests[3])).toContain("ollama [OPENAI_API_KEY]");
  const stored = execSync(`find ${world.home}/runs -type f -exec cat {} +`, { encoding: "utf8", maxBuffer: 1e8 });
  expect((JSON.stringify([requests, events]) + stored).match(/sk-live|klmnop/)?.[0]).toBeUndefined();
});
