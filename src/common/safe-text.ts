import { stripVTControlCharacters } from "node:util";

/** Text from a model, a file or a program, without anything that could steer a terminal or reorder what is shown. */
export function safeText(text: string): string {
  return stripVTControlCharacters(text)
    .replaceAll("\r\n", "\n")
    .replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}
