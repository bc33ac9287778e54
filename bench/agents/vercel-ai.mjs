import { createOpenAI } from "@ai-sdk/openai";
import { generateText, stepCountIs, tool } from "ai";
import { z } from "zod";
import { DESCRIPTION, GOAL, readPage } from "./tool.mjs";

await generateText({
  model: createOpenAI({ baseURL: process.env.OPENAI_BASE_URL }).chat("mock"),
  prompt: GOAL,
  tools: {
    read: tool({
      description: DESCRIPTION,
      inputSchema: z.object({ page: z.number() }),
      execute: ({ page }) => readPage(page),
    }),
  },
  stopWhen: stepCountIs(10_000),
});
