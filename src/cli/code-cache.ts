// What the build and the command line must agree on. Either may make a chunk's bytecode.
import { Script } from "node:vm";

/** The few larger chunks are SDKs of which a run calls little. A pack is larger, and always has bytecode. */
const LARGEST_CACHED = 750_000;
/** esbuild writes strings in double quotes, so one in single quotes is part of a message. */
const IMPORT = /(?<![\w.$])import\((?!')/;

/** V8 refuses bytecode from another version, but may crash on that from another platform. */
export function codeCacheOf(chunk: string): string {
  return `${chunk}.${process.platform}-${process.arch}-${process.versions.node}.v8`;
}

export function wrapChunk(source: string): string {
  return `(function (module, exports, require, __filename, __dirname) {${source}\n})`;
}

/** A script that Node did not load itself cannot import. */
export function canBeCached(source: string): boolean {
  return source.length <= LARGEST_CACHED && !IMPORT.test(source);
}

/** Left to itself, V8 compiles no function before its first call. It accepts a cache only under the usual flags. */
export function bytecodeOf(source: string, filename: string): Buffer {
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  setFlagsFromString("--no-lazy");
  const script = new Script(wrapChunk(source), { filename });
  setFlagsFromString("--lazy");
  return script.createCachedData();
}
