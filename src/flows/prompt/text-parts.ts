import type { TextPart } from "../../gateway/model.ts";

export function plain(text: string): TextPart {
  return { type: "text", text };
}

/** Ends a prefix that a later request will share. */
export function cached(text: string): TextPart {
  return { type: "text", text, cache_control: { type: "ephemeral" } };
}

export function section(title: string, text: string): string {
  return text && `# ${title}\n${text}`;
}

export function paragraphs(texts: string[]): string {
  return texts.filter(Boolean).join("\n\n");
}
