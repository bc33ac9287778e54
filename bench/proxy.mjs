// The latency that `jarvis serve` adds with a virtual key and spend logs on, against Portkey's gateway, which has
// none of those. The routes take turns. Then 500 streams that are all open at once.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { CLI, makePlace, median, printTable } from "./support/measure.mjs";
import { CHUNKS, CROWD, startUpstream, TEXT } from "./support/upstream.mjs";

const MASTER = "sk-bench-0123456789abcdef";
const PORTKEY = join(import.meta.dirname, "node_modules/@portkey-ai/gateway/build/start-server.js");
/** Portkey has no option for its address. This holds it to a free port on loopback, and prints that. */
const ON_LOOPBACK = `data:text/javascript,import { Server } from "node:net"; const { listen } = Server.prototype;
  Server.prototype.listen = function () { return listen.call(this, 0, "127.0.0.1", () => console.log("http://127.0.0.1:" + this.address().port)); };`;

const place = makePlace();
const upstream = await startUpstream();
const config = join(place.root, "config.yaml");
const model_list = ["quick", "crowd"].map((name) => ({
  model_name: name,
  litellm_params: { model: "openai/gpt-5.4", api_base: `${upstream}/${name}`, api_key: "dummy" },
}));
writeFileSync(config, JSON.stringify({ model_list, general_settings: { master_key: MASTER } }));
const jarvis = await start([CLI, "serve", "--config", config, "--port", "0"]);
const portkey = await start(["--import", ON_LOOPBACK, PORTKEY, "--headless"]);

const bearer = (key) => ({ authorization: `Bearer ${key}` });
const newKey = async (fields) =>
  JSON.parse(await send(`${jarvis}/key/generate`, bearer(MASTER), JSON.stringify(fields))).key;
// Each route gets the same traffic, since a process that is called more often answers sooner.
const routesFor = (key) => [
  ["direct", `${upstream}/quick`, {}],
  ["jarvis serve", `${jarvis}/v1`, bearer(key)],
  [
    "Portkey",
    `${portkey}/v1`,
    { ...bearer("dummy"), "x-portkey-provider": "openai", "x-portkey-custom-host": `${upstream}/quick` },
  ],
];

const limited = await newKey({ max_budget: 10_000, rpm_limit: 1_000_000 });
await compare("a tiny request", await newKey({}), ["Hello"], 2000);
await compare("the same, with a budget and rpm", limited, ["Hello"], 2000);
await compare("a request of 1.1 MB, with both", limited, Array(500).fill("x".repeat(2200)), 200);
await crowd();
process.exit();

async function compare(title, key, contents, rounds) {
  const routes = routesFor(key);
  const body = JSON.stringify({ model: "quick", messages: contents.map((content) => ({ role: "user", content })) });
  const times = routes.map(() => []);
  for (let round = -rounds / 2; round < rounds; round++) {
    for (const [index, [, url, headers]] of routes.entries()) {
      const start = performance.now();
      const reply = await send(`${url}/chat/completions`, headers, body);
      if (round >= 0) times[index].push(performance.now() - start);
      assert.equal(JSON.parse(reply).choices?.[0].message.content, TEXT, reply);
    }
  }
  const added = times.map((each) => median(each) - median(times[0]));
  const rows = routes.map(([name], index) => [name, median(times[index]), added[index], added[index] / added.at(-1)]);
  printTable([title, "median ms", "added ms", "against Portkey"], rows);
}

async function crowd() {
  const own = await newKey({ max_budget: 10_000 });
  const body = JSON.stringify({ model: "crowd", stream: true, messages: [{ role: "user", content: "Hello" }] });
  const streams = await Promise.allSettled(
    Array.from({ length: CROWD }, () => send(`${jarvis}/v1/chat/completions`, bearer(own), body)),
  );
  const whole = streams.filter(
    ({ value = "" }) => value.split('"word "').length === CHUNKS + 1 && value.endsWith("[DONE]\n\n"),
  );
  const [{ calls }] = JSON.parse(await send(`${jarvis}/spend/totals`, bearer(own)));
  printTable(["streams at once", "errors", "in the spend log"], [[CROWD, CROWD - whole.length, calls].map(String)]);
  assert.equal(whole.length, CROWD);
}

async function send(url, headers, body) {
  const options = { method: body ? "POST" : "GET", headers: { "content-type": "application/json", ...headers } };
  const [response] = await once(request(url, options).end(body), "response");
  return text(response);
}

function start(args) {
  const child = spawn(process.execPath, args, {
    env: { ...place.env, NODE_ENV: "production" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.prependListener("exit", () => child.kill("SIGKILL"));
  return new Promise((resolve, reject) => {
    child.stdout.on("data", (data) => {
      const [url] = String(data).match(/http:\/\/127.0.0.1:\d+/) ?? [];
      if (url) resolve(url);
    });
    child.on("exit", () => reject(new Error(`${args.at(-2)} ended before it served.`)));
  });
}
