/** What the model is shown of one command's outcome. */
export interface ShownResult {
  name: string;
  status: "ok" | "failed" | "skipped";
  output?: string;
  images?: string[];
  notices?: string[];
  feedback?: string;
}

/** A reply of the model, and what came of it. */
export interface Exchange {
  reply: string;
  results: ShownResult[];
  /** Plan edits, feedback and the like. */
  news: string[];
  logEntries: number;
}

/** The last few exchanges, which follow the memory message. */
export class Window {
  /** News from before the first reply. */
  opening: string[] = [];
  exchanges: Exchange[] = [];
  /** The latest output of a command, which sub-bosses see. */
  lastOutput = "";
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

  setResults(results: ShownResult[], logEntries: number): void {
    Object.assign(this.exchanges.at(-1) ?? {}, { results, logEntries });
  }

  tell(news: string): void {
    (this.exchanges.at(-1)?.news ?? this.opening).push(news);
  }
}
