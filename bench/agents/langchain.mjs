import { ChatOpenAI } from "@langchain/openai";
import { createAgent, tool } from "langchain";
import { z } from "zod";
import { DESCRIPTION, GOAL, readPage } from "./tool.mjs";

const model = new ChatOpenAI({ model: "mock", configuration: { baseURL: process.env.OPENAI_BASE_URL } });
const read = tool(({ page }) => readPage(page), {
  name: "read",
  description: DESCRIPTION,
  schema: z.object({ page: z.number() }),
});

await createAgent({ model, tools: [read] }).invoke({ messages: GOAL }, { recursionLimit: 30_000 });
