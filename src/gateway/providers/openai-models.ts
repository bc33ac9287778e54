import type { Endpoint } from "../endpoint.ts";

/** The name that tells what a model can do. */
export function familyOf({ info, model }: Endpoint): string {
  return info.base_model?.replace(/^\w+\//, "") ?? model;
}

export function isOpenAiModel(endpoint: Endpoint): boolean {
  return /^(azure\/|openai\/)?(gpt-(?!oss)|o\d)/.test(familyOf(endpoint));
}

export function isMistral({ provider }: Endpoint): boolean {
  return /mistral|codestral/.test(provider);
}
