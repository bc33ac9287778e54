import { say } from "../../common/templates.ts";
import { GatewayError } from "../errors.ts";
import { type ChatRequest, type FullModel, type Message, partsOf } from "../model.ts";
import { spacedText } from "../providers/history.ts";

const ABOUT_SCHEMAS =
  /response_format|schema|output_?config|structured.?output|grammar|json.?mode|response_?mime_?type|output_format/i;
/** All that Gemini says of a schema that it cannot take. */
export const NO_REASON = /\binvalid.argument\b/i;

/** Where a server refuses a schema, asks for the same JSON in the prompt, and does so for that schema from then on. */
export function withSchemaFallback(model: FullModel): FullModel {
  const refused = new Set<string>();
  return {
    ...model,
    async chat(request, options) {
      const format = request.response_format;
      if (!format) return model.chat(request, options);
      // OpenAI wants JSON named in the prompt, and some providers have no such mode at all.
      if (format.type === "json_object") return model.chat(instruct(request, say("gateway.json_object")), options);
      if (refused.size > 0 && refused.has(JSON.stringify(format))) return model.chat(askInPrompt(request), options);
      try {
        return await model.chat(request, options);
      } catch (error) {
        if (!refusesSchema(error)) throw error;
        options?.onSchemaRefused?.(error.message);
        const reply = await model.chat(askInPrompt(request), options);
        if (refused.size < 100) refused.add(JSON.stringify(format));
        return reply;
      }
    },
  };
}

/** An organisation's policy on Vertex may answer 403, and OpenRouter answers 404 when no host takes schemas. */
function refusesSchema(error: unknown): error is GatewayError {
  if (!(error instanceof GatewayError)) return false;
  if (error.status === 404) return /can handle the requested parameters|structured.?output/i.test(error.message);
  if (isRefusalOf(error, NO_REASON)) return true;
  return (error.kind === "bad_request" || error.status === 403) && ABOUT_SCHEMAS.test(error.message);
}

function askInPrompt({ response_format, ...request }: ChatRequest): ChatRequest {
  const schema = JSON.stringify(response_format?.json_schema?.schema);
  return instruct(request, say("gateway.json_schema", { schema: String(schema) }));
}

export function isRefusalOf(error: unknown, topic: RegExp): boolean {
  return error instanceof GatewayError && error.kind === "bad_request" && topic.test(error.message);
}

/** Adds to the system message. Some chat templates allow only one. */
export function instruct(request: ChatRequest, demand: string): ChatRequest {
  const system = request.messages.filter(({ role }) => role === "system");
  const others = request.messages.filter(({ role }) => role !== "system");
  const parts = system.flatMap(partsOf);
  const content: Message["content"] = parts.some((part) => part.cache_control)
    ? [...parts, { type: "text", text: demand }]
    : [...system.map(spacedText), demand].join("\n\n");
  return { ...request, messages: [{ role: "system", content }, ...others] };
}
