import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";

/** Whether `path` is `folder` or lies below it. */
export function isWithin(path: string, folder: string): boolean {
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
