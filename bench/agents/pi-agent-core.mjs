import { Agent } from "@mariozechner/pi-agent-core";
import { DESCRIPTION, GOAL, readPage } from "./tool.mjs";

const model = {
  id: "mock",
  api: "openai-completions",
  provider: "openai",
  baseUrl: process.env.OPENAI_BASE_URL,
  input: ["text"],
  cost: { input: 0, output: 0, cacheRead: 0, cacheWrite: 0 },
  contextWindow: 1e7,
  maxTokens: 1000,
};
const read = {
  name: "read",
  description: DESCRIPTION,
  parameters: { type: "object", properties: { page: { type: "number" } }, required: ["page"] },
  execute: async (_, { page }) => ({ content: [{ type: "text", text: readPage(page) }] }),
};

await new Agent({ initialState: { model, tools: [read] } }).prompt(GOAL);
