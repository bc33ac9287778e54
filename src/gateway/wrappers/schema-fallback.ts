import { GatewayError } from "../errors.ts";
import { type ChatRequest, type Model, textOf } from "../model.ts";

const ABOUT_SCHEMAS = /response_format|schema|output_config|structured output|grammar/i;

/** Where a server refuses schema output, asks for the same JSON in the prompt from then on. */
export function withSchemaFallback(model: Model): Model {
  let refused = false;
  return {
    ...model,
    async chat(request, options) {
      if (refused) return model.chat(askInPrompt(request), options);
      try {
        return await model.chat(request, options);
      } catch (error) {
        const isRefusal =
          error instanceof GatewayError && error.kind === "bad_request" && ABOUT_SCHEMAS.test(error.message);
        if (!request.response_format || !isRefusal) throw error;
        refused = true;
        return model.chat(askInPrompt(request), options);
      }
    },
  };
}

function askInPrompt({ response_format, ...request }: ChatRequest): ChatRequest {
  if (!response_format?.json_schema) return request;
  const demand = `Reply with JSON alone, matching this schema: ${JSON.stringify(response_format.json_schema.schema)}`;
  const system = request.messages.filter(({ role }) => role === "system").map(textOf);
  const others = request.messages.filter(({ role }) => role !== "system");
  return { ...request, messages: [{ role: "system", content: [...system, demand].join("\n\n") }, ...others] };
}
