import { hash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { HistoryItem, Llama, LlamaChat, LlamaModel, LlamaRuntime } from "./llama.ts";

/** One for each of the three bosses. */
const MOST_CHATS = 3;
const MOST_SAVED_PREFIXES = 6;

export interface EngineOptions {
  file: string;
  contextTokens: number;
  threads?: number;
  /** Where evaluated system prompts are kept between runs. */
  prefixFolder: string;
}

/**
 * Loaded weights, with a context for each system prompt. The runtime evaluates only what differs from a context's last
 * request, so a boss keeps its prefix while its sub-bosses work.
 */
export class Engine {
  readonly #chats = new Map<string, LlamaChat>();

  static async load(runtime: LlamaRuntime, options: EngineOptions): Promise<Engine> {
    const llama = await runtime.getLlama({ build: "never", logLevel: "error", logger: () => {}, progressLogs: false });
    return new Engine(runtime, llama, await llama.loadModel({ modelPath: options.file }), options);
  }

  private constructor(
    private readonly runtime: LlamaRuntime,
    readonly llama: Llama,
    readonly model: LlamaModel,
    private readonly options: EngineOptions,
  ) {}

  get contextTokens(): number {
    return Math.min(this.options.contextTokens, this.model.trainContextSize);
  }

  async chatFor(system: string): Promise<{ chat: LlamaChat; isNew: boolean }> {
    const known = this.#chats.get(system);
    const chat = known ?? (await this.#freeChat());
    this.#chats.delete(system);
    this.#chats.set(system, chat);
    return { chat, isNew: !known };
  }

  /** On a CPU the system prompt takes longer than the rest of a request, so its state is kept on disk too. */
  async loadPrefix(chat: LlamaChat, system: string, signal?: AbortSignal): Promise<void> {
    const { file, prefixFolder } = this.options;
    const { size, mtimeMs } = statSync(file);
    const saved = join(prefixFolder, hash("sha256", JSON.stringify([file, size, mtimeMs, system])));
    if (existsSync(saved)) {
      utimesSync(saved, new Date(), new Date());
      // The risk is a state made by other weights, which the file's name rules out.
      return chat.sequence.loadStateFromFile(saved, { acceptRisk: true }).catch(() => rmSync(saved, { force: true }));
    }
    const history: HistoryItem[] = [{ type: "system", text: system }];
    await chat.loadChatAndCompleteUserMessage(history, { maxTokens: 0, signal });
    mkdirSync(prefixFolder, { recursive: true });
    await chat.sequence.saveStateToFile(`${saved}.${process.pid}`);
    renameSync(`${saved}.${process.pid}`, saved);
    const newestFirst = readdirSync(prefixFolder)
      .map((name) => join(prefixFolder, name))
      .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
    for (const old of newestFirst.slice(MOST_SAVED_PREFIXES)) rmSync(old, { force: true });
  }

  async #freeChat(): Promise<LlamaChat> {
    const [oldest] = this.#chats;
    if (oldest && this.#chats.size === MOST_CHATS) {
      this.#chats.delete(oldest[0]);
      await oldest[1].sequence.clearHistory();
      return oldest[1];
    }
    const context = await this.model.createContext({ contextSize: this.contextTokens, threads: this.options.threads });
    return new this.runtime.LlamaChat({ contextSequence: context.getSequence() });
  }
}
