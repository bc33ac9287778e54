import { readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { assetPath } from "./assets.ts";

export type Template = (variables: object) => string;

/** A missing variable is an error, and nothing is escaped: values stay text and are never read as templates. */
export function compileTemplate(source: string): Template {
  const template = Handlebars.compile(source, { strict: true, noEscape: true });
  return (variables) => template(variables).trim();
}

const shipped = new Map<string, Template>();

/** Renders a template that ships with the package, such as "prompts/system.hbs". */
export function render(file: string, variables: object = {}): string {
  const template = shipped.get(file) ?? compileTemplate(readFileSync(assetPath(file), "utf8"));
  shipped.set(file, template);
  return template(variables);
}
