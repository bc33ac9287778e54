import { DEFAULT_LOCAL, NoModelError } from "../gateway/providers/local/default.ts";
import type { RunFlags } from "./run-flags.ts";

const OFFER = `No API key is set, and Ollama is not running.
Jarvis can run ${DEFAULT_LOCAL.description} on this machine. It is free and private, but slower and weaker than a hosted model.
Download it from huggingface.co, and node-llama-cpp from npm?`;

/** Where a run finds no model, asks whether to fetch one, and starts it again. --yes never agrees to a download. */
export async function withLocalOffer<T>(flags: RunFlags, start: (flags: RunFlags) => Promise<T>): Promise<T> {
  try {
    return await start(flags);
  } catch (error) {
    if (!(error instanceof NoModelError) || !(await (await import("./confirm.ts")).personAgrees(OFFER, flags)))
      throw error;
    return start({ ...flags, model: "local/default" });
  }
}
