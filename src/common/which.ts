import { accessSync, constants, statSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { isWithin, realPath } from "./paths.ts";

/** Finds a program. Relative PATH entries are passed over, as are `untrusted` folders, which code can write to. */
export function which(program: string, env: NodeJS.ProcessEnv, untrusted: string[] = []): string | undefined {
  if (program.includes("/")) return [resolve(program)].find(isExecutable);
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const isTrusted = (path: string) =>
    !untrusted.some((folder) => folder !== "/" && isWithin(realPath(dirname(path)), folder));
  return folders.map((folder) => join(folder, program)).find((path) => isExecutable(path) && isTrusted(path));
}

function isExecutable(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
