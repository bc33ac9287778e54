import { readFileSync } from "node:fs";
import { Module } from "node:module";
import { join } from "node:path";
import { Script } from "node:vm";
import { wrapChunk } from "./code-cache.ts";
import { bytecodeFor } from "./stored-bytecode.ts";

type Chunk = (module: Module, exports: unknown, load: typeof loadChunk, file: string, folder: string) => void;

/** The build fills it in: for each chunk that a start needs, the larger file that holds a copy of it. */
declare const PACK_OF: Partial<Record<string, string>>;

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
  const pack = PACK_OF[name];
  const run = pack ? (loadChunk(pack) as Record<string, Chunk>)[name] : compiled(file);
  if (!run) return require(file);

  const module = new Module(file);
  run(module, module.exports, loadChunk, file, FOLDER);
  // Node's own loader then finds the same instance, when a chunk without bytecode asks for it.
  require.cache[file] = Object.assign(module, { filename: file, loaded: true });
  return module.exports;
}

function compiled(file: string): Chunk | undefined {
  const source = readFileSync(file, "utf8");
  const cachedData = bytecodeFor(file, source);
  return cachedData && new Script(wrapChunk(source), { filename: file, cachedData }).runInThisContext();
}
