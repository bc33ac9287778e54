// esbuild splits only ES modules, and Node 20 takes cached bytecode only for scripts. So each chunk is converted.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { transform } from "esbuild";
import { createJiti } from "jiti";

const { codeCacheOf, wrapChunk } = await createJiti(import.meta.url).import("../src/cli/code-cache.ts");

/** The few larger chunks are SDKs of which a run calls little. */
const LARGEST_CACHED = 750_000;
const IMPORT_OF_CHUNK = /\bimport\(("(?:\.\/[\w.-]+\.cjs|node:\w+)")\)/g;
/** esbuild writes strings in double quotes, so one in single quotes is part of a message. */
const OTHER_IMPORT = /(?<![\w.$])import\((?!')/;
const OWN_URL = 'const __url = require("node:url").pathToFileURL(__filename).href;';

/** Writes each chunk as CommonJS, with its bytecode beside it. */
export async function writeChunks(chunks) {
  const sources = await Promise.all(chunks.map(({ text }) => toCommonJs(text)));
  for (const [index, source] of sources.entries()) {
    const { path } = chunks[index];
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, source);
    // A script that Node did not load itself cannot import.
    const canBeCached = source.length <= LARGEST_CACHED && !OTHER_IMPORT.test(source);
    if (canBeCached) writeFileSync(codeCacheOf(path), bytecodeOf(source, relative(".", path)));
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

/** Left to itself, V8 compiles no function before its first call. It accepts a cache only under the usual flags. */
function bytecodeOf(source, filename) {
  setFlagsFromString("--no-lazy");
  const script = new Script(wrapChunk(source), { filename });
  setFlagsFromString("--lazy");
  return script.createCachedData();
}
