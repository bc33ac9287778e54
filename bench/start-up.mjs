// Time to `--version` and to the first model request, against `node -e 0`.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, makePlace, median, printTable, ROOT } from "./support/measure.mjs";
import { jarvisReply, startMock } from "./support/mock.mjs";

const ROUNDS = Number(process.argv[2] ?? 11);
const PI = join(ROOT, "bench/node_modules/.bin/pi");
const GEMINI = join(ROOT, "bench/node_modules/.bin/gemini");

let requestedAt;
const mock = await startMock(() => {
  requestedAt ??= performance.now();
  return jarvisReply("final_answer", { answer: "Hello." });
});
const place = makePlace();
const provider = { baseUrl: mock.url, api: "openai-completions", apiKey: "dummy", models: [{ id: "mock" }] };
mkdirSync(join(place.root, ".pi/agent"), { recursive: true });
writeFileSync(join(place.root, ".pi/agent/models.json"), JSON.stringify({ providers: { mock: provider } }));

// As a user has it: with a venv of Jarvis's own, which doctor makes.
const env = { OPENAI_BASE_URL: mock.url, PI_OFFLINE: "1", JARVIS_PYTHON: "" };
const indexSettings = Object.entries(process.env).filter(([name]) => /^(PIP|UV)_|_CA_|CERT|proxy/i.test(name));
await place.node([CLI, "doctor"], { ...Object.fromEntries(indexSettings), ...env });

// A home remembers the packages of one Python, as a user has one.
const placeWithOwnPython = makePlace();
const WITH_OWN_PYTHON = "first request: Jarvis, with `JARVIS_PYTHON` and gpt-4o";
const CASES = {
  "`node -e 0`": ["-e", "0"],
  "`jarvis --version`": [CLI, "--version"],
  "`pi --version`": [PI, "--version"],
  "`gemini --version`": [GEMINI, "--version"],
  "first request: bare `fetch`": ["-e", `fetch("${mock.url}", { method: "POST" })`],
  "first request: Jarvis": [CLI, "--yes", "Say hello"],
  [WITH_OWN_PYTHON]: [CLI, "--yes", "--model", "openai/gpt-4o", "Say hello"],
  "first request: pi": [PI, "--print", "--provider", "mock", "--model", "mock", "Say hello"],
};

const times = Object.fromEntries(Object.keys(CASES).map((name) => [name, []]));
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, args] of Object.entries(CASES)) {
    requestedAt = undefined;
    const start = performance.now();
    if (name === WITH_OWN_PYTHON) await placeWithOwnPython.node(args, { OPENAI_BASE_URL: mock.url });
    else await place.node(args, env);
    times[name].push((name.startsWith("first") ? requestedAt : performance.now()) - start);
  }
}
mock.close();

const base = median(times["`node -e 0`"]);
printTable(
  ["Work", "ms", "× `node -e 0`"],
  Object.entries(times).map(([name, values]) => [name, median(values), median(values) / base]),
);
