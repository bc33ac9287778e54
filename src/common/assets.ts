import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const requireHere = createRequire(import.meta.url);

/** The path of a file that ships with the package, from the source and from the bundle alike. */
export function assetPath(...parts: string[]): string {
  return join(dirname(requireHere.resolve("#package")), ...parts);
}

export function packageVersion(): string {
  return requireHere("#package").version;
}
