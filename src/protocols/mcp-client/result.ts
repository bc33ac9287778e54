import { isDeepStrictEqual } from "node:util";
import type { CallToolResult } from "@modelcontextprotocol/client";
import { fieldsOf } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";

export function textOf({ content = [], structuredContent }: CallToolResult): string {
  const parts = content.map((block) => {
    if (block.type === "text") return block.text;
    if (pictureIn(block)) return say("protocols.picture");
    if (block.type === "resource_link") return say("protocols.link", { uri: block.uri });
    if (block.type !== "resource") return say("protocols.not_shown", { type: block.mimeType });
    return "text" in block.resource ? block.resource.text : say("protocols.not_text", { uri: block.resource.uri });
  });
  const isSaid = structuredContent === undefined || parts.some((text) => repeats(text, structuredContent));
  return [...parts, isSaid ? "" : JSON.stringify(structuredContent)].filter(Boolean).join("\n");
}

export function pictureIn(block: CallToolResult["content"][number]): Buffer | undefined {
  if (block.type === "image") return Buffer.from(block.data, "base64");
  if (block.type !== "resource" || !block.resource.mimeType?.startsWith("image/")) return undefined;
  return "blob" in block.resource ? Buffer.from(block.resource.blob, "base64") : undefined;
}

/** Most servers give their data as text too, and wrap a plain value in an object of one field. */
function repeats(text: string, data: unknown): boolean {
  const values = Object.values(fieldsOf(data));
  const forms = values.length === 1 ? [data, ...values] : [data];
  try {
    return forms.includes(text) || forms.some((form) => isDeepStrictEqual(form, JSON.parse(text)));
  } catch {
    return false;
  }
}
