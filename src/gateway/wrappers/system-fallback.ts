import { type ChatRequest, type FullModel, partsOf } from "../model.ts";
import { isRefusalOf } from "./schema-fallback.ts";

const NO_SYSTEM =
  /developer instruction is not enabled|(system role|system messages?) (is |are )?not supported|n't support system messages/i;

/** Gemma and some others take no system message. Once one says so, it gets those words from the user. */
export function withSystemFallback(model: FullModel): FullModel {
  let isRefused = false;
  return {
    ...model,
    async chat(request, options) {
      if (isRefused) return model.chat(asUsersWords(request), options);
      try {
        return await model.chat(request, options);
      } catch (error) {
        if (!isRefusalOf(error, NO_SYSTEM)) throw error;
        isRefused = true;
        return model.chat(asUsersWords(request), options);
      }
    },
  };
}

function asUsersWords(request: ChatRequest): ChatRequest {
  const system = request.messages.filter(({ role }) => role === "system").flatMap(partsOf);
  if (system.length === 0) return request;
  const others = request.messages.filter(({ role }) => role !== "system");
  const first = others[0]?.role === "user" ? others.splice(0, 1).flatMap(partsOf) : [];
  return { ...request, messages: [{ role: "user", content: [...system, ...first] }, ...others] };
}
