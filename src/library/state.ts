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

  /**
   * A cache is a line of JSON, and then lines that are parsed only when needed. One that is missing, damaged or of
   * another version is simply made again.
   */
  readCache<Head>(name: string): { head: Head; lines: string[] } | undefined {
    try {
      const [first = "", ...lines] = readFileSync(this.path(name), "utf8").split("\n");
      const { version, count, head } = JSON.parse(first);
      return version === CACHE_VERSION && lines.pop() === "" && lines.length === count ? { head, lines } : undefined;
    } catch {
      return undefined;
    }
  }

  writeCache(name: string, head: unknown, lines: string[]): void {
    try {
      const first = JSON.stringify({ version: CACHE_VERSION, count: lines.length, head });
      writeFileAtomic.sync(this.prepare(name), `${[first, ...lines].join("\n")}\n`, { fsync: false });
    } catch {
      // A read-only library works without its caches.
    }
  }
}
