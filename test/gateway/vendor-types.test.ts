// The adapters cast what they build. Here the bodies that really leave are compiled against each vendor's own types.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coder } from "../../src/flows/bosses.ts";
import { ReplyFormat } from "../../src/flows/reply/reply-format.ts";
import { makeWorld, ROOT } from "../support/world.ts";
import { chatWith, fails } from "./support/upstream.ts";
import { FULL_REQUEST, WIRES } from "./support/wires.ts";

const PRELUDE = `
import type OpenAI from "openai";
import type Anthropic from "@anthropic-ai/sdk";
import type { Content, GenerationConfig, Tool, ToolConfig } from "@google/genai";
import type { ConverseStreamRequest } from "@aws-sdk/client-bedrock-runtime";
import type { ChatRequest } from "ollama";
// In JSON, enums and bytes are strings.
type Wire<T> = unknown extends T ? T : T extends string ? \`\${T}\` : T extends Uint8Array ? string
  : T extends (infer Item)[] ? Wire<Item>[] : string extends keyof T ? T : T extends object ? { [K in keyof T]: Wire<T[K]> } : T;
type Gemini = Wire<{ contents: Content[]; systemInstruction?: Content; tools?: Tool[]; toolConfig?: ToolConfig; generationConfig?: GenerationConfig }>;
`;

const TYPES = [
  [/chat\/completions/, "OpenAI.ChatCompletionCreateParams"],
  [/responses/, "OpenAI.Responses.ResponseCreateParams"],
  [/messages/, "Anthropic.MessageCreateParams"],
  [/RawPredict/, 'Omit<Anthropic.MessageCreateParamsStreaming, "model"> & { anthropic_version: string }'],
  [/GenerateContent/, "Gemini"],
  [/converse/, 'Wire<Omit<ConverseStreamRequest, "modelId">>'],
  // Ollama's server takes these (api/types.go). Its client lists neither flag, and only some keywords of a tool's schema.
  [
    /api\/chat/,
    'Omit<ChatRequest, "tools"> & { truncate: boolean; shift: boolean; tools?: OpenAI.ChatCompletionTool[] }',
  ],
];

test("every protocol's body is of its vendor's request type, and one with a stray field is not", async () => {
  const ofRun = {
    messages: FULL_REQUEST.messages.slice(0, 2),
    response_format: new ReplyFormat("coder", coder.parts.branches).commands.responseFormat,
    reasoning_effort: "medium",
  };
  const lines = [];
  for (const { model, params, url } of WIRES) {
    const [, type] = TYPES.find(([pattern]) => pattern.test(url));
    for (const request of [FULL_REQUEST, ofRun]) {
      const [body] = (await chatWith(() => fails(500), { model, ...params }, request)).bodies;
      lines.push(`(${JSON.stringify(body)}) satisfies ${type};`);
    }
    lines.push("// @ts-expect-error", lines.at(-1).replace('"role":', '"stray":1,"role":'));
  }
  const world = makeWorld();
  symlinkSync(join(ROOT, "node_modules"), join(world.cwd, "node_modules"));
  const file = world.write("bodies.mts", PRELUDE + lines.join("\n"));

  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node"];
  const { stdout, exitCode } = await execa(join(ROOT, "node_modules/.bin/tsc"), [...flags, file], {
    cwd: world.cwd,
    reject: false,
  });

  expect([stdout, exitCode]).toEqual(["", 0]);
});
