// node job.mjs CLIENT URL: one client does a job of two turns with a tool, and prints its answer.
import { z } from "zod";

const [client, url] = process.argv.slice(2);
const [apiKey, baseURL, prompt] = [process.env.PROXY_KEY, `${url}/v1`, "What is the weather in Oslo?"];
const [name, description, schema] = ["weather", "The weather in a city.", z.object({ city: z.string() })];
const weather = async ({ city }) => `Rain in ${city}`;

async function agents(stream) {
  const { Agent, OpenAIProvider, Runner, tool } = await import("@openai/agents");
  const runner = new Runner({ modelProvider: new OpenAIProvider({ apiKey, baseURL }), tracingDisabled: true });
  const agent = new Agent({
    name: "Helper",
    model: "m",
    tools: [tool({ name, description, parameters: schema, execute: weather })],
  });
  const result = await runner.run(agent, prompt, { stream });
  await result.completed;
  return result.finalOutput;
}

async function vercel(stream, model) {
  const { generateText, streamText, stepCountIs, tool } = await import("ai");
  const tools = { weather: tool({ description, inputSchema: schema, execute: weather }) };
  return (await (stream ? streamText : generateText)({ model, prompt, tools, stopWhen: stepCountIs(3), maxRetries: 0 }))
    .text;
}

async function langChain(stream, model) {
  const { createAgent, tool } = await import("langchain");
  const agent = createAgent({ model, tools: [tool(weather, { name, description, schema })] });
  const input = { messages: [{ role: "user", content: prompt }] };
  if (!stream) return (await agent.invoke(input)).messages.at(-1).text;
  let text = "";
  for await (const [piece] of await agent.stream(input, { streamMode: "messages" }))
    if (piece.type === "ai") text += piece.text;
  return text;
}

const CLIENTS = {
  agents,
  "vercel-openai": async (stream) =>
    vercel(stream, (await import("@ai-sdk/openai")).createOpenAI({ apiKey, baseURL })("m")),
  "vercel-anthropic": async (stream) =>
    vercel(stream, (await import("@ai-sdk/anthropic")).createAnthropic({ apiKey, baseURL })("m")),
  async "langchain-openai"(stream) {
    const { ChatOpenAI } = await import("@langchain/openai");
    return langChain(stream, new ChatOpenAI({ model: "m", apiKey, maxRetries: 0, configuration: { baseURL } }));
  },
  async "langchain-anthropic"(stream) {
    const { ChatAnthropic } = await import("@langchain/anthropic");
    return langChain(stream, new ChatAnthropic({ model: "m", apiKey, maxRetries: 0, anthropicApiUrl: url }));
  },
  async "tool-runner"(stream) {
    const { default: Anthropic } = await import("@anthropic-ai/sdk");
    const { betaZodTool } = await import("@anthropic-ai/sdk/helpers/beta/zod");
    const tools = [betaZodTool({ name, description, inputSchema: schema, run: weather })];
    const { messages } = new Anthropic({ apiKey, baseURL: url }).beta;
    const last = await messages.toolRunner({
      model: "m",
      max_tokens: 999,
      tools,
      stream,
      messages: [{ role: "user", content: prompt }],
    });
    return last.content.at(-1).text;
  },
};

for (const stream of [false, true]) console.log(await CLIENTS[client](stream));
