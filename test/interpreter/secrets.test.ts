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

test("other secrets are masked, and code can still use them", async () => {
  const world = makeWorld();
  const secrets = { GITHUB_TOKEN: "ghp_0123456789abcdefghij", DB_PASSWORD: "hunter2", PGPASSWORD: "postgres" };
  Object.assign(world.env, secrets, { DATABASE_URL: "mysql://app:sesame@db/shop", MAX_TOKENS: "4096" });
  const code = "env; python -c 'import os; print(os.environ)'; echo $DB_PASSWORD | tee used; echo postgres is up";

  const { requests } = await world.run(coderJob(commands(shell(code))));

  expect(lastTurn(requests[2])).not.toMatch(/ghp_|hunter2|sesame|PGPASSWORD\W+postgres/);
  expect(lastTurn(requests[2])).toMatch(/MAX_TOKENS=4096.*postgres is up/s);
  expect(world.read("used")).toBe("hunter2\n");
});

test("model and user are told of a key that was withheld, and passEnv hands it over, still masked", async () => {
  const world = makeWorld();
  world.env.WEATHER_API_KEY = "w3ath3r-42";
  world.write("fetch.sh", 'echo "key: $WEATHER_API_KEY" | tee got');

  const without = await world.run(coderJob(commands(shell("sh fetch.sh"))));
  expect(lastTurn(without.requests[2])).toContain("--pass-env WEATHER_API_KEY");
  expect(without.events.find(({ type }) => type === "warning").message).toContain("--pass-env WEATHER_API_KEY");

  const { requests } = await world.serve(coderJob(commands(shell("sh fetch.sh"))));
  await world.cli(["-y", "--pass-env", "WEATHER_API_KEY", "Go"]);
  expect(world.read("got")).toBe("key: w3ath3r-42\n");
  expect(lastTurn(requests[2])).toContain("key: [WEATHER_API_KEY]");
});

test("a mask does not take a key's place in a file in silence", async () => {
  const world = makeWorld();
  world.env.OPENAI_API_KEY = "sk-live-0123456789abcdefghijklmnop";
  world.write(".env", `KEY=${world.env.OPENAI_API_KEY}\n`);
  const script = coderJob(
    commands(shell("echo 'KEY=[OPENAI_API_KEY]' > .env")),
    commands(shell("echo [OPENAI_API''_KEY] > b")),
  );

  const { requests, events } = await world.run(script);

  expect(world.read(".env")).toContain("sk-live");
  expect(lastTurn(requests[2])).toContain("only a mask");
  expect(events.some(({ message }) => message?.startsWith("b now holds [OPENAI_API_KEY]"))).toBe(true);
});
