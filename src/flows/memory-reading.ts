import { clip, sizeOf } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { ChatRequest, Message, Model, TextPart } from "../gateway/model.ts";
import { goalSections, memoryMessage } from "./prompt/memory-message.ts";
import { describeResults } from "./prompt/results.ts";
import type { SystemPrompt } from "./prompt/system-prompt.ts";
import type { ReplyFormat } from "./reply/reply-format.ts";
import type { Task } from "./task.ts";
import type { Exchange } from "./window.ts";

const SHRINK_PER_OVERFLOW = 0.55;
const SMALLEST_ROOM = 1200;
const ENVELOPE_BYTES = 400;
const MESSAGE_BYTES = 80;
const SMALL_CONTEXT = 8192;
const ECHO_SHARE = 0.35;
/** The memory may take this share of the room. The window gets all that the memory leaves. */
const MEMORY_SHARE = 0.66;

export interface Asking {
  form: "plan" | "commands";
  /** The closing words of the last message. */
  request: string;
  /** Whether it counts towards --max-steps. */
  isTurn: boolean;
}

export interface Unusable {
  reply: string;
  error: string;
}

/** Builds what the model is shown: the whole request, afresh from memory at every step, within the model's budget. */
export class MemoryReading {
  constructor(
    private readonly task: Task,
    private readonly system: SystemPrompt,
    private readonly format: ReplyFormat,
  ) {}

  async read(model: Model, { form, request }: Asking, unusable?: Unusable): Promise<ChatRequest> {
    const { task, format } = this;
    const { memory, window } = task;
    const system = await this.system.text();
    const schemaBytes = Buffer.byteLength(JSON.stringify(format.plan.responseFormat));
    const fixed = sizeOf(system) + schemaBytes + sizeOf(goalSections(task)) + ENVELOPE_BYTES;
    const free = (task.models.requestBudget(model) - fixed) * SHRINK_PER_OVERFLOW ** memory.overflows;
    const room = Math.max(SMALLEST_ROOM, Math.floor(free));

    const extraExchanges = (memory.windowSize - 3) / 2;
    const { stable, logs, changing, size } = await memoryMessage(
      task,
      (room * MEMORY_SHARE) / (1 + extraExchanges / 5),
    );
    const exchanges = unusable ? withCorrection(window.exchanges, window.opening, unusable) : window.exchanges;
    const closing = paragraphs([reminderFor(task, model, room / 6), clip(request, room / 8)]);
    const left = room - size - sizeOf(closing);

    const opening =
      exchanges.length === 0 ? [describeResults({ results: [], news: window.opening }, left), closing] : [];
    const messages: Message[] = [
      { role: "system", content: [cached(system)] },
      {
        role: "user",
        content: [cached(`${stable}\n\n`), ...cachedToTheEnd(logs), plain(paragraphs([changing, ...opening]))],
      },
      ...exchanges.flatMap((exchange, index) => {
        const isLast = index === exchanges.length - 1;
        return exchangeMessages(exchange, left / exchanges.length, isLast ? closing : "");
      }),
    ];
    return { messages: task.secrets.maskDeep(messages), response_format: format[form].responseFormat };
  }
}

/**
 * A model with a small context is a small model, and has lost sight of the goal by the end of its memory. It needs the
 * goal to begin, and to word the answer. In between, a reminder makes it begin again.
 */
function reminderFor({ memory: { goal }, caller, window }: Task, { contextTokens }: Model, budget: number): string {
  const isSmall = contextTokens !== undefined && contextTokens <= SMALL_CONTEXT;
  const isDue = !caller || window.exchanges.length === 0;
  return isSmall && isDue && sizeOf(goal) <= budget ? say("turn.goal_again", { goal }) : "";
}

/** The unusable reply takes the last one's place. The results stay, as the model has yet to act on them. */
function withCorrection(exchanges: Exchange[], opening: string[], { reply, error }: Unusable): Exchange[] {
  const { results = [], news = opening } = exchanges.at(-1) ?? {};
  const correction = say("reply.unusable", { hasResults: results.length > 0, error: clip(error, 800) });
  return [...exchanges.slice(0, -1), { reply, results, news: [...news, correction], logEntries: 0 }];
}

function exchangeMessages(exchange: Exchange, budget: number, closing: string): Message[] {
  const room = budget - 2 * MESSAGE_BYTES;
  const wanted = describeResults(exchange, room);
  const echo = clip(exchange.reply.trim() || say("reply.empty"), Math.max(room * ECHO_SHARE, room - sizeOf(wanted)));
  const results = sizeOf(wanted) + sizeOf(echo) <= room ? wanted : describeResults(exchange, room - sizeOf(echo));
  return [
    { role: "assistant", content: echo },
    { role: "user", content: paragraphs([results, closing]) || say("turn.go_on") },
  ];
}

/** Anthropic finds an earlier request's prefix only where a part ends, so each piece stays a part. */
function cachedToTheEnd(pieces: string[]): TextPart[] {
  return pieces.map((piece, index) => (index === pieces.length - 1 ? cached(piece) : plain(piece)));
}

function plain(text: string): TextPart {
  return { type: "text", text };
}

function cached(text: string): TextPart {
  return { type: "text", text, cache_control: { type: "ephemeral" } };
}

function paragraphs(texts: string[]): string {
  return texts.filter(Boolean).join("\n\n");
}
