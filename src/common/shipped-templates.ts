import { readFileSync } from "node:fs";
import { assetPath } from "./assets.ts";
import { compile } from "./template-compiler.ts";

/** The build replaces this module with the templates already compiled (scripts/build-plugins.mjs). */
export function shippedTemplate(file: string): (variables: object) => string {
  return compile(readFileSync(assetPath(file), "utf8"));
}
