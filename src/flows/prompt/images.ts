import { readFileSync } from "node:fs";
import { ifPresent } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import type { ImagePart, TextPart } from "../../gateway/model.ts";
import type { Exchange } from "../task/window.ts";
import { plain } from "./text-parts.ts";

const WORDS_BYTES = 400;

/** The pictures that came with the last results, as far as they fit in `budget` bytes. */
export function imageParts(
  last: Exchange | undefined,
  budget: number,
): { parts: (TextPart | ImagePart)[]; size: number } {
  const urls: (string | undefined)[] = [];
  // A model may view what it has just drawn. Both copies are made from the file, so they come out the same.
  for (const { images = [] } of last?.results ?? [])
    urls.push(...images.map(dataUrlOf).filter((url) => !url || !urls.includes(url)));
  if (urls.length === 0) return { parts: [], size: 0 };
  const parts: ImagePart[] = [];
  let size = WORDS_BYTES;
  for (const url of urls) {
    if (!url || size + url.length > budget) break;
    parts.push({ type: "image_url", image_url: { url } });
    size += url.length;
  }
  const words = say("turn.pictures", { shown: parts.length, leftOut: urls.length - parts.length });
  return { parts: [...parts, plain(words)], size };
}

function dataUrlOf(file: string): string | undefined {
  const type = file.endsWith(".png") ? "png" : "jpeg";
  return ifPresent(() => `data:image/${type};base64,${readFileSync(file, "base64")}`);
}
