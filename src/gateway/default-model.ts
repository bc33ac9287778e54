import * as z from "zod";
import { addressFromEnv } from "./providers/resolve.ts";
import { OLLAMA } from "./providers/table.ts";

export interface ModelChoice {
  id: string;
  reason: string;
}

/** Mid-priced models that code well, and whose prices are known, so that a spending cap holds. */
export const BY_KEY = [
  { variable: "ANTHROPIC_API_KEY", id: "anthropic/claude-sonnet-5-5" },
  { variable: "OPENAI_API_KEY", id: "openai/gpt-6.1-sol" },
  { variable: "GEMINI_API_KEY", id: "gemini/gemini-3.5-flash" },
  { variable: "GOOGLE_API_KEY", id: "gemini/gemini-3.5-flash" },
  { variable: "OPENROUTER_API_KEY", id: "openrouter/anthropic/claude-sonnet-5.5" },
];

/** Models that embed, that only continue a text, or that Ollama runs in its cloud. */
const UNFIT = /embed|bge|minilm|[-:_.](base|text|cloud)(?![a-z])/i;

/** Picks a model from the keys that are set, or from Ollama on this machine. */
export async function defaultModel(env: NodeJS.ProcessEnv): Promise<ModelChoice> {
  const keyed = BY_KEY.find(({ variable }) => env[variable]?.trim());
  if (keyed) return { id: keyed.id, reason: `${keyed.variable} is set` };
  const local = await ollamaModel(env);
  if (local) return { id: `ollama/${local}`, reason: "Ollama is running and no key is set" };
  return (await import("./providers/local/last-resort.ts")).lastResort(env);
}

async function ollamaModel(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const host = (addressFromEnv(OLLAMA, env) ?? OLLAMA.url)?.replace(/(\/v1)?\/*$/, "");
  const OllamaTags = z.object({ models: z.array(z.object({ name: z.string(), remote_host: z.string().nullish() })) });
  try {
    const response = await fetch(`${host}/api/tags`, { signal: AbortSignal.timeout(1000) });
    const { models } = OllamaTags.parse(await response.json());
    const names = models.filter(({ name, remote_host }) => !remote_host && !UNFIT.test(name)).map(({ name }) => name);
    return names.find((name) => /code/i.test(name)) ?? names[0];
  } catch {
    return undefined;
  }
}
