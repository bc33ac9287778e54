// What the build, which makes each chunk's bytecode, and the command line, which loads it, must agree on.

/** V8 refuses bytecode from another version, but may crash on that from another platform. */
export function codeCacheOf(chunk: string): string {
  return `${chunk}.${process.platform}-${process.arch}-${process.versions.node}.v8`;
}

export function wrapChunk(source: string): string {
  return `(function (module, exports, require, __filename, __dirname) {${source}\n})`;
}
