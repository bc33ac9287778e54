import { unixTime } from "../../gateway/completion.ts";
import type { ChatReply, TokenUsage } from "../../gateway/model.ts";
import { argumentsOf } from "../../gateway/providers/history.ts";
import { isJson } from "../../gateway/providers/reply-builder.ts";
import type { Json } from "../../gateway/route.ts";
import { type Block, Blocks, thinkingOf } from "./blocks.ts";
import { customInput, inputReader } from "./custom-tool.ts";
import type { Emit, Writer } from "./fields.ts";
import { toEncrypted } from "./responses-items.ts";
import type { Origin, Toolbox } from "./responses-tools.ts";

export type Search = NonNullable<ChatReply["file_searches"]>[number];
export type ResponsesWriter = Writer & { search(search: Search): void };

type Send = (type: string, fields: object) => void;

/** How one kind of item is streamed. */
interface ItemWriter {
  prefix: string;
  /** The item while it is empty. */
  opened: Json;
  begin?(): void;
  add?(piece: string): void;
  /** Gives the fields that the whole item has besides. */
  end(): Json;
}

const INCOMPLETE: Record<string, string> = { length: "max_output_tokens", content_filter: "content_filter" };
const ECHOED = {
  instructions: null,
  tools: [],
  tool_choice: "auto",
  parallel_tool_calls: true,
  metadata: null,
  temperature: null,
  top_p: null,
  max_output_tokens: null,
  previous_response_id: null,
};

export function responsesWriter(body: Json, toolbox: Toolbox, callId: string, emit: Emit): ResponsesWriter {
  const own = callId.replaceAll("-", "");
  const echoed = Object.fromEntries(Object.entries(ECHOED).map(([name, usual]) => [name, body[name] ?? usual]));
  const head = {
    id: `resp_${own}`,
    object: "response",
    created_at: unixTime(),
    error: null,
    incomplete_details: null,
    model: body.model,
    ...echoed,
  };
  const output: Json[] = [];
  let sequence_number = 0;
  let ending: ChatReply | undefined;
  let current: ItemWriter | undefined;

  const send: Send = (type, fields) =>
    emit({ type: `response.${type}`, sequence_number: sequence_number++, ...fields });
  const sendOfItem: Send = (type, fields) =>
    send(type, { item_id: output.at(-1)?.id, output_index: output.length - 1, ...fields });
  for (const type of ["created", "in_progress"])
    send(type, { response: { ...head, status: "in_progress", output: [] } });

  function open(item: Json): void {
    send("output_item.added", { output_index: output.push(item) - 1, item: { ...item, status: "in_progress" } });
  }

  function close(fields: Json): void {
    const item = Object.assign(output.at(-1) ?? {}, { status: "completed", ...fields });
    send("output_item.done", { output_index: output.length - 1, item });
  }

  const blocks = new Blocks({
    open(block) {
      if (block.kind === "call") current = callWriter(block, toolbox.originOf(block.name), sendOfItem);
      else if (block.kind === "thinking") current = reasoningWriter(block, sendOfItem);
      else current = messageWriter(block, sendOfItem, () => ending);
      open({ id: `${current.prefix}_${own}${output.length}`, ...current.opened });
      current.begin?.();
    },
    add: (_, piece) => current?.add?.(piece),
    close(block) {
      // Clients run a call as soon as it is done, so one that was cut off never is.
      if (block.kind === "call" && !isJson(block.text)) Object.assign(output.at(-1) ?? {}, { status: "incomplete" });
      else close(current?.end() ?? {});
    },
  });

  function search({ id, queries, results }: Search): void {
    if (output.some((item) => item.id === id)) return;
    blocks.pause();
    open({ id, type: "file_search_call", queries, results: null });
    for (const stage of ["in_progress", "searching", "completed"]) sendOfItem(`file_search_call.${stage}`, {});
    close(Array.isArray(body.include) && body.include.includes("file_search_call.results") ? { results } : {});
  }

  return {
    search,
    delta: (delta) => blocks.delta(delta),
    end(reply, cost) {
      for (const each of reply.file_searches ?? []) search(each);
      ending = reply;
      blocks.end(reply);
      // Claude gives its reason apart from any text, and clients look for a message even in an empty reply.
      if (reply.refusal && reply.refusal !== reply.content) blocks.whole({ kind: "refusal", text: reply.refusal });
      else if (!reply.content && !reply.tool_calls) blocks.whole({ kind: "text", text: "" });
      const reason = INCOMPLETE[reply.finish_reason];
      const status = reason ? "incomplete" : "completed";
      const response = {
        ...head,
        status,
        incomplete_details: reason ? { reason } : null,
        output,
        usage: { ...toUsage(reply.usage), ...cost },
      };
      send(status, { response });
      return response;
    },
  };
}

function messageWriter(block: Block, sendOfItem: Send, ending: () => ChatReply | undefined): ItemWriter {
  const send: Send = (type, fields) => sendOfItem(type, { content_index: 0, ...fields });
  const isRefusal = block.kind === "refusal";
  const [type, field] = isRefusal ? ["refusal", "refusal"] : ["output_text", "text"];
  const toPart = (text: string, annotations: object[]) => ({ type, [field]: text, ...(!isRefusal && { annotations }) });
  return {
    prefix: "msg",
    opened: { type: "message", role: "assistant", content: [] },
    begin: () => send("content_part.added", { part: toPart("", []) }),
    add: (delta) => send(`${type}.delta`, { delta, logprobs: [] }),
    end() {
      const { annotations = [], finish_reason = "stop" } = ending() ?? {};
      for (const [annotation_index, annotation] of annotations.entries())
        send("output_text.annotation.added", { annotation_index, annotation });
      const part = toPart(block.text, annotations);
      send(`${type}.done`, { [field]: block.text, logprobs: [] });
      send("content_part.done", { part });
      return { content: [part], status: INCOMPLETE[finish_reason] ? "incomplete" : "completed" };
    },
  };
}

function reasoningWriter(block: Block & { kind: "thinking" }, sendOfItem: Send): ItemWriter {
  const send: Send = (type, fields) => sendOfItem(`reasoning_summary_${type}`, { summary_index: 0, ...fields });
  return {
    prefix: "rs",
    opened: { type: "reasoning", summary: [] },
    begin: () => block.text && send("part.added", { part: { type: "summary_text", text: "" } }),
    add: (delta) => send("text.delta", { delta }),
    end() {
      const summary = block.text ? [{ type: "summary_text", text: block.text }] : [];
      for (const part of summary) {
        send("text.done", { text: part.text });
        send("part.done", { part });
      }
      return { summary, encrypted_content: toEncrypted(thinkingOf(block)) };
    },
  };
}

function callWriter(block: Block & { kind: "call" }, { type, name, namespace }: Origin, send: Send): ItemWriter {
  const call_id = block.id;
  if (type === "function") {
    return {
      prefix: "fc",
      opened: { type: "function_call", call_id, name, namespace, arguments: "" },
      add: (delta) => send("function_call_arguments.delta", { delta }),
      end() {
        send("function_call_arguments.done", { name, arguments: block.text });
        return { arguments: block.text };
      },
    };
  }
  if (type === "custom") {
    const read = inputReader();
    let sent = 0;
    function add(delta: string): void {
      sent += delta.length;
      if (delta) send("custom_tool_call_input.delta", { delta });
    }
    return {
      prefix: "ctc",
      opened: { type: "custom_tool_call", call_id, name, namespace, input: "" },
      add: () => add(read(block.text)),
      end() {
        const input = customInput(block.text);
        add(input.slice(sent));
        send("custom_tool_call_input.done", { input });
        return { input };
      },
    };
  }
  const fields = (given: Json) =>
    ({
      tool_search: { execution: "client", arguments: given },
      local_shell: { action: { type: "exec", command: [], env: {}, ...given } },
      shell: { action: { commands: [], ...given } },
      apply_patch: { operation: { type: "update_file", path: "", diff: "", ...given } },
    })[type];
  return {
    prefix: { tool_search: "tsc", local_shell: "lsh", shell: "sh", apply_patch: "apc" }[type],
    opened: { type: `${type}_call`, call_id, ...fields({}) },
    end: () => fields(argumentsOf({ id: call_id, type: "function", function: { name, arguments: block.text } })),
  };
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
