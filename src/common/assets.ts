import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The path of a file that ships with the package. This file and the bundle's chunks both lie two folders down. */
export function assetPath(...parts: string[]): string {
  return join(import.meta.dirname, "../..", ...parts);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(assetPath("package.json"), "utf8")).version;
}
