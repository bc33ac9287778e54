import { hash } from "node:crypto";
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Redis } from "ioredis";
import { Library } from "../../library/library.ts";
import type { Draft } from "../../library/source.ts";

/** Puts the batch's library where its workers find it. */
export async function publishLibrary(redis: Redis, batch: string, library: Library): Promise<void> {
  const names = readdirSync(library.folder).flatMap((file) => /^(?!test_)(\w+)\.py$/.exec(file)?.[1] ?? []);
  const drafts = names.filter((name) => library.has(name)).map((name) => [name, library.read(name)]);
  const text = JSON.stringify(Object.fromEntries(drafts));
  await redis.hset(batch, { library: text, libraryDigest: hash("sha256", text) });
}

/** A worker's copy of each batch's library. The worker's own library is left alone. */
export class LibraryCopies {
  readonly #root: string;
  readonly #copies = new Map<string, { digest: string; library: Promise<Library> }>();

  constructor(
    private readonly redis: Redis,
    home: string,
  ) {
    mkdirSync(join(home, "batches"), { recursive: true });
    this.#root = mkdtempSync(join(home, "batches", "libraries-"));
  }

  /** The folder of a copy that is no older than `digest`. */
  async folderFor(batch: string, digest: string): Promise<string> {
    let copy = this.#copies.get(batch);
    if (copy?.digest !== digest) {
      const earlier = copy?.library.catch(() => {}) ?? Promise.resolve();
      copy = { digest, library: earlier.then(() => this.#fetch(batch)) };
      this.#copies.set(batch, copy);
      copy.library.catch(() => this.#copies.delete(batch));
    }
    return (await copy.library).folder;
  }

  remove(): void {
    rmSync(this.#root, { recursive: true, force: true });
  }

  async #fetch(batch: string): Promise<Library> {
    const library = new Library(join(this.#root, hash("sha256", batch).slice(0, 16), "library"));
    const drafts: Record<string, Draft> = JSON.parse((await this.redis.hget(batch, "library")) ?? "{}");
    for (const [name, draft] of Object.entries(drafts)) await library.write(name, draft);
    return library;
  }
}
