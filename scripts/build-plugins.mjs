import { readdirSync, readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { createJiti } from "jiti";

const { OPTIONS } = await createJiti(import.meta.url).import("../src/common/template-compiler.ts");

/** Modules that the bundle holds in another form than their source. */
const REPLACEMENTS = [
  // Ink draws no live frames when CI is set, and looks for React's developer tools when DEV is. Neither variable is
  // meant for us: the command line decides by the terminal.
  [/is-in-ci.index\.js$/, "export default false;"],
  [/ink.build.utils\.js$/, "export const isDev = () => false;"],
  [/ink.build.devtools\.js$/, ""],
  // Zod's messages in other languages, and compiling the templates, would each slow every start.
  [/zod.v4.locales.index\.js$/, 'export { default as en } from "./en.js";'],
  [/common.shipped-templates\.ts$/, precompiledTemplates()],
];

export const replacements = {
  name: "replacements",
  setup(bundler) {
    for (const [filter, contents] of REPLACEMENTS) bundler.onLoad({ filter }, () => ({ contents }));
  },
};

function precompiledTemplates() {
  const files = ["prompts", "memory_files"].flatMap((folder) => readdirSync(folder).map((name) => `${folder}/${name}`));
  const entries = files.map(
    (file) => `"${file}": ${Handlebars.precompile(readFileSync(file, "utf8"), { ...OPTIONS })}`,
  );
  return `import Handlebars from "handlebars/runtime.js";
const compiled = { ${entries.join(",\n")} };
export const shippedTemplate = (file) => Handlebars.template(compiled[file]);`;
}
