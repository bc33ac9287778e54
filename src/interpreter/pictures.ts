import { randomUUID } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { say } from "../common/templates.ts";

const LARGEST_BYTES = 40_000;
export const MOST_PICTURES = 3;
const EXTENSIONS: Record<string, string> = { "8950": "png", ffd8: "jpg" };

/**
 * Does work, and gives the small copies of the figures that it saved or showed, moved into `folder`. Code makes them
 * (runtime/path/jarvis_pictures.py) only while the folder for them exists, and leaves an empty file for each one too many.
 */
export async function withPictures<T extends { notices: string[] }>(
  scratch: string,
  folder: string,
  work: () => Promise<T>,
): Promise<T & { images: string[] }> {
  const made = join(scratch, "pictures");
  rmSync(made, { recursive: true, force: true });
  mkdirSync(made);
  try {
    const done = await work();
    const files = filesIn(made);
    const pictures = files.filter(({ size }) => size > 0 && size <= LARGEST_BYTES).slice(0, MOST_PICTURES);
    const images = pictures.flatMap(({ path }) => keepPicture(readFileSync(path), folder) ?? []);
    const leftOut = files.length - images.length;
    const more = leftOut > 0 ? [say("view.more_figures", { leftOut })] : [];
    return { ...done, images, notices: [...done.notices, ...more] };
  } finally {
    rmSync(made, { recursive: true, force: true });
  }
}

/** Oldest first. Links are not followed, as code could plant them. */
function filesIn(folder: string): { path: string; size: number }[] {
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder)
    .map((name) => ({ path: join(folder, name), facts: lstatSync(join(folder, name)) }))
    .filter(({ facts }) => facts.isFile())
    .sort((a, b) => a.facts.mtimeMs - b.facts.mtimeMs)
    .map(({ path, facts }) => ({ path, size: facts.size }));
}

/** Gives the new file, unless the bytes are neither a PNG nor a JPEG. */
export function keepPicture(bytes: Buffer, folder: string): string | undefined {
  const extension = EXTENSIONS[bytes.toString("hex", 0, 2)];
  if (!extension) return undefined;
  const path = join(folder, `${randomUUID()}.${extension}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, bytes);
  return path;
}
