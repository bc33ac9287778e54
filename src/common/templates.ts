import { shippedTemplate } from "./shipped-templates.ts";

const compiled = new Map<string, (variables: object) => string>();

/** Renders a template that ships with the package, such as "prompts/system.hbs". */
export function render(file: string, variables: object = {}): string {
  return templateOf(file)(variables).trim();
}

/** Words for a model. "plan.write" is the template under `write` in prompts/plan.yaml. */
export function say(name: `${string}.${string}`, variables: object = {}): string {
  return templateOf(`prompts/${name.replace(".", ".yaml#")}`)(variables);
}

/** Renders a user's template. Only this needs the compiler at run time. */
export async function renderSource(source: string, variables: object): Promise<string> {
  const { compile } = await import("./template-compiler.ts");
  return compile(source)(variables).trim();
}

function templateOf(name: string): (variables: object) => string {
  const template = compiled.get(name) ?? shippedTemplate(name);
  compiled.set(name, template);
  return template;
}
