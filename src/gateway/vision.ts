import type { DeploymentConfig } from "./config/config.ts";

/** Families whose every member takes images. The price list does not say. */
const SEEING =
  /claude-(?!2|instant|3[-.]5-haiku)|gemini-(?!1\.0|pro$|embedding)|gpt-(4o|4\.[15]|4-turbo$|[5-9])|\bo[134](?!-mini|-preview)\b|o4-mini|grok-[4-9]|llama-?4|pixtral|llava|vision|[-.\d]vl\b/i;
const BLIND_VARIANTS = /audio|realtime|transcribe|tts|search|codex-spark/i;

/** By `supports_vision` in the config, else by the model's name. An unknown model is taken to be blind. */
export function takesImages({ info, params }: DeploymentConfig): boolean {
  const name = info.base_model ?? params.model ?? "";
  return info.supports_vision ?? (SEEING.test(name) && !BLIND_VARIANTS.test(name));
}
