import { z } from "zod";
import { estimateTokens } from "../../gateway/estimate.ts";
import type { ChatRequest } from "../../gateway/model.ts";
import { readJson } from "../body.ts";
import type { App, Exchange } from "../context.ts";
import { ChatBody, chatWriter, fromChat } from "../formats/chat.ts";
import { type Emit, optional, positive, ROUTING, type Routing, type Writer } from "../formats/fields.ts";
import { CountBody, fromMessages, MessagesBody, messagesWriter } from "../formats/messages.ts";
import { answer, openSession, sendJson } from "./answer.ts";
import { respond } from "./respond.ts";

const EmbeddingsBody = z.object({
  ...ROUTING,
  input: z.union([z.array(z.string("expected text; tokens are not supported")).min(1).max(2048), z.string()]),
  dimensions: optional(positive),
  encoding_format: optional(z.enum(["float", "base64"])),
});

export function addCalls(app: App): void {
  app.post("/chat/completions", converse("acompletion", ChatBody, fromChat, chatWriter));
  app.post("/messages", converse("anthropic_messages", MessagesBody, fromMessages, messagesWriter));
  app.post("/responses", respond);
  app.post("/embeddings", embeddings);
  app.post("/messages/count_tokens", async (exchange) =>
    exchange.json({ input_tokens: estimateTokens(fromMessages(await readJson(exchange, CountBody))) }),
  );
}

/** The handler for one format of chat: how its body is checked, read as a request, and answered. */
function converse<Body extends Routing & { stream?: boolean }>(
  callType: string,
  schema: z.ZodType<Body>,
  toRequest: (body: Body) => ChatRequest,
  writerFor: (body: Body, id: string, emit: Emit) => Writer,
) {
  return async (exchange: Exchange): Promise<Response> => {
    const body = await readJson(exchange, schema);
    const session = openSession(exchange, body, callType);
    return answer(
      exchange,
      session,
      body.stream,
      (emit) => writerFor(body, session.id, emit),
      (onDelta) => session.chat(body.model, toRequest(body), onDelta),
    );
  };
}

async function embeddings(exchange: Exchange): Promise<Response> {
  const body = await readJson(exchange, EmbeddingsBody);
  const session = openSession(exchange, body, "aembedding");
  const { model, input, dimensions, encoding_format } = body;
  const { embeddings, usage } = await session.embed(model, { input: [input].flat(), dimensions });
  const encode = (vector: number[]) =>
    encoding_format === "base64" ? Buffer.from(Float32Array.from(vector).buffer).toString("base64") : vector;
  return sendJson(exchange, session, {
    object: "list",
    model,
    data: embeddings.map((vector, index) => ({ object: "embedding", index, embedding: encode(vector) })),
    usage: { prompt_tokens: usage.prompt_tokens, total_tokens: usage.prompt_tokens },
  });
}
