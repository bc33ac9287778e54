import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { assetPath } from "./assets.ts";
import { compile } from "./template-compiler.ts";

/**
 * `name` is a file, or "FILE#KEY" for one entry of a YAML file.
 * The build replaces this module with the templates already compiled (scripts/build-plugins.mjs).
 */
export function shippedTemplate(name: string): (variables: object) => string {
  const [file = "", key] = name.split("#");
  const text = readFileSync(assetPath(file), "utf8");
  return compile(key ? parse(text)[key] : text);
}
