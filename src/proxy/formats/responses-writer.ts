import { unixTime } from "../../gateway/completion.ts";
import type { ChatReply, TokenUsage, ToolCall } from "../../gateway/model.ts";
import type { Emit, Writer } from "./fields.ts";
import type { ResponsesRequest } from "./responses.ts";

export type Search = NonNullable<ChatReply["file_searches"]>[number];

const INCOMPLETE: Record<string, string> = { length: "max_output_tokens", content_filter: "content_filter" };

export const responseId = (callId: string): string => `resp_${callId.replaceAll("-", "")}`;

/** Text is streamed as it comes, searches as they end, and tool calls whole at the end. */
export function responsesWriter(
  body: ResponsesRequest,
  callId: string,
  emit: Emit,
): Writer & { search(search: Search): void } {
  const head = headOf(body, responseId(callId));
  const output: { id: string }[] = [];
  let sequence_number = 0;
  let message: { item_id: string; output_index: number; content_index: 0 } | undefined;
  let sent = "";

  function send(type: string, fields: object): void {
    if (sequence_number === 0) {
      for (const first of ["response.created", "response.in_progress"]) {
        emit(
          { type: first, sequence_number: sequence_number++, response: { ...head, status: "in_progress", output: [] } },
          first,
        );
      }
    }
    emit({ type, sequence_number: sequence_number++, ...fields }, type);
  }

  function open<Item extends { id: string }>(item: Item) {
    const output_index = output.push(item) - 1;
    send("response.output_item.added", { output_index, item: { ...item, status: "in_progress" } });
    return { item_id: item.id, output_index };
  }

  function close(output_index: number, fields: object): void {
    const item = Object.assign(output[output_index] ?? {}, { status: "completed", ...fields });
    send("response.output_item.done", { output_index, item });
  }

  function write(delta: string) {
    if (!message) {
      message = {
        ...open({ id: head.id.replace("resp", "msg"), type: "message", role: "assistant", content: [] }),
        content_index: 0,
      };
      send("response.content_part.added", { ...message, part: { type: "output_text", text: "", annotations: [] } });
    }
    sent += delta;
    if (delta) send("response.output_text.delta", { ...message, delta, logprobs: [] });
    return message;
  }

  function search({ id, queries, results }: Search): void {
    if (output.some((item) => item.id === id)) return;
    const place = open({ id, type: "file_search_call", queries, results: null });
    for (const stage of ["in_progress", "searching", "completed"]) send(`response.file_search_call.${stage}`, place);
    close(place.output_index, body.include?.includes("file_search_call.results") ? { results } : {});
  }

  function endMessage({ content: text, annotations = [], finish_reason }: ChatReply): void {
    const place = write(text.slice(sent.length));
    for (const [annotation_index, annotation] of annotations.entries()) {
      send("response.output_text.annotation.added", { ...place, annotation_index, annotation });
    }
    const part = { type: "output_text", text, annotations };
    send("response.output_text.done", { ...place, text, logprobs: [] });
    send("response.content_part.done", { ...place, part });
    close(place.output_index, { content: [part], status: INCOMPLETE[finish_reason] ? "incomplete" : "completed" });
  }

  function call({ id, function: { name, arguments: json } }: ToolCall): void {
    const place = open({ id: `fc_${id}`, type: "function_call", call_id: id, name, arguments: "" });
    send("response.function_call_arguments.delta", { ...place, delta: json });
    send("response.function_call_arguments.done", { ...place, name, arguments: json });
    close(place.output_index, { arguments: json });
  }

  return {
    search,
    delta: ({ content }) => void (content && write(content)),
    end(reply) {
      for (const each of reply.file_searches ?? []) search(each);
      if (reply.content || !reply.tool_calls) endMessage(reply);
      for (const each of reply.tool_calls ?? []) call(each);
      const reason = INCOMPLETE[reply.finish_reason];
      const status = reason ? "incomplete" : "completed";
      const response = {
        ...head,
        status,
        incomplete_details: reason ? { reason } : null,
        output,
        usage: toUsage(reply.usage),
      };
      send(`response.${status}`, { response });
      return response;
    },
    fail(refusal) {
      const error = { code: refusal.details.code ?? "server_error", message: refusal.message };
      send("error", { ...error, param: null, ...refusal.forOpenAi() });
      send("response.failed", { response: { ...head, status: "failed", output: [], error } });
    },
  };
}

function headOf(body: ResponsesRequest, id: string) {
  const {
    model,
    instructions = null,
    tools = [],
    tool_choice = "auto",
    parallel_tool_calls = true,
    metadata = null,
  } = body;
  const { temperature = null, top_p = null, max_output_tokens = null, previous_response_id = null } = body;
  const asked = {
    model,
    instructions,
    tools,
    tool_choice,
    parallel_tool_calls,
    metadata,
    temperature,
    top_p,
    max_output_tokens,
    previous_response_id,
  };
  return { id, object: "response", created_at: unixTime(), error: null, incomplete_details: null, ...asked };
}

function toUsage({ prompt_tokens, completion_tokens, cached_tokens = 0, reasoning_tokens = 0 }: TokenUsage): object {
  return {
    input_tokens: prompt_tokens,
    input_tokens_details: { cached_tokens },
    output_tokens: completion_tokens,
    output_tokens_details: { reasoning_tokens },
    total_tokens: prompt_tokens + completion_tokens,
  };
}
