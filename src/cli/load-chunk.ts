import { readFileSync } from "node:fs";
import { Module } from "node:module";
import { join } from "node:path";
import { Script } from "node:vm";
import { wrapChunk } from "./code-cache.ts";
import { bytecodeFor } from "./stored-bytecode.ts";

const FOLDER = join(__dirname, "chunks");

/**
 * Loads a chunk of the bundle with its bytecode. Compiling at every start would nearly double
 * the time to the first request, and Node 20 keeps no such cache itself.
 */
export function loadChunk(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  const file = FOLDER + name.slice(1);
  const loaded = require.cache[file];
  if (loaded) return loaded.exports;
  const source = readFileSync(file, "utf8");
  const cachedData = bytecodeFor(file, source);
  if (!cachedData) return require(file);

  const script = new Script(wrapChunk(source), { filename: file, cachedData });
  const module = new Module(file);
  script.runInThisContext()(module, module.exports, loadChunk, file, FOLDER);
  // Node's own loader then finds the same instance, when a chunk without bytecode asks for it.
  require.cache[file] = Object.assign(module, { filename: file, loaded: true });
  return module.exports;
}
