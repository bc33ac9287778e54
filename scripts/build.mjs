// Bundles the source with the devDependencies that it imports: one file loads much faster than hundreds, and the
// install stays small. What package.json lists for run time stays outside the bundle.
// In the bundle, `await import()` of a CommonJS package gives only `default`: use that, or import a module of our own.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { replacements } from "./build-plugins.mjs";
import { licenceNotices } from "./licence-notices.mjs";

const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));

// Bundled CommonJS packages expect these.
const COMMONJS_GLOBALS = `import { createRequire as __createRequire } from "node:module";
var require = __createRequire(import.meta.url), __filename = import.meta.filename, __dirname = import.meta.dirname;`;

rmSync("dist", { recursive: true, force: true });

const { metafile } = await build({
  entryPoints: {
    jarvis: "src/cli/main.ts",
    index: "src/index.ts",
    gateway: "src/gateway/index.ts",
    testing: "src/testing.ts",
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  // Zod is installed for users' types and flow files. Its hundred files load too slowly for our own use.
  external: Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }).filter(
    (name) => name !== "zod",
  ),
  banner: { js: COMMONJS_GLOBALS },
  plugins: [replacements],
  define: { "process.env.NODE_ENV": '"production"' },
  format: "esm",
  platform: "node",
  target: "node20.19",
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
  logLevel: "warning",
});

writeFileSync("dist/LICENCES.txt", licenceNotices(Object.keys(metafile.inputs)));
