// What each protocol must be sent for the conformance suite's one full request, from the providers' own type definitions.
import { expect } from "vitest";
import { KEY } from "./upstream.ts";

const PIXEL = "iVBORw0KGgo=";
const IMAGE = `data:image/png;base64,${PIXEL}`;
const MARK = { type: "ephemeral" };
const schema = {
  type: "object",
  properties: { city: { type: "string" } },
  required: ["city"],
  additionalProperties: false,
};
const weather = { name: "weather", description: "The weather.", parameters: schema };
const call = { id: "call_1", type: "function", function: { name: "weather", arguments: '{"city":"Oslo"}' } };

export const FULL_REQUEST = {
  messages: [
    { role: "system", content: [{ type: "text", text: "Be brief.", cache_control: MARK }] },
    {
      role: "user",
      content: [
        { type: "text", text: "Where? \ud83d" },
        { type: "image_url", image_url: { url: IMAGE } },
      ],
    },
    { role: "assistant", content: "", tool_calls: [call] },
    { role: "tool", tool_call_id: "call_1", content: "Rain" },
  ],
  tools: [{ type: "function", function: weather }],
  response_format: { type: "json_schema", json_schema: { name: "place", schema, strict: true } },
  max_tokens: 99,
  temperature: 0.5,
};

const WHERE = "Where? \ufffd";

const chat = (model, limits) => ({
  model,
  messages: [
    { role: "system", content: "Be brief." },
    {
      role: "user",
      content: [
        { type: "text", text: WHERE },
        { type: "image_url", image_url: { url: IMAGE } },
      ],
    },
    { role: "assistant", content: null, tool_calls: [call] },
    { role: "tool", tool_call_id: "call_1", content: "Rain" },
  ],
  tools: FULL_REQUEST.tools,
  response_format: FULL_REQUEST.response_format,
  stream: true,
  stream_options: { include_usage: true },
  ...limits,
});

const responses = {
  model: "gpt-5.4",
  input: [
    { role: "system", content: "Be brief." },
    {
      role: "user",
      content: [
        { type: "input_text", text: WHERE },
        { type: "input_image", image_url: IMAGE, detail: "auto" },
      ],
    },
    { type: "function_call", call_id: "call_1", ...call.function },
    { type: "function_call_output", call_id: "call_1", output: "Rain" },
  ],
  tools: [{ type: "function", ...weather, strict: false }],
  text: { format: { type: "json_schema", name: "place", schema, strict: true } },
  max_output_tokens: 99,
  store: false,
  stream: true,
};

const claude = {
  max_tokens: 99,
  system: [{ type: "text", text: "Be brief.", cache_control: MARK }],
  messages: [
    {
      role: "user",
      content: [
        { type: "text", text: WHERE },
        { type: "image", source: { type: "base64", media_type: "image/png", data: PIXEL } },
      ],
    },
    { role: "assistant", content: [{ type: "tool_use", id: "call_1", name: "weather", input: { city: "Oslo" } }] },
    {
      role: "user",
      content: [{ type: "tool_result", tool_use_id: "call_1", content: [{ type: "text", text: "Rain" }] }],
    },
  ],
  tools: [{ name: "weather", description: "The weather.", input_schema: schema }],
  tool_choice: { type: "auto" },
  output_config: { format: { type: "json_schema", schema } },
  stream: true,
};

const gemini = {
  systemInstruction: { parts: [{ text: "Be brief." }] },
  contents: [
    { role: "user", parts: [{ text: WHERE }, { inlineData: { mimeType: "image/png", data: PIXEL } }] },
    {
      role: "model",
      parts: [
        {
          functionCall: { id: "call_1", name: "weather", args: { city: "Oslo" } },
          thoughtSignature: "skip_thought_signature_validator",
        },
      ],
    },
    { role: "user", parts: [{ functionResponse: { id: "call_1", name: "weather", response: { output: "Rain" } } }] },
  ],
  tools: [{ functionDeclarations: [{ name: "weather", description: "The weather.", parametersJsonSchema: schema }] }],
  toolConfig: { functionCallingConfig: { mode: "AUTO" } },
  generationConfig: { maxOutputTokens: 99, responseMimeType: "application/json", responseJsonSchema: schema },
};

const converse = {
  system: [{ text: "Be brief." }, { cachePoint: { type: "default" } }],
  messages: [
    { role: "user", content: [{ text: WHERE }, { image: { format: "png", source: { bytes: PIXEL } } }] },
    { role: "assistant", content: [{ toolUse: { toolUseId: "call_1", name: "weather", input: { city: "Oslo" } } }] },
    { role: "user", content: [{ toolResult: { toolUseId: "call_1", content: [{ text: "Rain" }] } }] },
  ],
  toolConfig: {
    tools: [{ toolSpec: { name: "weather", description: "The weather.", inputSchema: { json: schema } } }],
  },
  inferenceConfig: { maxTokens: 99 },
  outputConfig: {
    textFormat: { type: "json_schema", structure: { jsonSchema: { name: "place", schema: JSON.stringify(schema) } } },
  },
};

const ollama = {
  model: "qwen3",
  messages: [
    { role: "system", content: "Be brief.", images: [] },
    { role: "user", content: WHERE, images: [PIXEL] },
    {
      role: "assistant",
      content: "",
      images: [],
      tool_calls: [{ function: { name: "weather", arguments: { city: "Oslo" } } }],
    },
    { role: "tool", content: "Rain", images: [], tool_name: "weather" },
  ],
  tools: FULL_REQUEST.tools,
  format: schema,
  options: { num_ctx: 16_384, num_predict: 99, temperature: 0.5 },
  truncate: false,
  shift: false,
  stream: true,
};

const bearer = { authorization: `Bearer ${KEY}` };
const onVertex = {
  vertex_project: "p",
  vertex_location: "us-east5",
  token_source: async () => ({ token: KEY, expiresAt: Infinity }),
};
const VERTEX = "projects/p/locations/us-east5/publishers";

export const WIRES = [
  {
    model: "openai/gpt-5.4",
    base: "/v1",
    url: "/v1/chat/completions",
    headers: bearer,
    body: chat("gpt-5.4", { max_completion_tokens: 99 }),
    embeds: "openai/text-embedding-3-small",
  },
  { model: "openai/responses/gpt-5.4", base: "/v1", url: "/v1/responses", headers: bearer, body: responses },
  {
    model: "groq/llama",
    base: "/v1",
    url: "/v1/chat/completions",
    headers: bearer,
    body: chat("llama", { max_tokens: 99, temperature: 0.5 }),
  },
  {
    model: "azure/gpt-5.4",
    params: { api_version: "2025-04-01" },
    url: "/openai/deployments/gpt-5.4/chat/completions?api-version=2025-04-01",
    headers: { "api-key": KEY },
    body: chat("gpt-5.4", { max_completion_tokens: 99 }),
    embeds: "azure/vectors",
  },
  {
    model: "anthropic/claude-sonnet-5-5",
    url: "/v1/messages",
    headers: bearer,
    body: { model: "claude-sonnet-5-5", ...claude },
  },
  {
    model: "gemini/gemini-3.8-flash",
    url: "/v1beta/models/gemini-3.8-flash:streamGenerateContent?alt=sse",
    headers: { "x-goog-api-key": KEY },
    body: gemini,
    embeds: "gemini/gemini-embedding-001",
  },
  {
    model: "vertex_ai/gemini-3.8-flash",
    params: onVertex,
    url: `/v1beta1/${VERTEX}/google/models/gemini-3.8-flash:streamGenerateContent?alt=sse`,
    headers: bearer,
    body: gemini,
    embeds: "vertex_ai/text-embedding-005",
  },
  {
    model: "vertex_ai/claude-sonnet-5-5",
    params: onVertex,
    url: `/v1/${VERTEX}/anthropic/models/claude-sonnet-5-5:streamRawPredict`,
    headers: bearer,
    body: { ...claude, anthropic_version: expect.any(String) },
  },
  {
    model: "bedrock/us.anthropic.claude-sonnet-5-5",
    params: { aws_region_name: "us-east-1" },
    url: "/model/us.anthropic.claude-sonnet-5-5/converse-stream",
    headers: bearer,
    body: converse,
    embeds: "bedrock/amazon.titan-embed-text-v2:0",
  },
  { model: "ollama/qwen3", url: "/api/chat", headers: bearer, body: ollama, embeds: "ollama/nomic-embed-text" },
];
