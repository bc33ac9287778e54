import type { Frame, ToolCall } from "../model.ts";
import { type Chunk, chatReader, readCalls, type Said } from "../providers/openai-chat-reader.ts";
import { ReplyBuilder } from "../providers/reply-builder.ts";
import type { Json } from "../route.ts";
import { DONE, isDone, toFrame } from "../transport/frames.ts";
import { type Dialect, isAmong } from "./dialect.ts";

type Choice = NonNullable<Chunk["choices"]>[number];

const OLDER_CALL = "function_call";

const choicesOf = (chunk?: Chunk): Choice[] => chunk?.choices ?? [];
const saidIn = (choice: Choice): Said => choice.delta ?? choice.message ?? {};
const hasCall = ({ tool_calls, function_call }: Said) => Boolean(tool_calls?.length || function_call);
const hasContent = (said: Said) => Object.entries(said).some(([name, value]) => name !== "role" && value);

export const chatDialect: Dialect = {
  read(model, reply, { n }) {
    const reader = chatReader(model, reply);
    const finished = new Set<number>();
    const isFinished = () => finished.size >= (Number(n) || 1);
    return {
      whole: reader.whole,
      event(chunk) {
        reader.event(chunk);
        const choices = choicesOf(chunk);
        for (const { index = 0, finish_reason } of choices) if (finish_reason) finished.add(index);
        if (isFinished()) return "ending";
        if (choices.map(saidIn).some(hasCall)) return "call";
        return choices.map(saidIn).some(hasContent) ? "content" : "opening";
      },
      end(frames) {
        if (frames.some(isDone)) return;
        // A few servers leave the marker out. The usage, which comes last, then shows that nothing is missing.
        if (reply.usage && isFinished()) frames.push(DONE);
        else reply.ending = undefined;
      },
    };
  },

  calls: (frames) => [...gather(frames).values()].flatMap((gathered) => gathered.map(({ call }) => call)),

  censorBody(body, allowed, note) {
    const gathered = gather([{ text: "", data: body }]);
    const choices = choicesOf(body).map((choice, place) => {
      const { content, tool_calls: _, function_call: __, ...rest } = saidIn(choice);
      const { kept, isBlocked } = verdictOn(gathered.get(choice.index ?? place), allowed);
      if (!isBlocked) return choice;
      const message = { ...rest, content: content ? `${content}\n\n${note}` : note, ...kept };
      return { ...choice, message, finish_reason: kept.tool_calls ? choice.finish_reason : "stop" };
    });
    return { ...body, choices };
  },

  censorStream(frames, allowed, note) {
    const gathered = gather(frames);
    const hasText = new Set<number>();
    return frames.flatMap((frame) => {
      const added: Frame[] = [];
      const before = choicesOf(frame.data);
      const choices = before.map((choice) => {
        const { index = 0, finish_reason } = choice;
        const { tool_calls: _, function_call: __, ...delta } = saidIn(choice);
        if (delta.content) hasText.add(index);
        const { kept, isBlocked } = verdictOn(gathered.get(index), allowed);
        if (!isBlocked || !(finish_reason || hasCall(saidIn(choice)))) return choice;
        if (!finish_reason) return { ...choice, delta };
        // The calls that remain are sent whole, just before the end.
        const content = (delta.content ?? "") + (hasText.has(index) ? `\n\n${note}` : note);
        const tool_calls = kept.tool_calls?.map((call, place) => ({ ...call, index: place }));
        const last = { index, delta: { ...delta, content, tool_calls }, finish_reason: null };
        added.push(toFrame({ ...frame.data, usage: undefined, choices: [last] }));
        return { ...choice, delta: {}, finish_reason: tool_calls ? finish_reason : "stop" };
      });
      return choices.every((choice, place) => choice === before[place])
        ? [frame]
        : [...added, toFrame({ ...frame.data, choices })];
    });
  },
};

interface Gathered {
  /** As a guardrail is shown it. Its id is one of a kind, even among several choices. */
  call: ToolCall;
  /** As the client would get it whole. The older `function_call` has no such form. */
  whole?: Json;
}

/** Each choice's calls. */
function gather(frames: Frame[]): Map<number, Gathered[]> {
  const builders = new Map<number, ReplyBuilder>();
  const customNames = new Set<string | undefined>();
  for (const choices of frames.map(({ data }) => choicesOf(data))) {
    for (const [place, choice] of choices.entries()) {
      const said = saidIn(choice);
      if (!hasCall(said)) continue;
      const index = choice.index ?? place;
      const builder = builders.get(index) ?? new ReplyBuilder("", { messages: [] }, {});
      builders.set(index, builder);
      readCalls(said, builder);
      if (said.function_call) builder.toolCall({ id: OLDER_CALL, ...said.function_call });
      for (const { custom } of said.tool_calls ?? []) if (custom) customNames.add(custom.name);
    }
  }
  function toGathered(call: ToolCall, index: number): Gathered {
    const { name, arguments: input } = call.function;
    const id = index > 0 ? `${call.id}_${index}` : call.id;
    if (!customNames.has(name))
      return { call: { ...call, id }, whole: call.id === OLDER_CALL ? undefined : { ...call } };
    const shown = { ...call, id, function: { name, arguments: JSON.stringify({ input }) } };
    return { call: shown, whole: { id: call.id, type: "custom", custom: { name, input } } };
  }
  return new Map([...builders].map(([index, { calls }]) => [index, calls.map((call) => toGathered(call, index))]));
}

function verdictOn(gathered: Gathered[] | undefined, allowed: ToolCall[]) {
  const passing = gathered?.filter(({ call }) => isAmong(allowed, call.id)) ?? [];
  const wholes = passing.flatMap(({ whole }) => (whole ? [whole] : []));
  return { kept: wholes.length > 0 ? { tool_calls: wholes } : {}, isBlocked: passing.length < (gathered?.length ?? 0) };
}
