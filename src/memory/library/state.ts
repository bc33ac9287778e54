import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";

const CACHE_VERSION = 1;

/** What Jarvis generates about a library: caches, counts, earlier versions and the lock. Git is told to ignore it. */
export class LibraryState {
  readonly #folder: string;

  constructor(library: string) {
    this.#folder = join(library, ".jarvis");
  }

  path(...parts: string[]): string {
    return join(this.#folder, ...parts);
  }

  /** As `path`, for something about to be written. */
  prepare(...parts: string[]): string {
    mkdirSync(this.path(...parts.slice(0, -1)), { recursive: true });
    if (!existsSync(this.path(".gitignore"))) writeFileSync(this.path(".gitignore"), "*\n");
    return this.path(...parts);
  }

  /** A cache that is missing, damaged or of another version is simply made again. */
  readCache<Content>(name: string): Content | undefined {
    try {
      const { version, content } = JSON.parse(readFileSync(this.path(name), "utf8"));
      return version === CACHE_VERSION ? content : undefined;
    } catch {
      return undefined;
    }
  }

  writeCache(name: string, content: unknown): void {
    try {
      writeFileAtomic.sync(this.prepare(name), JSON.stringify({ version: CACHE_VERSION, content }), { fsync: false });
    } catch {
      // A read-only library works without its caches.
    }
  }
}
