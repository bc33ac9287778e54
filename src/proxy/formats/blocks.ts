import type { ChatReply, Delta, Thinking } from "../../gateway/model.ts";
import { isJson } from "../../gateway/providers/reply-builder.ts";
import { replay } from "../../gateway/wrappers/cache.ts";
import { signatureOfCall, unsigned } from "./parts.ts";

export type Block = { text: string } & (
  | { kind: "text" | "refusal" }
  | { kind: "thinking"; signed?: Thinking }
  | { kind: "call"; id: string; name: string }
);

interface Sink {
  open(block: Block): void;
  add(block: Block, piece: string): void;
  close(block: Block): void;
}

/**
 * Messages and Responses send one block after another, where other providers' calls may interleave. So the block in
 * front streams as it comes, and the others wait until it is whole.
 */
export class Blocks {
  readonly #waiting: Block[] = [];
  readonly #calls = new Map<number, Block>();
  #sent?: number;
  #content = "";
  #hasBegun = false;

  constructor(private readonly sink: Sink) {}

  delta({ content, isRefusal, reasoning_content, thinking_block, tool_call }: Delta): void {
    this.#hasBegun = true;
    if (reasoning_content) this.#last("thinking").text += reasoning_content;
    if (thinking_block) this.#sign(thinking_block);
    if (content) this.#last(isRefusal ? "refusal" : "text").text += content;
    this.#content += content ?? "";
    if (tool_call) {
      const { index, id = "", name = "", extra_content } = tool_call;
      const known = this.#calls.get(index);
      const call = known ?? { kind: "call", id, name, text: "" };
      const signed = call.kind === "call" && signatureOfCall({ id: call.id, extra_content });
      if (signed) this.#waiting.push({ kind: "thinking", text: "", signed });
      if (!known) this.#waiting.push(call);
      this.#calls.set(index, call);
      call.text += tool_call.arguments;
    }
    this.#advance(false);
  }

  /** Sends what is waiting, and whatever of the reply was not streamed. */
  end(reply: ChatReply): void {
    const streamed = [...this.#calls.values()].map((call) => call.kind === "call" && call.id);
    const tool_calls = reply.tool_calls?.filter(({ id }) => !streamed.includes(id));
    const rest = this.#hasBegun ? { content: reply.content.slice(this.#content.length), tool_calls } : reply;
    this.#calls.clear();
    replay(rest, { onDelta: (delta) => this.delta(delta) });
    this.#advance(true);
  }

  /** Closes what is open, so that something else can be sent. */
  pause(): void {
    this.#advance(true);
  }

  whole(block: Block): void {
    this.#waiting.push(block);
    this.pause();
  }

  #last(kind: "text" | "refusal" | "thinking"): Block {
    const last = this.#waiting.at(-1);
    if (last?.kind === kind && !(last.kind === "thinking" && last.signed)) return last;
    const block = { kind, text: "" };
    this.#waiting.push(block);
    return block;
  }

  #sign(signed: Thinking): void {
    const last = this.#waiting.at(-1);
    if (last?.kind === "thinking" && !last.signed && signed.type === "thinking") last.signed = signed;
    else this.#waiting.push({ kind: "thinking", text: signed.type === "thinking" ? signed.thinking : "", signed });
  }

  #advance(isOver: boolean): void {
    for (let block = this.#waiting[0]; block; block = this.#waiting[0]) {
      if (this.#sent === undefined) this.sink.open(block);
      if (block.text.length > (this.#sent ?? 0)) this.sink.add(block, block.text.slice(this.#sent));
      this.#sent = block.text.length;
      const isWhole = () => block.kind !== "call" || (block.text.trimEnd().endsWith("}") && isJson(block.text));
      if (!isOver && !(this.#waiting.length > 1 && isWhole())) return;
      this.sink.close(block);
      this.#waiting.shift();
      this.#sent = undefined;
    }
  }
}

/** A stretch of reasoning as the client is to send it back. */
export function thinkingOf(block: Block & { kind: "thinking" }): Thinking {
  return block.signed ?? unsigned(block.text);
}
