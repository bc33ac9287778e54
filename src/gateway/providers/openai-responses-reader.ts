import type OpenAI from "openai";
import type { PaidTool, TokenUsage } from "../model.ts";
import { HttpFailure } from "../transport/http.ts";
import type { Reader, ReplyBuilder } from "./reply-builder.ts";
import { seal } from "./thinking.ts";

type Response = OpenAI.Responses.Response;
type Item = OpenAI.Responses.ResponseOutputItem;

const PAID_ITEMS: Partial<Record<Item["type"], PaidTool>> = {
  web_search_call: "web_search",
  file_search_call: "file_search",
  code_interpreter_call: "code_interpreter",
  image_generation_call: "image_generation",
};

export function responsesReader(reply: ReplyBuilder): Reader<OpenAI.Responses.ResponseStreamEvent, Response> {
  const unfinished = new Map<number, string>();
  const commentary = new Set<number>();
  const paid = new Map<number, PaidTool>();

  function noteUse({ type }: Item, index: number): void {
    const tool = PAID_ITEMS[type];
    if (!tool || paid.has(index)) return;
    paid.set(index, tool);
    const uses = reply.billing.tool_uses ?? {};
    reply.billing.tool_uses = { ...uses, [tool]: (uses[tool] ?? 0) + 1 };
  }

  function itemDone(item: Item, index: number): void {
    noteUse(item, index);
    if (item.type === "reasoning" && item.encrypted_content) {
      const { id, summary = [], encrypted_content } = item;
      const thinking = summary.map(({ text }) => text).join("");
      reply.thinking({ type: "thinking", thinking, signature: seal("openai", { id, summary, encrypted_content }) });
    }
    if (item.type !== "function_call") return;
    if (!unfinished.get(index)) reply.toolCall({ id: item.call_id, name: item.name, arguments: item.arguments });
    unfinished.delete(index);
  }

  function end(response: Response, status = response.status): void {
    const { usage, output = [], service_tier, incomplete_details, error } = response;
    for (const [index, item] of output.entries()) noteUse(item, index);
    if (usage) reply.usage = toUsage(usage);
    if (service_tier) reply.billing.service_tier = service_tier;
    reply.costIn(usage);
    noteSearches(output, reply);
    reply.cites(annotationsIn(output).filter(({ type }) => type !== "file_citation"));
    if (status === "failed") throw new HttpFailure(undefined, new Headers(), JSON.stringify({ error }));
    if (status === "incomplete")
      reply.ending = incomplete_details?.reason === "content_filter" ? "content_filter" : "length";
    if (status === "completed" && unfinished.size === 0)
      reply.ending = reply.extras.refusal ? "content_filter" : "stop";
  }

  return {
    event(event) {
      switch (event.type) {
        case "response.output_item.added":
          noteUse(event.item, event.output_index);
          if (event.item.type === "message" && event.item.phase === "commentary") commentary.add(event.output_index);
          if (event.item.type !== "function_call") return;
          unfinished.set(event.output_index, "");
          return reply.toolCall({ slot: event.output_index, id: event.item.call_id, name: event.item.name });
        case "response.function_call_arguments.delta":
          unfinished.set(event.output_index, event.delta);
          return reply.toolCall({ slot: event.output_index, arguments: event.delta });
        case "response.output_item.done":
          return itemDone(event.item, event.output_index);
        case "response.output_text.delta":
          return commentary.has(event.output_index) ? reply.reasoning(event.delta) : reply.text(event.delta);
        case "response.refusal.delta":
          return reply.refusal(event.delta);
        case "response.reasoning_summary_text.delta":
        case "response.reasoning_text.delta":
          return reply.reasoning(event.delta);
        case "response.custom_tool_call_input.delta":
          return reply.aside(event.delta);
        case "response.completed":
          return end(event.response, "completed");
        case "response.incomplete":
          return end(event.response, "incomplete");
        case "response.failed":
          return end(event.response, "failed");
        case "error":
          throw new HttpFailure(undefined, new Headers(), JSON.stringify(event));
      }
    },
    whole(response) {
      for (const [index, item] of response.output.entries()) {
        for (const part of item.type === "message" ? item.content : []) {
          if (part.type === "refusal") reply.refusal(part.refusal);
          else reply.text(part.text);
        }
        itemDone(item, index);
      }
      end(response, response.status ?? "completed");
    },
  };
}

function toUsage(usage: OpenAI.Responses.ResponseUsage): TokenUsage {
  return {
    prompt_tokens: usage.input_tokens,
    completion_tokens: usage.output_tokens,
    cached_tokens: usage.input_tokens_details?.cached_tokens,
    cache_write_tokens: usage.input_tokens_details?.cache_write_tokens,
    reasoning_tokens: usage.output_tokens_details?.reasoning_tokens,
  };
}

function noteSearches(output: Item[], { extras }: ReplyBuilder): void {
  const searches = output.filter((item) => item.type === "file_search_call");
  if (searches.length === 0) return;
  extras.file_searches = searches.map(({ id, queries, results }) => ({ id, queries, results }));
  extras.annotations = annotationsIn(output).filter((annotation) => annotation.type === "file_citation");
}

function annotationsIn(output: Item[]) {
  const parts = output.flatMap((item) => (item.type === "message" ? (item.content ?? []) : []));
  return parts.flatMap((part) => (part.type === "output_text" ? (part.annotations ?? []) : []));
}
