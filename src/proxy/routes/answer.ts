import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { ASKS_COST } from "../../gateway/endpoint.ts";
import type { Delta } from "../../gateway/model.ts";
import type { Json, RelayReply } from "../../gateway/route.ts";
import { DONE, toFrame } from "../../gateway/transport/frames.ts";
import type { Exchange } from "../context.ts";
import { EventStream } from "../event-stream.ts";
import type { Emit, Writer } from "../formats/fields.ts";
import { type Changes, dressed, finalBody, textOfEvent } from "../passed.ts";
import { type Refusal, toRefusal } from "../refusal.ts";
import type { Session } from "../session.ts";

type Format = "chat" | "messages" | "responses";

interface Conversation<W extends Writer> extends Omit<Changes, "cost"> {
  format: Format;
  isStream?: boolean;
  /** Made only if the reply comes in another format. */
  writerFor(emit: Emit): W;
  call(onDelta: ((delta: Delta) => void) | undefined, writer: () => W): Promise<RelayReply>;
  /** Done before the reply ends, since the client may go on at once. */
  remember?(whole: Json, reply: RelayReply): Promise<void>;
}

const COMMENT = ": keep-alive\n\n";
const KEEP_ALIVES = { chat: COMMENT, responses: COMMENT, messages: toFrame({ type: "ping" }).text };

/** Sends a reply, streamed or whole: as it came from a provider of the client's format, and else through the writer. */
export async function answer<W extends Writer>(
  exchange: Exchange,
  session: Session,
  conversation: Conversation<W>,
): Promise<Response> {
  const { outgoing, incoming } = exchange.env;
  const { format, isStream, model, hidesUsage } = conversation;
  const stream = isStream ? new EventStream(outgoing, () => session.headers(), KEEP_ALIVES[format]) : undefined;
  let sent = 0;
  let ending: string[] | undefined;
  let made: W | undefined;
  const send = (text: string) => (ending ? ending.push(text) : stream?.write(text));
  function emit(data: Json | "[DONE]"): void {
    sent += 1;
    if (stream) send(data === "[DONE]" ? DONE.text : toFrame(data).text);
  }
  const writer = () => (made ??= conversation.writerFor(emit));
  function onDelta(delta: Delta): void {
    if (!delta.frame) writer().delta(delta);
    else send(textOfEvent(delta.frame, { model, hidesUsage }));
    if (delta.frame) sent += 1;
  }

  try {
    const reply = await conversation.call(stream && onDelta, writer);
    const told = {
      ...(format === "chat" && { cost: reply.cost }),
      ...(incoming.headers[ASKS_COST] && { jarvis_cost: reply.cost }),
    };
    const changes = { model, hidesUsage, cost: Object.keys(told).length > 0 ? told : undefined };
    const { passed } = reply;
    ending = passed?.isStream ? passed.frames.slice(sent).map((frame) => textOfEvent(frame, changes)) : [];
    const whole = passed
      ? dressed(finalBody(passed), changes)
      : "content" in reply
        ? writer().end(reply, changes.cost)
        : {};
    await conversation.remember?.(whole, reply);
    if (!stream) return sendJson(exchange, session, whole);
    stream.write(stream.commentOnChange("x-jarvis-dropped") + ending.join(""));
  } catch (error) {
    if (!outgoing.headersSent || session.signal.aborted) throw error;
    const refusal = toRefusal(error, exchange.var.services);
    exchange.var.services.metrics.addRefusal(refusal.status);
    for (const data of failure(format, refusal, sent)) stream?.write(toFrame(data).text);
  } finally {
    stream?.stop();
  }
  outgoing.end();
  return RESPONSE_ALREADY_SENT;
}

/** The events that end a stream in an error. */
function failure(format: Format, refusal: Refusal, sequence_number: number): Json[] {
  if (format !== "responses") return [format === "chat" ? refusal.forOpenAi() : refusal.forAnthropic()];
  const { error: whole } = refusal.forOpenAi();
  const error = { code: whole.code ?? "server_error", message: whole.message };
  return [
    { type: "error", sequence_number, ...error, param: null, error: whole },
    {
      type: "response.failed",
      sequence_number: sequence_number + 1,
      response: { object: "response", status: "failed", output: [], error },
    },
  ];
}

/** Straight to the socket, which is much cheaper than by way of a Response. */
export function sendJson(exchange: Exchange, session: Session, body: object): Response {
  const json = JSON.stringify(body);
  const headers = session.headers();
  headers["content-type"] = "application/json";
  headers["content-length"] = String(Buffer.byteLength(json));
  exchange.env.outgoing.writeHead(200, headers).end(json);
  return RESPONSE_ALREADY_SENT;
}
