import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { httpError } from "../support/model-server.ts";
import { answer, plan } from "../support/replies.ts";
import { eventsIn, makeWorld } from "../support/world.ts";
import { NO_PROVIDERS } from "./support.ts";

test.each([
  ["a missing key", ["-y", "Go"], NO_PROVIDERS, "OPENAI_API_KEY"],
  ["no model at all", ["-y", "Go"], { ...NO_PROVIDERS, JARVIS_MODEL: "" }, "ANTHROPIC_API_KEY"],
  ["an unknown provider", ["-y", "--model", "nosuch/x", "Go"], {}, "nosuch"],
  ["an empty goal", ["-y", "  "], {}, "goal is empty"],
  ["a goal that is too long", ["-y", "word ".repeat(9000)], {}, "in a file"],
  ["no Python", ["-y", "--sandbox", "off", "Go"], { JARVIS_PYTHON: "", PATH: "/nowhere" }, "No Python 3.11"],
  ["a wrong JARVIS_PYTHON", ["-y", "Go"], { JARVIS_PYTHON: "/bin/true" }, "JARVIS_PYTHON=/bin/true"],
  ["a limit that is no number", ["-y", "--max-cost", "lots", "Go"], {}, "--max-cost"],
  ["a missing config", ["-y", "--config", "gone.yaml", "Go"], {}, "gone.yaml"],
  ["a mistyped command", ["-y", "rnus"], {}, "Did you mean runs?"],
  ["a flag that the command does not take", ["--max-cost", "1", "runs"], {}, "--max-cost"],
  ["a review with no terminal", ["Go"], {}, "--yes"],
])("%s exits 2 with one line, before anything is spent or stored", async (_, args, env, fix) => {
  const world = makeWorld();
  const { requests } = await world.serve();
  Object.assign(world.env, env);

  const { exitCode, stdout, stderr } = await world.cli(args);

  expect({ exitCode, stdout, requests }).toEqual({ exitCode: 2, stdout: "", requests: [] });
  expect(stderr.split("\n")).toEqual([expect.stringContaining(fix)]);
  expect(existsSync(join(world.home, "runs"))).toBe(false);
});

test("a goal in another script's code page is refused, and not garbled", async () => {
  const result = await makeWorld().cli(["-y", "-"], { input: Buffer.from("cff0e8e2e5f2", "hex") });

  expect(result).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("as UTF-8") });
});

test("a model that the provider does not know exits 2, and the events still end properly", async () => {
  const world = makeWorld();
  await world.serve(() => httpError(404, "The model `gpt-5.4` does not exist"));

  const { exitCode, stdout, stderr } = await world.cli(["-y", "--json", "Go"]);

  expect(exitCode).toBe(2);
  expect(stderr.split("\n")).toEqual([expect.stringContaining("does not exist")]);
  expect(eventsIn(stdout).at(-1)).toMatchObject({ type: "run.finished", status: "failed" });
});

test("a refused key is reported once", async () => {
  const world = makeWorld();
  await world.serve(() => httpError(401, "Incorrect API key"));

  const { exitCode, stderr } = await world.cli(["-y", "Go"]);

  expect([exitCode, stderr.match(/Incorrect API key/g).length]).toEqual([2, 1]);
});

test("help is a command, and flags count before a command's name too", async () => {
  const world = makeWorld();
  await world.serve({ jarvis_plan: [plan(["Answer"])], jarvis_commands: [{ commands: [answer()] }] });

  expect((await world.cli(["help"])).stdout).toContain("Usage: jarvis");
  expect((await world.cli(["-y", "--max-cost", "0", "Go"])).exitCode).toBe(3);
  expect((await world.cli(["--max-cost", "1", "resume", "-y"])).stdout).toBe("Done.");
  expect((await world.cli(["--library", "mine", "lib", "path"])).stdout).toBe(join(world.cwd, "mine"));
  const offline = await world.cli([
    "lib",
    "--no-network",
    "run",
    "--sandbox",
    "off",
    "find_duplicate_files",
    "--folder",
    ".",
  ]);
  expect(offline.stderr).toContain("--no-network needs the sandbox");
});
