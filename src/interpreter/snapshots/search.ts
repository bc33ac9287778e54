import { isClone } from "./clones.ts";
import { onDisk } from "./names.ts";
import { readRaw, type Scanner } from "./scanner.ts";
import { type Change, sizeOf } from "./snapshot.ts";
import { BULKY } from "./walk.ts";

const LARGEST_SEARCHED_BYTES = 4 * 1024 * 1024;

/** The changed files that hold one of `texts` more often than they did. */
export async function newlyHolding(
  { cwd, store }: Scanner,
  changes: Change[],
  texts: string[],
): Promise<{ path: string; text: string }[]> {
  const found: { path: string; text: string }[] = [];
  for (const { path, before, after } of texts.length > 0 ? changes : []) {
    if (after?.kind !== "file" || sizeOf(after) > LARGEST_SEARCHED_BYTES || BULKY.test(path)) continue;
    const bytes = readRaw(onDisk(cwd, path), after);
    const held = texts.filter((text) => bytes?.includes(text));
    if (held.length === 0) continue;
    const old = before?.id && !isClone(before.id) ? Buffer.from(await store.read(before.id)).toString() : "";
    const text = held.find((text) => String(bytes).split(text).length > old.split(text).length);
    if (text) found.push({ path, text });
  }
  return found;
}
