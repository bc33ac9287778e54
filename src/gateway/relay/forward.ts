import type { IncomingMessage } from "node:http";
import { text as readText } from "node:stream/consumers";
import { fieldsOf } from "../../common/is-record.ts";
import { merged } from "../../common/merged.ts";
import type { Target } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import type { CallOptions, Frame } from "../model.ts";
import { ReplyBuilder } from "../providers/reply-builder.ts";
import { type Watch, watchedCall } from "../providers/watched-call.ts";
import type { Json, RelayReply, RelayRequest } from "../route.ts";
import { isDone, readFrames } from "../transport/frames.ts";
import { HttpFailure, strictRequest } from "../transport/http.ts";
import { replay } from "../wrappers/cache.ts";
import type { Reading } from "./dialect.ts";
import { DIALECTS } from "./dialects.ts";

/** A provider's refusal of a body that was passed through, which is thus in the client's own format. */
export class PassedFailure extends HttpFailure {}

/** A stream's first events say nothing yet. They wait this long for content, so that an early failure is still retried. */
const HOLD_OPENING_MS = 2000;

/** Sends a body to a provider of its own format, and reads the reply on its way back. */
export function forward(request: RelayRequest, target: Target, body: Json, options: CallOptions): Promise<RelayReply> {
  const isStream = body.stream === true;
  const { endpoint } = target;
  const bytes = request.encode({ ...body, ...target.fields });

  async function call(watch: Watch): Promise<RelayReply> {
    try {
      const reply = new ReplyBuilder(endpoint.id, request, { onReading: options.onReading });
      reply.billAsAsked(body);
      const sending = { method: "POST", headers: headersFor(request, target, watch), signal: watch.signal };
      const { body: answer } = await strictRequest(new URL(target.url), sending, bytes);
      const dialect = DIALECTS[request.format];
      if (!dialect) return wholeReply(endpoint.id, request, answer);

      const reading = dialect.read(endpoint.id, reply, body);
      const isWhole = typeof answer === "string";
      const frames = isWhole
        ? [{ text: answer, data: JSON.parse(answer) }]
        : await pump(answer, reading, watch, isStream ? options : {});
      if (isWhole) reading.whole(fieldsOf(frames[0]?.data));
      else reading.end?.(frames);
      const read = reply.finish();
      if (isWhole !== isStream) return merged(read, { passed: { frames, isStream, calls: dialect.calls(frames) } });
      // Some servers answer in one way, whatever was asked. Their reply is then written anew.
      replay(read, options);
      return read;
    } catch (error) {
      if (!(error instanceof HttpFailure)) throw error;
      const { key = "" } = watch;
      throw new PassedFailure(
        error.status,
        error.headers,
        key.length >= 8 ? error.body.replaceAll(key, "[key]") : error.body,
      );
    }
  }
  return watchedCall(endpoint, options, call, { isStream });
}

/** Gives out events as they come, up to the stream's ending. That is the caller's to send, once the call is on record. */
async function pump(
  incoming: IncomingMessage,
  reading: Reading,
  watch: Watch,
  { onDelta }: CallOptions,
): Promise<Frame[]> {
  const frames: Frame[] = [];
  let [due, sent] = [0, 0];
  let isEnding = false;
  function flush(): void {
    for (; sent < due && !watch.signal.aborted; sent++) onDelta?.({ frame: frames[sent] });
  }
  const timer = setTimeout(() => frames.some(({ data }) => data) && flush(), HOLD_OPENING_MS);
  try {
    for await (const frame of readFrames(incoming)) {
      const { data } = frame;
      if (data?.error) throw new HttpFailure(undefined, new Headers(), JSON.stringify(data));
      if (data && data.type !== "ping") watch.heard();
      const role = data ? reading.event(data) : isDone(frame) ? "ending" : "opening";
      frames.push(role === "call" ? { ...frame, isCall: true } : frame);
      isEnding ||= role === "ending";
      if (!isEnding) due = frames.length;
      if (sent > 0 || role === "content" || role === "call") flush();
    }
  } finally {
    clearTimeout(timer);
  }
  return frames;
}

function headersFor(request: RelayRequest, target: Target, { key }: Watch): Record<string, string> {
  const own = target.headers(key);
  const betas = [request.headers["anthropic-beta"], own["anthropic-beta"]].filter(Boolean).join(",");
  const headers = {
    "content-type": "application/json",
    "user-agent": "jarvis",
    ...request.headers,
    ...own,
    "anthropic-beta": betas,
  };
  return Object.fromEntries(Object.entries(headers).filter(([, value]) => value));
}

/** Embeddings, or a count of tokens. */
async function wholeReply(model: string, request: RelayRequest, answer: string | IncomingMessage): Promise<RelayReply> {
  const text = typeof answer === "string" ? answer : await readText(answer);
  const data = fieldsOf(JSON.parse(text));
  const passed = { frames: [{ text, data }], isStream: false, calls: [] };
  if (request.format === "count_tokens") return { model, usage: { prompt_tokens: 0, completion_tokens: 0 }, passed };
  const { input } = request.body;
  const wanted = Array.isArray(input) && typeof input[0] !== "number" ? input.length : 1;
  const found = Array.isArray(data.data) ? data.data.length : 0;
  if (found !== wanted) throw new GatewayError("server", model, `${found} embeddings came for ${wanted} inputs`);
  const prompt_tokens = Number(fieldsOf(data.usage).prompt_tokens) || request.tokens;
  return { model, usage: { prompt_tokens, completion_tokens: 0 }, passed };
}
