import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";

const PLAIN = /^(\/(?!\.\.?(\/|$))[^/]+)+$/;

/** Whether `path` is `folder` or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  // A sandbox's policy asks this hundreds of times, mostly of paths that need no tidying.
  if (PLAIN.test(path) && PLAIN.test(folder)) return path === folder || path.startsWith(`${folder}/`);
  return relative(folder, path).split("/")[0] !== "..";
}

/** The path with its symbolic links resolved, as far as it exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return join(realPath(dirname(resolve(path))), basename(path));
  }
}
