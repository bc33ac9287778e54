import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { jarvis, run } from "../../src/index.ts";
import { scriptedModel } from "../../src/testing.ts";
import { API_KEY, modelServer } from "./model-server.ts";

export const ROOT = resolve(import.meta.dirname, "../..");
/** Another checkout stands in for this one while test/release records it. */
export const CHECKOUT = process.env.JARVIS_TEST_CHECKOUT ?? ROOT;
export const CLI = join(CHECKOUT, "dist/jarvis.cjs");
export const PYTHON = join(ROOT, ".venv/bin/python");

export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "jarvis-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A user of their own for one test: a home, a working folder, and an environment with no real keys in it. */
export function makeWorld() {
  const root = temporaryFolder();
  const [userHome, cwd, tmp] = ["user", "work", "tmp"].map((name) => join(root, name));
  for (const folder of [userHome, cwd, tmp]) mkdirSync(folder);
  const home = join(userHome, ".jarvis");
  const env = { PATH: process.env.PATH, HOME: userHome, TMPDIR: tmp, LANG: "C.UTF-8", JARVIS_PYTHON: PYTHON };
  // NumPy's idle threads would spin on the cores that other tests need.
  env.OPENBLAS_NUM_THREADS = "1";

  const world = {
    root,
    userHome,
    home,
    cwd,
    env,
    /** Paths are relative to the working folder. */
    write(path, content) {
      mkdirSync(dirname(resolve(cwd, path)), { recursive: true });
      writeFileSync(resolve(cwd, path), content);
      return resolve(cwd, path);
    },
    read: (path) => readFileSync(resolve(cwd, path), "utf8"),
    has: (path) => existsSync(resolve(cwd, path)),
    /** A path in the latest run's folder. */
    runFile: (path = "") => join(home, "runs", readdirSync(join(home, "runs")).sort().at(-1), path),

    /** Starts a model server, and points every provider at it. */
    async serve(script, model = "openai/gpt-5.4") {
      const server = await modelServer(script);
      Object.assign(env, {
        JARVIS_MODEL: model,
        OPENAI_BASE_URL: `${server.url}/v1`,
        OPENAI_API_KEY: API_KEY,
        ANTHROPIC_BASE_URL: server.url,
        ANTHROPIC_API_KEY: API_KEY,
        OLLAMA_HOST: server.url,
      });
      return server;
    },

    /** Runs the built command line. */
    cli(args, options = {}) {
      const child = execa(process.execPath, [CLI, ...args], { cwd, env, extendEnv: false, reject: false, ...options });
      onTestFinished(() => void child.kill("SIGKILL"));
      return child;
    },

    /** Runs a boss in this process, on a scripted model. */
    async run(script, { boss = jarvis, goal = "Do the job.", ...options } = {}) {
      const model = scriptedModel(script);
      const events = [];
      const result = await run(boss, goal, { model, cwd, env, onEvent: (event) => events.push(event), ...options });
      return { ...result, events, model, requests: model.requests };
    },
  };
  return world;
}

export const eventsIn = (stdout) => stdout.split("\n").map((line) => JSON.parse(line));
