// esbuild splits only ES modules, and Node 20 takes cached bytecode only for scripts. So each chunk is converted.
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import { transform } from "esbuild";
import { createJiti } from "jiti";

const { bytecodeOf, canBeCached, codeCacheOf, wrapChunk } = await createJiti(import.meta.url).import(
  "../src/cli/code-cache.ts",
);

const IMPORT_OF_CHUNK = /\bimport\(("(?:\.\/[\w.-]+\.cjs|node:\w+)")\)/g;
const OWN_URL = 'const __url = require("node:url").pathToFileURL(__filename).href;';

/**
 * Writes each chunk as CommonJS, with its bytecode beside it. A start needs a hundred small chunks, so each list in `packs`
 * is also joined into one file, which has the bytecode for them all. Gives the pack of each such chunk.
 */
export async function writeChunks(chunks, packs) {
  const converted = await Promise.all(
    chunks.map(async ({ path, text }) => [relative(".", path), await toCommonJs(text)]),
  );
  const sources = new Map(converted);
  mkdirSync(dirname(chunks[0].path), { recursive: true });
  for (const [path, source] of sources) writeFileSync(path, source);

  const packOf = {};
  for (const [index, paths] of packs.entries()) {
    const members = paths.filter((path) => sources.has(path) && canBeCached(sources.get(path)));
    const entries = members.map((path) => `"./${basename(path)}": ${wrapChunk(sources.get(path))}`);
    const pack = `${dirname(members[0])}/pack-${index}.cjs`;
    const source = `module.exports = {${entries.join(",\n")}};`;
    writeFileSync(pack, source);
    writeFileSync(codeCacheOf(pack), bytecodeOf(source, pack));
    for (const path of members) {
      packOf[`./${basename(path)}`] = `./${basename(pack)}`;
      sources.delete(path);
    }
  }
  for (const [path, source] of sources)
    if (canBeCached(source)) writeFileSync(codeCacheOf(path), bytecodeOf(source, path));
  return packOf;
}

async function toCommonJs(source) {
  const { code } = await transform(source.replace(IMPORT_OF_CHUNK, "Promise.resolve($1).then(require)"), {
    format: "cjs",
    define: { "import.meta.url": "__url", "import.meta.dirname": "__dirname" },
    banner: `"use strict";${source.includes("import.meta.url") ? OWN_URL : ""}`,
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    logLevel: "error",
  });
  return code;
}
