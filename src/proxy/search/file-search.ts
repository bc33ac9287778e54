import { randomBytes } from "node:crypto";
import { say } from "../../common/templates.ts";
import { sum } from "../../gateway/estimate.ts";
import type { ChatReply, ChatRequest, Delta, Message, Tool, ToolCall } from "../../gateway/model.ts";
import { argumentsOf } from "../../gateway/providers/history.ts";
import type { Search } from "../formats/responses-writer.ts";
import type { Passage } from "./shelves.ts";

interface Means {
  chat(request: ChatRequest, onDelta?: (delta: Delta) => void): Promise<ChatReply>;
  search(query: string): Promise<Passage[]>;
  onSearch(search: Search): void;
  onDelta?: (delta: Delta) => void;
}

const MOST_ROUNDS = 4;
const MOST_QUERIES = 5;

const SEARCH_TOOL: Tool = {
  type: "function",
  function: {
    name: "file_search",
    description: say("gateway.file_search"),
    parameters: {
      type: "object",
      properties: { queries: { type: "array", items: { type: "string" } } },
      required: ["queries"],
    },
  },
};

/** File search for any model: it is offered as a function, and the calls to it are answered here. */
export async function searchAndAnswer({ file_search: _, ...request }: ChatRequest, means: Means): Promise<ChatReply> {
  const messages = [...request.messages];
  const tools = [...(request.tools ?? []), SEARCH_TOOL];
  const replies: ChatReply[] = [];
  const cited = new Map<string, string>();
  const onText = means.onDelta && ((delta: Delta) => delta.content && means.onDelta?.(delta));
  for (let round = 1; ; round++) {
    const tool_choice = round === 1 ? request.tool_choice : round > MOST_ROUNDS ? "none" : "auto";
    // What a model says before its first search is no part of the answer, so the first round is not streamed.
    const reply = await means.chat(
      { ...request, messages: [...messages], tools, tool_choice },
      round > 1 ? onText : undefined,
    );
    replies.push(reply);
    const calls = reply.tool_calls ?? [];
    const forClient = calls.filter((call) => call.function.name !== SEARCH_TOOL.function.name);
    if (calls.length === 0 || forClient.length > 0 || round > MOST_ROUNDS)
      return combine(reply, replies, forClient, cited);

    const { content, reasoning_content, thinking_blocks } = reply;
    messages.push({ role: "assistant", content, reasoning_content, thinking_blocks, tool_calls: calls });
    for (const call of calls) {
      const queries = queriesOf(call);
      const found = (await Promise.all(queries.map(means.search))).flat();
      const results = [...new Map(found.map((passage) => [passage.file_id + passage.text, passage])).values()];
      for (const { file_id, filename } of results) cited.set(file_id, filename);
      means.onSearch({ id: `fs_${randomBytes(12).toString("hex")}`, queries, results });
      messages.push(toResult(call, results));
    }
  }
}

function queriesOf(call: ToolCall): string[] {
  const { queries, query } = argumentsOf(call);
  return [queries ?? query]
    .flat()
    .filter((each) => typeof each === "string")
    .slice(0, MOST_QUERIES);
}

function toResult({ id }: ToolCall, results: Passage[]): Message {
  const passages = results.map(({ filename, text }) => ({ filename, text }));
  return {
    role: "tool",
    tool_call_id: id,
    content: passages.length > 0 ? JSON.stringify(passages) : say("gateway.nothing_found"),
  };
}

/** Every file that the model was shown is cited, at the end of the text. */
function combine(last: ChatReply, replies: ChatReply[], calls: ToolCall[], cited: Map<string, string>): ChatReply {
  const content = (replies.length > 1 ? replies.slice(1) : replies).map((reply) => reply.content).join("");
  const total = (count: `${"prompt" | "completion" | "cached" | "reasoning"}_tokens`) =>
    sum(replies.map(({ usage }) => usage[count] ?? 0));
  return {
    ...last,
    content,
    tool_calls: calls.length > 0 ? calls : undefined,
    annotations: [...cited].map(([file_id, filename]) => ({
      type: "file_citation",
      index: content.length,
      file_id,
      filename,
    })),
    usage: {
      prompt_tokens: total("prompt_tokens"),
      completion_tokens: total("completion_tokens"),
      cached_tokens: total("cached_tokens"),
      reasoning_tokens: total("reasoning_tokens"),
    },
  };
}
