import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import type { ChatRequest, ImagePart, Message, Model, TextPart } from "../../gateway/model.ts";
import { textOf } from "../../gateway/model.ts";
import { imageParts } from "../prompt/images.ts";
import { logPieces } from "../prompt/log-pieces.ts";
import { goalSections, memorySections } from "../prompt/memory-message.ts";
import { describeResults, type Turn, windowTurns } from "../prompt/results.ts";
import type { SystemPrompt } from "../prompt/system-prompt.ts";
import { cached, paragraphs, plain } from "../prompt/text-parts.ts";
import type { ReplyFormat } from "../reply/reply-format.ts";
import type { Task } from "../task/task.ts";
import type { Exchange } from "../task/window.ts";

const SMALLEST_ROOM = 1200;
/** For what an adapter wraps around the messages. */
const ENVELOPE_BYTES = 1000;
/** The most that the sections of the memory may take, so that the rest is sure for results and logs. */
const SECTIONS_SHARE = 0.45;
/** However large the results, the logs keep enough to say what was done. */
const LEAST_LOGS = { share: 0.15, bytes: 3000 };
const IMAGES_SHARE = 0.85;

export interface Asking {
  form: "plan" | "planOrLook" | "commands";
  /** What is wanted, where the form does not say it all. */
  request?: string;
  /** More closing words, for a small model only. */
  advice?: string;
  /** Whether it counts towards --max-steps. */
  isTurn: boolean;
}

export interface Unusable {
  reply: string;
  error: string;
}

/**
 * Builds what the model is shown, afresh from memory at every step. Within the model's budget, the sections of the
 * memory take their room first, then the last results, and the logs get what is left.
 */
export class MemoryReading {
  constructor(
    private readonly task: Task,
    private readonly system: SystemPrompt,
    private readonly format: ReplyFormat,
  ) {}

  async read(model: Model, asking: Asking, unusable?: Unusable): Promise<ChatRequest> {
    const { task } = this;
    const { window } = task;
    const { models, secrets } = task.run;
    const system = await this.system.text(model);
    const room = this.#room(model, system);
    const { stable, changing, size } = await memorySections(task, room * SECTIONS_SHARE);
    const { closingWords, responseFormat } = this.format[asking.form];
    const request = clip(asking.request ?? "", room / 8);
    // After results, only a small model needs to be asked for more commands.
    const goesWithoutSaying = asking.form === "commands" && window.exchanges.length > 0 && !models.isSmall(model);
    const reminders = this.#reminders(model, asking, room / 6);
    const closing = paragraphs([...reminders, request, goesWithoutSaying ? "" : closingWords]);
    const exchanges = unusable ? withCorrection(window.exchanges, window.opening, unusable) : window.exchanges;

    const forLogs = Math.min(room * LEAST_LOGS.share, LEAST_LOGS.bytes);
    const free = room - size - sizeOf(closing) - forLogs;
    const images = imageParts(exchanges.at(-1), models.takesImages(model) ? free * IMAGES_SHARE : 0);
    const opening = exchanges.length === 0 ? describeResults({ results: [], news: window.opening }, free) : "";
    const turns = windowTurns(exchanges, free - images.size);
    const used = images.size + sizeOf(opening) + turns.reduce((sum, turn) => sum + turn.size, 0);
    const logs = logPieces(task, forLogs + free - used);

    const end = paragraphs([changing, ...(turns.length === 0 ? [opening, closing] : [])]);
    // After a plan comes another schema, which can void a provider's cache, so no later request would read this one.
    const marked = (parts: TextPart[]) => (asking.form === "commands" ? parts : parts.map(({ text }) => plain(text)));
    const messages: Message[] = [
      { role: "system", content: marked([cached(system)]) },
      { role: "user", content: marked([cached(`${stable}\n\n`), ...logs, ...(end ? [plain(end)] : [])]) },
      ...turns.flatMap((turn) => asMessages(turn, turn === turns.at(-1) ? closing : "")),
    ];
    const masked = secrets.maskDeep(messages);
    return { messages: withImages(masked, images.parts), response_format: responseFormat };
  }

  /** The bytes that are left beside what is never cut. */
  #room(model: Model, system: string): number {
    const { models, memory } = this.task.run;
    const budget = Math.min(models.requestBudget(model), memory.largestRequest);
    const fixed = sizeOf(system) + this.format.schemaBytes + sizeOf(goalSections(this.task)) + ENVELOPE_BYTES;
    return Math.max(SMALLEST_ROOM, Math.floor(budget - fixed));
  }

  /**
   * A small model has lost sight of the goal by the end of its memory. It needs the goal to begin, and to word the
   * answer. In between, a reminder makes it begin again.
   */
  #reminders(model: Model, { advice = "" }: Asking, budget: number): string[] {
    const { caller, window } = this.task;
    const { models, memory } = this.task.run;
    if (!models.isSmall(model)) return [];
    const isDue = (!caller || window.exchanges.length === 0) && sizeOf(memory.goal) <= budget;
    return [isDue ? say("turn.goal_again", memory) : "", advice];
  }
}

/** The unusable reply takes the last one's place. The results stay, as the model has yet to act on them. */
function withCorrection(exchanges: Exchange[], opening: string[], { reply, error }: Unusable): Exchange[] {
  const { results = [], news = opening } = exchanges.at(-1) ?? {};
  const correction = say("reply.unusable", { hasResults: results.length > 0, error: clip(error, 800) });
  return [...exchanges.slice(0, -1), { reply, results, news: [...news, correction], logEntries: 0 }];
}

function asMessages({ reply, results }: Turn, closing: string): Message[] {
  return [
    { role: "assistant", content: reply },
    { role: "user", content: paragraphs([results, closing]) || say("turn.go_on") },
  ];
}

function withImages(messages: Message[], parts: (TextPart | ImagePart)[]): Message[] {
  const last = messages.at(-1);
  if (!last || parts.length === 0) return messages;
  return [...messages.slice(0, -1), { ...last, content: [plain(textOf(last)), ...parts] }];
}
