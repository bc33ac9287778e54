// Tries the local runtime on real weights: npm run test:local -- FILE.gguf. It needs npm's registry on first use.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createReadStream, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { openModel } from "../dist/gateway.js";
import { fail } from "./harness.mjs";

const weights = resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? fail("Give the path of a .gguf file."));
const home = mkdtempSync(join(tmpdir(), "jarvis-local-"));
const env = { ...process.env, JARVIS_HOME: home };
const chat = (system, user) => ({
  messages: [
    { role: "system", content: system },
    { role: "user", content: user },
  ],
});
after(() => rmSync(home, { recursive: true, force: true }));

test("a reply is held to its schema", async () => {
  const properties = { mood: { enum: ["glum"] }, legs: { anyOf: [{ type: "integer" }, { type: "null" }] } };
  const response_format = { type: "json_schema", json_schema: { name: "a", schema: { type: "object", properties } } };
  const model = await openModel(`local/${weights}`, env);

  const { content } = await model.chat({ ...chat("Answer in prose.", "Describe a happy dog."), response_format });

  assert.match(content, /^\{"mood": "glum", "legs": (-?\d+|null)\}$/);
});

test("a prefix is reused, even after a call with another system prompt", async () => {
  const model = await openModel(`local/${weights}`, env);
  const system = `You count. ${Array.from({ length: 20 }, (_, n) => n).join(" ")}`;
  await model.chat({ ...chat(system, "Go on."), max_tokens: 2 });
  await model.chat({ ...chat("You rhyme.", "Cat."), max_tokens: 2 });

  const { usage, finish_reason } = await model.chat({ ...chat(system, "Go on, to 99."), max_tokens: 2 });

  assert.ok(usage.cached_tokens > usage.prompt_tokens / 2, JSON.stringify(usage));
  assert.equal(finish_reason, "length");
});

test("an abort does not wait for the prompt to be read", async () => {
  const model = await openModel(`local/${weights}`, env);
  const stop = new AbortController();
  const reply = model.chat(chat("", "Count on. ".repeat(100)), { signal: stop.signal }).catch(() => "aborted");
  await sleep(1000);

  stop.abort();

  assert.equal(await Promise.race([reply, sleep(0, "still reading")]), "aborted");
});

test("a request that is too long is refused, and not cut", async () => {
  const model = await openModel(`local/${weights}`, env);
  await assert.rejects(model.chat(chat("", "1 ".repeat(9000))), { kind: "context_window" });
});

test("a file that holds no weights is named", async () => {
  writeFileSync(join(home, "empty.gguf"), "not weights");
  const model = await openModel(`local/${join(home, "empty.gguf")}`, env);
  await assert.rejects(model.chat(chat("", "Hello")), /empty.gguf cannot be loaded/);
});

test("a download shows its progress, and goes on after it was stopped", async (t) => {
  const { size } = statSync(weights);
  let asked = [];
  const hub = createServer((request, response) => {
    const [, start = 0, end = size - 1] = request.headers.range?.match(/(\d+)-(\d+)?/) ?? [];
    const range = { "accept-ranges": "bytes", "content-range": `bytes ${start}-${end}/${size}` };
    response.writeHead(request.headers.range ? 206 : 200, { ...range, "content-length": end - start + 1 });
    if (request.method === "HEAD") return response.end();
    if (request.headers.range) asked.push([Number(start), Number(end)]);
    createReadStream(weights, { start: Number(start), end: Number(end) }).pipe(response);
  });
  await once(hub.listen(0, "127.0.0.1"), "listening");
  t.after(() => hub.close().closeAllConnections());
  const model = await openModel("local/hf:owner/repo/a.gguf", {
    ...env,
    HF_TOKEN: "",
    HF_ENDPOINT: `http://127.0.0.1:${hub.address().port}`,
  });
  const request = { ...chat("", "Hello"), max_tokens: 2 };
  const stop = new AbortController();

  await assert.rejects(
    model.chat(request, { signal: stop.signal, onWait: (line) => / [6-9]\d%/.test(line) && stop.abort() }),
  );
  asked = [];
  const { content } = await model.chat(request);

  // The downloader splits ranges as it goes, so they overlap.
  let [reached, bytes] = [0, 0];
  for (const [start, end] of asked.sort((a, b) => a[0] - b[0])) {
    bytes += Math.max(0, end - Math.max(start, reached));
    reached = Math.max(reached, end);
  }
  assert.ok(content && bytes > 0 && bytes < size * 0.7, `${bytes} of ${size} bytes were asked for the second time`);
});

test("offline, it says what to do", async () => {
  const closed = createServer();
  await once(closed.listen(0, "127.0.0.1"), "listening");
  const HF_ENDPOINT = `http://127.0.0.1:${closed.address().port}`;
  closed.close();
  const model = await openModel("local/hf:owner/repo/b.gguf", { ...env, HF_ENDPOINT });
  await assert.rejects(model.chat(chat("", "Hello")), /offline, copy a .gguf file/);
});
