import { readdirSync, readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { createJiti } from "jiti";
import { parse } from "yaml";

const { OPTIONS } = await createJiti(import.meta.url).import("../src/common/template-compiler.ts");

const LAZY_EMOJI = String.raw`{
  test(cluster) {
    if (cluster.length === 1 && !/\p{Emoji_Presentation}/u.test(cluster)) return false;
    return (this.pattern ??= new RegExp("^\\p{RGI_Emoji}$", "v")).test(cluster);
  },
}`;

/** Modules that the bundle holds in another form. A function gets the module's source. */
const REPLACEMENTS = [
  // Ink draws no live frames when CI is set, and looks for React's developer tools when DEV is. Neither variable is
  // meant for us: the command line decides by the terminal.
  [/is-in-ci.index\.js$/, "export default false;"],
  [/ink.build.utils\.js$/, "export const isDev = () => false;"],
  // CommonJS has no top-level await. Ink's are for the developer tools, and Yoga's is for its WebAssembly.
  [
    /ink.build.reconciler\.js$/,
    (source) => source.replace(/await (import\('.\/devtools.js'\)|loadPackageJson\(\))/g, "null"),
  ],
  [/yoga-layout.dist.src.index\.js$/, (source) => source.replace("await loadYoga()", yogaAtOnce())],
  // The pattern of every emoji takes a quarter of the time to the first frame, so it is made only for what may be one.
  [/string-width.index\.js$/, (source) => source.replace(String.raw`/^\p{RGI_Emoji}$/v`, () => LAZY_EMOJI)],
  [/common.load-detector\.ts$/, (source) => source.replace(')("jschardet")', ')("./jschardet.cjs")')],
  // Zod's messages in other languages, and compiling the templates, would each slow every start.
  [/zod.v4.locales.index\.js$/, 'export { default as en } from "./en.js";'],
  [/common.shipped-templates\.ts$/, precompiledTemplates()],
];

export const replacements = {
  name: "replacements",
  setup(bundler) {
    for (const [filter, form] of REPLACEMENTS) {
      bundler.onLoad({ filter }, ({ path }) => ({
        contents: typeof form === "string" ? form : form(readFileSync(path, "utf8")),
        loader: "default",
      }));
    }
  },
};

function precompiledTemplates() {
  const files = ["prompts", "memory_files"]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((file) => /\.\w+$/.test(file));
  const entries = files.flatMap(templatesIn).map(([name, source]) => `"${name}": () => ${precompile(source)}`);
  return `import Handlebars from "handlebars/runtime.js";
const compiled = { ${entries.join(",\n")} };
export const shippedTemplate = (name) => compiled[name]();`;
}

function templatesIn(file) {
  const text = readFileSync(file, "utf8");
  if (!file.endsWith(".yaml")) return [[file, text]];
  return Object.entries(parse(text)).map(([key, source]) => [`${file}#${key}`, source]);
}

/** Most sentences have no variables, and their compiled form would only make the bundle larger. */
function precompile(source) {
  if (!source.includes("{{")) return `() => ${JSON.stringify(source)}`;
  // Every start loads them all, so they lose what serves only other helpers, error messages and older runtimes.
  const code = Handlebars.precompile(source, { ...OPTIONS, knownHelpersOnly: true })
    .replace(/,\s*("loc":)?\{"start":\{[^}]*\},"end":\{[^}]*\}\}/g, "")
    .replace(/(?<=container\.lookupProperty) \|\| function.*?return undefined\s*\}/gs, "");
  return `Handlebars.template(${code})`;
}

/** Emscripten's loader fills in the object that it is given, and does not wait if it is handed an instance. */
function yogaAtOnce() {
  const loader = readFileSync("node_modules/yoga-layout/dist/binaries/yoga-wasm-base64-esm.js", "utf8");
  const [, base64] = loader.match(/;base64,([\w+/=]{1000,})/);
  return `(() => {
    const compiled = new WebAssembly.Module(Buffer.from("${base64}", "base64"));
    const yoga = { instantiateWasm: (imports, receive) => receive(new WebAssembly.Instance(compiled, imports)) };
    loadYoga(yoga);
    return yoga;
  })()`;
}
