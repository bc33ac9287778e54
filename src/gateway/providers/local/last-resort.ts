import { existsSync } from "node:fs";
import { DEFAULT_LOCAL, NoModelError } from "./default.ts";
import { locate } from "./fetch.ts";

/** With no key and no server, the default local model serves, if the user has fetched it before. */
export function lastResort(env: NodeJS.ProcessEnv): { id: string; reason: string } {
  if (existsSync(locate("default", env).file)) return { id: "local/default", reason: "no key is set" };
  throw new NoModelError(
    "No model is available. Set ANTHROPIC_API_KEY or OPENAI_API_KEY (or GEMINI_API_KEY or OPENROUTER_API_KEY), " +
      "start Ollama with a chat model that runs on this machine, or pass --model local/default " +
      `to download ${DEFAULT_LOCAL.description}; \`jarvis demo\` needs none.`,
  );
}
