import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { bytecodeOf, canBeCached, codeCacheOf } from "./code-cache.ts";

/** The build fills it in. V8 would take another build's bytecode for a source of the same length. */
declare const BUILD_ID: string;

/** A chunk's bytecode for this Node. If another version made the build, it is made now and kept. */
export function bytecodeFor(chunk: string, source: string): Buffer | undefined {
  try {
    return readFileSync(codeCacheOf(chunk));
  } catch {
    return basename(chunk).startsWith("pack-") || canBeCached(source) ? remade(chunk, source) : undefined;
  }
}

function remade(chunk: string, source: string): Buffer | undefined {
  try {
    const file = codeCacheOf(join(writableFolder(dirname(chunk)), basename(chunk)));
    if (existsSync(file)) return readFileSync(file);
    const [bytecode, draft] = [bytecodeOf(source, chunk), `${file}.${process.pid}`];
    // Another start must never read half of it.
    writeFileSync(draft, bytecode);
    renameSync(draft, file);
    return bytecode;
  } catch {
    return undefined;
  }
}

/** A global install may belong to root. The home folder serves then, once a run has made it. */
function writableFolder(own: string): string {
  try {
    accessSync(own, constants.W_OK);
    return own;
  } catch {
    const home = process.env.JARVIS_HOME || join(process.getBuiltinModule("node:os").homedir(), ".jarvis");
    accessSync(home);
    const folder = join(home, "bytecode", BUILD_ID);
    mkdirSync(folder, { recursive: true });
    return folder;
  }
}
