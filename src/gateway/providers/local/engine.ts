import { hash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Llama, LlamaChat, LlamaModel, LlamaRuntime } from "./llama.ts";

const MOST_SAVED_STATES = 6;

export interface EngineOptions {
  file: string;
  contextTokens: number;
  threads?: number;
  /** Where evaluated prompts are kept. */
  stateFolder: string;
}

/**
 * Loaded weights and one context. The runtime evaluates only what differs from the context's last request, so its
 * state is kept on disk for each system prompt: a boss finds its prefix again after a sub-boss, and in the next run.
 */
export class Engine {
  #system?: string;

  static async load(runtime: LlamaRuntime, options: EngineOptions): Promise<Engine> {
    const llama = await runtime.getLlama({ build: "never", logLevel: "error", logger: () => {}, progressLogs: false });
    const model = await llama.loadModel({ modelPath: options.file });
    const contextSize = Math.min(options.contextTokens, model.trainContextSize);
    const context = await model.createContext({ contextSize, threads: options.threads });
    const chat = new runtime.LlamaChat({ contextSequence: context.getSequence() });
    return new Engine(llama, model, chat, { ...options, contextTokens: contextSize });
  }

  private constructor(
    readonly llama: Llama,
    readonly model: LlamaModel,
    readonly chat: LlamaChat,
    readonly options: EngineOptions,
  ) {}

  /** Does `work` with the context as it last was under this system prompt. */
  async under<T>(system: string, work: () => Promise<T>): Promise<T> {
    const file = this.#stateFile(system);
    if (system !== this.#system) {
      if (this.#system !== undefined) await this.#save(this.#stateFile(this.#system));
      this.#system = system;
      // The risk is a state made by other weights, which the file's name rules out.
      const loading = existsSync(file) ? this.chat.sequence.loadStateFromFile(file, { acceptRisk: true }) : undefined;
      await loading?.catch(() => this.chat.sequence.clearHistory());
    }
    const result = await work();
    if (!existsSync(file)) await this.#save(file);
    return result;
  }

  #stateFile(system: string): string {
    const { file, stateFolder } = this.options;
    const { size, mtimeMs } = statSync(file);
    return join(stateFolder, hash("sha256", JSON.stringify([file, size, mtimeMs, system])));
  }

  async #save(file: string): Promise<void> {
    const { stateFolder } = this.options;
    const draft = `${file}.${process.pid}`;
    try {
      mkdirSync(stateFolder, { recursive: true, mode: 0o700 });
      await this.chat.sequence.saveStateToFile(draft);
      renameSync(draft, file);
      const files = readdirSync(stateFolder).map((name) => join(stateFolder, name));
      files.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
      for (const old of files.slice(MOST_SAVED_STATES)) rmSync(old, { force: true });
    } catch {
      // On a full disk the next request is only slower.
      rmSync(draft, { force: true });
    }
  }
}
