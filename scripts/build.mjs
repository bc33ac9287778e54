// Bundles the source with the devDependencies that it imports: one file loads much faster than hundreds, and the
// install stays small. What package.json lists for run time stays outside the bundle.
// In the bundle, `await import()` of a CommonJS package gives only `default`: use that, or import a module of our own.
import { hash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { writeChunks } from "./build-chunks.mjs";
import { replacements } from "./build-plugins.mjs";
import { licenceNotices } from "./licence-notices.mjs";

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const EXPORTS = { index: "src/index.ts", gateway: "src/gateway/index.ts", testing: "src/testing.ts" };
/** What a start loads: for any command, for a goal, for the prompt's first frame, for a run's, and for the first request. */
const STARTS = [
  ["src/cli/program.ts"],
  ["src/cli/talk/pursue.ts", "src/cli/drive.ts"],
  ["src/ui/terminal/terminal.ts", "src/ui/terminal/goal-prompt.ts", "src/cli/talk/converse.ts"],
  ["src/ui/terminal/terminal.ts", "src/ui/terminal/run-scene.ts"],
  ["src/cli/load-flow.ts", "src/gateway/providers/openai.ts", "src/run/run.ts"],
];
const FOR_NODE = { bundle: true, format: "esm", platform: "node", target: "node20.19", logLevel: "warning" };

rmSync("dist", { recursive: true, force: true });

const { metafile, outputFiles } = await build({
  ...FOR_NODE,
  entryPoints: { ...EXPORTS, program: "src/cli/program.ts", jschardet: "jschardet" },
  outdir: "dist/chunks",
  outExtension: { ".js": ".cjs" },
  splitting: true,
  // Zod is installed for users' types and flow files. Its hundred files load too slowly for our own use.
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== "zod"),
  plugins: [replacements],
  define: { "process.env.NODE_ENV": '"production"' },
  minifyWhitespace: true,
  metafile: true,
  write: false,
});
const packOf = await writeChunks(outputFiles, packsFor(STARTS.map(chunksFor)));

for (const entry of Object.keys(EXPORTS)) {
  const chunk = `chunks/${entry}.cjs`;
  const names = metafile.outputs[`dist/${chunk}`].exports.join(", ");
  writeFileSync(`dist/${entry}.js`, `import chunk from "./${chunk}";\nexport const { ${names} } = chunk;\n`);
}
const buildId = hash("sha1", outputFiles.map((file) => file.hash).join()).slice(0, 12);
const define = { BUILD_ID: JSON.stringify(buildId), PACK_OF: JSON.stringify(packOf) };
await build({ ...FOR_NODE, format: "cjs", entryPoints: ["src/cli/main.ts"], outfile: "dist/jarvis.cjs", define });

writeFileSync("dist/LICENCES.txt", licenceNotices(Object.keys(metafile.inputs)));

/** Chunks share a pack only if the same stages need them, so that no start loads what it has no use for. */
function packsFor([always, ...stages]) {
  const packs = new Map([["always", always]]);
  for (const chunk of new Set(stages.flat())) {
    if (always.includes(chunk)) continue;
    const neededBy = stages.map((stage) => stage.includes(chunk)).join();
    packs.set(neededBy, [...(packs.get(neededBy) ?? []), chunk]);
  }
  return [...packs.values()];
}

/** The chunks of these modules, with all that they import at once. */
function chunksFor(modules) {
  const found = new Set(modules.map(chunkOf));
  for (const chunk of found)
    for (const { path, kind, external } of metafile.outputs[chunk].imports)
      if (kind === "import-statement" && !external) found.add(path);
  return [...found];
}

function chunkOf(module) {
  const chunk = Object.keys(metafile.outputs).find((path) => metafile.outputs[path].entryPoint === module);
  if (!chunk) throw new Error(`STARTS names ${module}, which nothing loads with import().`);
  return chunk;
}
