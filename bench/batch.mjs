// Batches against a loopback model that answers after 200 ms. Ideal is latency × calls ÷ tasks at once.
// Usage: node bench/batch.mjs [local] [workers] [scale]
// It needs redis-server for "workers", and .venv. Times are of the whole command, start-up included.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

const ROOT = resolve(import.meta.dirname, "..");
const LATENCY_MS = 200;
const WORKER_CONCURRENCY = 4;
const REPORT_USAGE = 'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.resourceUsage())))';

const folder = mkdtempSync(join(tmpdir(), "jarvis-bench-"));
const model = createServer(reply).listen(0, "127.0.0.1");
await once(model, "listening");
const children = [];
try {
  const parts = { local, workers, scale };
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name]();
} finally {
  for (const child of children) child.kill("SIGKILL");
  model.close().closeAllConnections();
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

async function local() {
  for (const calls of [1, 2])
    await batch(`concurrency 16, ${calls} a task`, 1280 / calls, 16, ["--concurrency", 16], calls);
}

async function scale() {
  const flags = ["--concurrency", 16];
  const [small, large] = [await batch("1,000 tasks", 1000, 16, flags), await batch("10,000 tasks", 10_000, 16, flags)];
  console.log(`time ${(large.seconds / small.seconds).toFixed(1)}x, memory ${(large.mib / small.mib).toFixed(2)}x`);
}

async function workers() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const redis = spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]);
  children.push(redis);
  await printed(redis.stdout, "Ready to accept");
  const flags = ["--redis", `redis://127.0.0.1:${port}`];
  for (let count = 1; count <= 4; count++) {
    await printed(jarvis(["worker", ...flags, "--concurrency", WORKER_CONCURRENCY]).stderr, "Ready");
    if (count !== 3)
      await batch(`${count} × ${WORKER_CONCURRENCY} on workers`, 400 * count, count * WORKER_CONCURRENCY, flags);
  }
}

async function batch(label, count, atOnce, flags, calls = 1) {
  const place = mkdtempSync(join(folder, "batch-"));
  const [tasks, out] = [join(place, "tasks.jsonl"), join(place, "out.jsonl")];
  const task = (_, id) => JSON.stringify({ id, goal: `Answer task ${id} in ${calls} calls.` });
  writeFileSync(tasks, Array.from({ length: count }, task).join("\n"));
  const start = performance.now();
  const child = jarvis(["batch", tasks, "--out", out, "--max-cost", 1000, ...flags]);
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr)]);
  const seconds = (performance.now() - start) / 1000;
  if (readFileSync(out, "utf8").match(/"status":"done"/g)?.length !== count) throw new Error(stderr);

  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stdout);
  const ideal = (count * calls * LATENCY_MS) / 1000 / atOnce;
  const cpu = `${((userCPUTime + systemCPUTime) / 1000 / count).toFixed(1)} ms of CPU a task`;
  const figures = [`${seconds.toFixed(1)} s`, `${((100 * ideal) / seconds).toFixed(0)}% of ideal`, cpu];
  console.log(`${label.padEnd(28)}${figures.join(", ")}, peak ${(maxRSS / 1024).toFixed(0)} MiB`);
  return { seconds, mib: maxRSS / 1024 };
}

/** Each process has a home and a working folder of its own. */
function jarvis(args) {
  const home = mkdtempSync(join(folder, "user-"));
  mkdirSync(join(home, "work"));
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    JARVIS_PYTHON: join(ROOT, ".venv/bin/python"),
    JARVIS_MODEL: "openai/gpt-5.4",
    OPENAI_API_KEY: "dummy",
    OPENAI_BASE_URL: `http://127.0.0.1:${model.address().port}/v1`,
  };
  const command = ["--import", REPORT_USAGE, join(ROOT, "dist/jarvis.cjs"), ...args];
  children.push(spawn(process.execPath, command, { cwd: join(home, "work"), env }));
  return children.at(-1);
}

function printed(stream, words) {
  return new Promise((resolve, reject) => {
    stream.on("data", (chunk) => String(chunk).includes(words) && resolve());
    stream.on("end", () => reject(new Error(`A process ended before it said "${words}".`)));
  });
}

async function reply(request, response) {
  const [body] = await Promise.all([text(request), sleep(LATENCY_MS)]);
  const commands = [{ command: "final_answer", args: { answer: "Done." } }];
  const plan = { steps: ["Answer"], commands: body.includes("in 1 calls") ? commands : null };
  const content = JSON.stringify(body.includes('"jarvis_plan"') ? plan : { commands });
  const chunks = [
    { choices: [{ index: 0, delta: { content }, finish_reason: "stop" }] },
    { choices: [], usage: { prompt_tokens: 2000, completion_tokens: 30 } },
  ];
  response.writeHead(200, { "content-type": "text/event-stream" });
  response.end(`${chunks.map((chunk) => `data: ${JSON.stringify(chunk)}\n\n`).join("")}data: [DONE]\n\n`);
}
