import { fieldsOf } from "../../common/is-record.ts";
import { toCompletion, toCompletionUsage, unixTime } from "../../gateway/completion.ts";
import type { Delta, ToolCall } from "../../gateway/model.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import type { Json } from "../../gateway/route.ts";
import { customInput } from "./custom-tool.ts";
import type { Emit, Writer } from "./fields.ts";

export function chatWriter({ model, stream_options, tools }: Json, callId: string, emit: Emit): Writer {
  const head = { id: `chatcmpl-${callId}`, object: "chat.completion.chunk", created: unixTime(), model: String(model) };
  const customNames = listOf(tools).flatMap(({ custom }) => fieldsOf(custom).name ?? []);
  const customCalls = new Set<number>();
  let role: string | undefined = "assistant";

  function send(delta: object, finish_reason: string | null = null): void {
    emit({ ...head, choices: [{ index: 0, delta: { role, ...delta }, finish_reason }] });
    role = undefined;
  }

  function toCall(call: ToolCall): object {
    const { name, arguments: json } = call.function;
    return customNames.includes(name)
      ? { id: call.id, type: "custom", custom: { name, input: customInput(json) } }
      : call;
  }

  return {
    delta({ tool_call, content, isRefusal, reasoning_content }) {
      if (content || reasoning_content) send(isRefusal ? { refusal: content } : { content, reasoning_content });
      if (tool_call?.name && customNames.includes(tool_call.name)) customCalls.add(tool_call.index);
      if (tool_call && !customCalls.has(tool_call.index)) send({ tool_calls: [toPiece(tool_call)] });
    },
    end(reply, cost) {
      const { thinking_blocks, refusal, content, tool_calls = [] } = reply;
      // Clients keep only the last value of a field that they do not know, so the blocks go together.
      if (thinking_blocks) send({ thinking_blocks });
      if (refusal && refusal !== content) send({ refusal });
      for (const [index, call] of tool_calls.entries())
        if (customCalls.has(index)) send({ tool_calls: [{ index, ...toCall(call) }] });
      send({}, reply.finish_reason);
      const usage = { ...toCompletionUsage(reply), ...cost };
      if (fieldsOf(stream_options).include_usage) emit({ ...head, choices: [], usage });
      emit("[DONE]");
      const whole = toCompletion(reply, head.model, head.id);
      const choices = whole.choices.map((choice) => ({
        ...choice,
        message: { ...choice.message, tool_calls: reply.tool_calls?.map(toCall) },
      }));
      return { ...whole, choices, usage };
    },
  };
}

function toPiece({ index, id, extra_content, ...piece }: NonNullable<Delta["tool_call"]>): object {
  return { index, id, type: id && "function", function: piece, extra_content };
}
