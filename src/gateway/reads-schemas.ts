import type { DeploymentConfig } from "./config/config.ts";

/** Their makers put a reply's schema into the prompt, and charge for it. Other servers may only make a grammar of it. */
const SHOWN_THE_SCHEMA =
  /^((openai|azure)\/(responses\/)?)?gpt-[5-9]|^((anthropic|gemini|vertex_ai)\/)?(claude|gemini)-/;

export function readsSchemas({ params }: DeploymentConfig): boolean {
  return SHOWN_THE_SCHEMA.test(params.model ?? "");
}
