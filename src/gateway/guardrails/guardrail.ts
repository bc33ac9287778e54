import { messageOf } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import type { CallOptions, ChatReply, ChatRequest, Delta, ToolCall } from "../model.ts";
import { withoutCalls } from "../relay/dialects.ts";
import { plainRequest, type RelayReply, type Route } from "../route.ts";
import { replay } from "../wrappers/cache.ts";

/** Decides which of a reply's tool calls may be made. */
export interface Guardrail {
  name: string;
  review(request: ChatRequest, reply: ChatReply, signal?: AbortSignal): Promise<Verdict> | Verdict;
  /** When `review` throws, every call is removed. Otherwise all pass, with a warning. */
  failClosed?: boolean;
  /** It applies only to calls that name it in `guardrails`. */
  onRequest?: boolean;
}

export interface Verdict {
  /** The ids of the calls that may be made. */
  allowed: string[];
  /** Why the others may not. */
  explanation?: string;
}

export interface Review {
  allowed: ToolCall[];
  /** Empty when nothing was removed. */
  explanation: string;
  /** Whether a guardrail that fails closed gave no answer. */
  isUnanswered?: boolean;
}

export type Reviewer = (request: ChatRequest, reply: ChatReply, options: CallOptions) => Promise<Review>;

export function reviewer(guardrails: Guardrail[], warn: (message: string) => void): Reviewer {
  return async (request, reply, { signal, guardrails: asked = [] }) => {
    let allowed = reply.tool_calls ?? [];
    const explanations: string[] = [];
    for (const guardrail of guardrails.filter(({ name, onRequest }) => !onRequest || asked.includes(name))) {
      if (allowed.length === 0) break;
      const { name, failClosed } = guardrail;
      try {
        const verdict = await guardrail.review(request, { ...reply, tool_calls: allowed }, signal);
        const removed = allowed.filter(({ id }) => !verdict.allowed.includes(id));
        const names = removed.map((call) => call.function.name).join(", ");
        if (names)
          explanations.push(say("gateway.guardrail_blocked", { name, tools: names, reason: verdict.explanation }));
        allowed = allowed.filter((call) => !removed.includes(call));
      } catch (error) {
        signal?.throwIfAborted();
        const cause = messageOf(error);
        if (failClosed) {
          const explanation = say("gateway.guardrail_unanswered", { name, cause });
          return { allowed: [], explanation, isUnanswered: true };
        }
        warn(`The guardrail ${name} gave no answer (${cause}), so calls go unchecked.`);
      }
    }
    return { allowed, explanation: explanations.join("\n") };
  };
}

/** Removes tool calls from a reply, and says why in its content. Text streams at once; calls wait for the review. */
export function withGuardrails(model: Route, review: Reviewer): Route {
  async function guarded(request: ChatRequest, whole: ChatReply, options: CallOptions): Promise<ChatReply> {
    const { tool_calls, ...reply } = whole;
    if (!tool_calls) return reply;
    const { allowed, explanation } = await review(request, whole, options);
    const added = explanation && reply.content ? `\n\n${explanation}` : explanation;
    replay({ content: added, tool_calls: allowed }, options);
    const content = reply.content + added;
    return allowed.length > 0
      ? { ...reply, content, tool_calls: allowed }
      : { ...reply, content, finish_reason: "stop" };
  }

  return {
    ...model,
    chat: async (request, options = {}) => guarded(request, await model.chat(request, holdingCalls(options)), options),
    async relay(asked, options = {}): Promise<RelayReply> {
      const reply = await model.relay(asked, holdingCalls(options));
      const { passed } = reply;
      if (!("content" in reply) || !(passed?.calls ?? reply.tool_calls)?.length) return reply;
      const request = { messages: [], ...(await plainRequest(asked)) };
      if (!passed) return guarded(request, reply, options);
      const { allowed, explanation } = await review(request, { ...reply, tool_calls: passed.calls }, options);
      if (allowed.length === passed.calls.length) return reply;
      return { ...reply, passed: withoutCalls(asked.format, passed, allowed, explanation) };
    },
  };
}

/** In a stream that is passed through, what follows a call waits with it, so that the order holds. */
function holdingCalls(options: CallOptions): CallOptions {
  const { onDelta } = options;
  if (!onDelta) return options;
  let isHolding = false;
  return {
    ...options,
    onDelta(delta: Delta) {
      isHolding ||= Boolean(delta.frame?.isCall);
      if (!isHolding && !delta.tool_call) onDelta(delta);
    },
  };
}
