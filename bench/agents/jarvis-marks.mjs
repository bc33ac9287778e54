// Posts Jarvis's requests as it makes them, with the cache marks that the OpenAI adapter would drop.
import { run } from "../../dist/index.js";
import { reader } from "./reader.mjs";
import { GOAL } from "./tool.mjs";

async function chat(request) {
  const response = await fetch(process.env.OPENAI_BASE_URL, { method: "POST", body: JSON.stringify(request) });
  const { choices, usage } = await response.json();
  return { model: "mock", content: choices[0].message.content, finish_reason: "stop", usage };
}

await run(reader, GOAL, { model: { id: "mock", readsSchemas: true, chat }, maxSteps: 10_000 });
