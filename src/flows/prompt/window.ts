import { clip, sizeOf } from "../../common/clip.ts";
import { asData } from "../../memory/as-data.ts";
import type { CommandResult } from "../executor.ts";
import { shareOut } from "./budget.ts";

/** A reply of the model, and what came of it. */
export interface Exchange {
  reply: string;
  results: CommandResult[];
  /** Plan edits, feedback and the like. */
  news: string[];
  logEntries: number;
}

const FRAME_BYTES = 24;

/** The last few exchanges, which follow the memory message. */
export class Window {
  /** News from before the first reply. */
  opening: string[] = [];
  exchanges: Exchange[] = [];
  readonly #length: number;

  constructor(messages: number) {
    this.#length = Math.max(1, Math.floor((messages - 1) / 2));
  }

  /** How many of the newest log entries the window shows anyway. */
  get logEntries(): number {
    return this.exchanges.reduce((sum, { logEntries }) => sum + logEntries, 0);
  }

  addReply(reply: string): void {
    this.opening = [];
    this.exchanges = [...this.exchanges, { reply, results: [], news: [], logEntries: 0 }].slice(-this.#length);
  }

  setResults(results: CommandResult[], logEntries: number): void {
    Object.assign(this.exchanges.at(-1) ?? {}, { results, logEntries });
  }

  tell(news: string): void {
    (this.exchanges.at(-1)?.news ?? this.opening).push(news);
  }
}

/** The user turn that answers a reply. Outputs give way before the user's and Jarvis's own words do. */
export function describeResults({ results, news }: Pick<Exchange, "results" | "news">, budget: number): string {
  const heads = results.map(({ command, status }, index) => `${index + 1}. ${command.name}: ${status}`);
  const tails = results.map(({ notices = [], feedback }) => [
    ...notices,
    ...(feedback ? [`The user said: ${feedback}`] : []),
  ]);
  const words = sizeOf([...heads, ...tails.flat(), ...news].join("\n\n")) + results.length * FRAME_BYTES;
  const outputs = results.map(({ output = "" }) => output.trimEnd());
  const shares = shareOut(outputs.map(sizeOf), Math.max(budget - words, budget / 4));

  const sections = outputs.map((output, index) => {
    const data = output ? [asData(clip(output, shares[index] ?? 0))] : [];
    return [heads[index], ...data, ...(tails[index] ?? [])].join("\n");
  });
  return clip([...sections, ...news].join("\n\n"), budget);
}
