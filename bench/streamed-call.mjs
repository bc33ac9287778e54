// One streamed call of 20 chunks through the router, against the bare openai SDK. The two take turns.
import assert from "node:assert/strict";
import OpenAI from "openai";
import { openGateway } from "../dist/gateway.js";
import { median, printTable } from "./support/measure.mjs";
import { startUpstream, TEXT } from "./support/upstream.mjs";

const [WARM_UP, ROUNDS] = [500, 2000];
const baseURL = `${await startUpstream()}/quick`;
const messages = [{ role: "user", content: "Hello" }];
const client = new OpenAI({ baseURL, apiKey: "dummy" });
const deployment = {
  model_name: "m",
  litellm_params: { model: "openai/gpt-5.4", api_base: baseURL, api_key: "dummy" },
};
const gateway = await openGateway({ config: { model_list: [deployment, deployment] }, env: {} });

const CASES = {
  async "openai SDK"(onText) {
    for await (const chunk of await client.chat.completions.create({ model: "gpt-5.4", messages, stream: true })) {
      onText(chunk.choices[0].delta.content ?? "");
    }
  },
  "the router, with two deployments and cost": (onText) =>
    gateway.chat({ model: "m", messages }, { onDelta: ({ content }) => onText(content) }),
};

const times = Object.keys(CASES).map(() => []);
for (let round = 0; round < WARM_UP + ROUNDS; round++) {
  for (const [index, call] of Object.values(CASES).entries()) {
    const pieces = [];
    const start = performance.now();
    await call((text) => pieces.push(text));
    if (round >= WARM_UP) times[index].push(performance.now() - start);
    assert.equal(pieces.join(""), TEXT);
  }
}
await gateway.close();
printTable(
  ["one streamed call", "median ms", "ratio"],
  Object.keys(CASES).map((name, index) => [name, median(times[index]), median(times[index]) / median(times[0])]),
);
