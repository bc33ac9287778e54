import { shippedTemplate } from "./shipped-templates.ts";

const compiled = new Map<string, (variables: object) => string>();

/** Renders a template that ships with the package, such as "prompts/system.hbs". */
export function render(file: string, variables: object = {}): string {
  const template = compiled.get(file) ?? shippedTemplate(file);
  compiled.set(file, template);
  return template(variables).trim();
}

/** Renders a user's template. Only this needs the compiler at run time. */
export async function renderSource(source: string, variables: object): Promise<string> {
  const { compile } = await import("./template-compiler.ts");
  return compile(source)(variables).trim();
}
