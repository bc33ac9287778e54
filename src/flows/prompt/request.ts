import { clip, oneLine, sizeOf } from "../../common/clip.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { render, renderSource } from "../../common/templates.ts";
import type { ChatRequest, Message, Model, TextPart } from "../../gateway/model.ts";
import type { AbstractBoss } from "../abstract-boss.ts";
import type { Asking } from "../reply/ask-model.ts";
import type { Task } from "../task.ts";
import { requestBudget } from "./budget.ts";
import { goalSections, memoryMessage } from "./memory-message.ts";
import { describeResults, type Exchange } from "./window.ts";

const SHRINK_PER_OVERFLOW = 0.55;
const SMALLEST_ROOM = 1200;
const ENVELOPE_BYTES = 400;
const MESSAGE_BYTES = 80;
const SMALL_CONTEXT = 8192;
const ECHO_SHARE = 0.35;
/** The memory may take this share of the room. The window gets all that the memory leaves. */
const MEMORY_SHARE = 0.66;

const systemPrompts = new WeakMap<AbstractBoss, string>();

/** Rebuilds the whole request from memory, within the model's budget. */
export async function buildRequest(
  task: Task,
  model: Model,
  { form, request }: Asking,
  unusable?: { reply: string; error: string },
): Promise<ChatRequest> {
  const { run, boss, window } = task;
  const system = await systemPromptOf(boss);
  const schemaBytes = Buffer.byteLength(JSON.stringify(boss.format.plan.responseFormat));
  const fixed = sizeOf(system) + schemaBytes + sizeOf(goalSections(task)) + ENVELOPE_BYTES;
  const free = (requestBudget(model, run.settings) - fixed) * SHRINK_PER_OVERFLOW ** run.overflows;
  const room = Math.max(SMALLEST_ROOM, Math.floor(free));

  const extraExchanges = (run.settings.window - 3) / 2;
  const { stable, logs, changing, size } = await memoryMessage(task, (room * MEMORY_SHARE) / (1 + extraExchanges / 5));
  const exchanges = unusable ? withCorrection(window.exchanges, window.opening, unusable) : window.exchanges;
  const closing = paragraphs([reminderFor(task, model, room / 6), clip(request, room / 8)]);
  const left = room - size - sizeOf(closing);

  const opening = exchanges.length === 0 ? [describeResults({ results: [], news: window.opening }, left), closing] : [];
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
  return { messages: run.secrets.maskDeep(messages), response_format: form.responseFormat };
}

async function systemPromptOf(boss: AbstractBoss): Promise<string> {
  const known = systemPrompts.get(boss);
  if (known) return known;
  const { name, role, systemPrompt, commands } = boss.parts;
  const namesOf = (kind: string) =>
    commands.flatMap((command) => (command.kind === kind ? command.name : [])).join(", ");
  const variables = {
    name,
    role: role(),
    commands: boss.format.listing,
    queries: namesOf("query"),
    conclusions: namesOf("conclusion"),
  };
  const refuse = (error: unknown) => {
    const problem = oneLine(messageOf(error).replace(" in [object Object]", ""), 200);
    throw new UsageError(`The systemPrompt of ${name}: ${problem}. It may use ${Object.keys(variables).join(", ")}.`);
  };
  const prompt = systemPrompt
    ? await renderSource(systemPrompt, variables).catch(refuse)
    : render("prompts/system.hbs", variables);
  systemPrompts.set(boss, prompt);
  return prompt;
}

/**
 * A model with a small context is a small model, and has lost sight of the goal by the end of its memory. It needs the
 * goal to begin, and to word the answer. In between, a reminder makes it begin again.
 */
function reminderFor({ run, caller, window }: Task, { contextTokens }: Model, budget: number): string {
  const isSmall = contextTokens !== undefined && contextTokens <= SMALL_CONTEXT;
  const isDue = !caller || window.exchanges.length === 0;
  return isSmall && isDue && sizeOf(run.goal) <= budget ? `Once more, the user's goal:\n${run.goal}` : "";
}

/** The unusable reply takes the last one's place. The results stay, as the model has yet to act on them. */
function withCorrection(
  exchanges: Exchange[],
  opening: string[],
  { reply, error }: { reply: string; error: string },
): Exchange[] {
  const { results = [], news = opening } = exchanges.at(-1) ?? {};
  const earlier = results.length > 0 ? " The results above are from the reply before it." : "";
  const correction = `Your last reply could not be used, and nothing in it ran.${earlier}\nError: ${clip(error, 800)}`;
  return [...exchanges.slice(0, -1), { reply, results, news: [...news, correction], logEntries: 0 }];
}

function exchangeMessages(exchange: Exchange, budget: number, closing: string): Message[] {
  const room = budget - 2 * MESSAGE_BYTES;
  const wanted = describeResults(exchange, room);
  const echo = clip(exchange.reply.trim() || "(empty)", Math.max(room * ECHO_SHARE, room - sizeOf(wanted)));
  const results = sizeOf(wanted) + sizeOf(echo) <= room ? wanted : describeResults(exchange, room - sizeOf(echo));
  return [
    { role: "assistant", content: echo },
    { role: "user", content: paragraphs([results, closing]) || "Go on." },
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
