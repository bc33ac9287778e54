// The part of node-llama-cpp that is used. It is fetched on first use, so its own types are not at hand.

export interface LlamaRuntime {
  getLlama(options: object): Promise<Llama>;
  LlamaChat: new (options: { contextSequence: Sequence }) => LlamaChat;
  createModelDownloader(options: object): Promise<{ download(options: { signal?: AbortSignal }): Promise<string> }>;
}

export interface Llama {
  loadModel(options: { modelPath: string }): Promise<LlamaModel>;
  createGrammar(options: { grammar: string }): Promise<object>;
}

export interface LlamaModel {
  trainContextSize: number;
  tokenizer: unknown;
  createContext(options: object): Promise<{ contextSize: number; getSequence(): Sequence }>;
}

export interface Sequence {
  tokenMeter: { usedInputTokens: number; usedOutputTokens: number };
  saveStateToFile(file: string): Promise<unknown>;
  loadStateFromFile(file: string, consent: { acceptRisk: true }): Promise<void>;
  clearHistory(): Promise<void>;
}

export type HistoryItem = { type: "system" | "user"; text: string } | { type: "model"; response: string[] };

export interface LlamaChat {
  sequence: Sequence;
  chatWrapper: {
    generateContextState(options: { chatHistory: HistoryItem[] }): {
      contextText: { tokenize(tokenizer: unknown): number[] };
    };
  };
  generateResponse(
    history: HistoryItem[],
    options: object,
  ): Promise<{ response: string; metadata: { stopReason: string } }>;
}
