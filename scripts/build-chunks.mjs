// esbuild splits only ES modules, and Node 20 takes cached bytecode only for scripts. So each chunk is converted.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { transform } from "esbuild";
import { createJiti } from "jiti";

const { bytecodeOf, canBeCached, codeCacheOf } = await createJiti(import.meta.url).import("../src/cli/code-cache.ts");

const IMPORT_OF_CHUNK = /\bimport\(("(?:\.\/[\w.-]+\.cjs|node:\w+)")\)/g;
const OWN_URL = 'const __url = require("node:url").pathToFileURL(__filename).href;';

/** Writes each chunk as CommonJS, with its bytecode beside it. */
export async function writeChunks(chunks) {
  const sources = await Promise.all(chunks.map(({ text }) => toCommonJs(text)));
  for (const [index, source] of sources.entries()) {
    const { path } = chunks[index];
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, source);
    if (canBeCached(source)) writeFileSync(codeCacheOf(path), bytecodeOf(source, relative(".", path)));
  }
}

async function toCommonJs(source) {
  const { code } = await transform(source.replace(IMPORT_OF_CHUNK, "Promise.resolve($1).then(require)"), {
    format: "cjs",
    define: { "import.meta.url": "__url", "import.meta.dirname": "__dirname" },
    banner: `"use strict";${source.includes("import.meta.url") ? OWN_URL : ""}`,
    minifyWhitespace: true,
    lineLimit: 200,
    logLevel: "error",
  });
  return code;
}
