import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import type { Options } from "execa";
import { oneLine } from "../../common/clip.ts";
import { withLock } from "../../common/lock.ts";

/** Neither the user's config nor the system's may add filters, hooks or another hash. */
const GIT_ENV = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1", GIT_DEFAULT_HASH: "sha1", LC_ALL: "C" };

const BATCH_BYTES = 16 * 1024 * 1024;
const SMALLEST_KEPT_PACK = 4 * 1024 * 1024;

export function objectId(bytes: Uint8Array): string {
  return createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex");
}

/** A bare git repository that holds blobs alone. Bytes are piped in, so git never looks at the working folder. */
export class ObjectStore {
  constructor(
    readonly folder: string,
    private readonly git: string,
  ) {}

  /** Takes the blobs one at a time, so that only one need be in memory. */
  async add(blobs: Iterable<Uint8Array>, totalBytes: number): Promise<void> {
    await this.#create();
    const stream = function* () {
      for (const bytes of blobs) yield* [Buffer.from(`blob\ndata ${bytes.length}\n`), bytes];
    };
    const input = Readable.from(stream(), { objectMode: false });
    // Git unpacks a pack of few blobs, so that packs do not pile up. That compresses them again, which is slow for large ones.
    const keepPack = totalBytes >= SMALLEST_KEPT_PACK ? ["-c", "fastimport.unpackLimit=0"] : [];
    await this.#run(["-c", "core.compression=1", ...keepPack, "fast-import", "--quiet", "--depth=0"], { input });
  }

  read(id: string): Promise<Uint8Array> {
    return this.#run(["cat-file", "blob", id]);
  }

  /** Many blobs to one start of git, but only so many as fit in memory. A missing one comes without bytes. */
  async *readEach<T extends { id: string; size: number }>(wanted: T[]): AsyncIterable<[T, Buffer | undefined]> {
    for (let start = 0, end = 0; start < wanted.length; start = end) {
      for (let size = 0; end < wanted.length && size < BATCH_BYTES; end++) size += (wanted[end]?.size ?? 0) + 64;
      const batch = wanted.slice(start, end);
      const bytes = await this.#run(["cat-file", "--batch"], { input: batch.map(({ id }) => `${id}\n`).join("") });
      let rest = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      for (const item of batch) {
        const from = rest.indexOf("\n") + 1;
        const size = /blob (\d+)/.exec(rest.toString("utf8", 0, from))?.[1];
        yield [item, size ? rest.subarray(from, from + Number(size)) : undefined];
        rest = rest.subarray(size ? from + Number(size) + 1 : from);
      }
    }
  }

  /** Deletes every other blob. Nothing else may be using the store. */
  async keepOnly(ids: Iterable<string>): Promise<void> {
    const input = [...ids].map((id) => `${id}\n`).join("");
    const kept = Buffer.from(await this.#run(["pack-objects", "-q", "objects/pack/pack"], { input }))
      .toString()
      .trim();
    const objects = join(this.folder, "objects");
    const loose = readdirSync(objects).filter((name) => name.length === 2);
    const packs = readdirSync(join(objects, "pack")).filter((name) => !name.includes(kept));
    for (const name of [...loose, ...packs.map((name) => join("pack", name))])
      rmSync(join(objects, name), { recursive: true });
  }

  async #create(): Promise<void> {
    if (existsSync(join(this.folder, "objects/pack"))) return;
    mkdirSync(this.folder, { recursive: true });
    await withLock(join(this.folder, "lock"), () => this.#run(["init", "-q", "--bare", "--template="]));
  }

  async #run(args: string[], options: Pick<Options, "input"> = {}): Promise<Uint8Array> {
    const { execa } = await import("execa");
    const { stdout, stderr, failed, shortMessage } = await execa(this.git, args, {
      ...options,
      cwd: this.folder,
      env: { ...GIT_ENV, GIT_DIR: this.folder },
      extendEnv: false,
      encoding: "buffer",
      stripFinalNewline: false,
      detached: true, // Ctrl+C in the terminal must not cut a snapshot short.
      reject: false,
    });
    if (!failed) return stdout;
    const problem = oneLine(Buffer.from(stderr).toString() || (shortMessage ?? ""), 200);
    const code = /No space left|quota exceeded/i.test(problem) ? "ENOSPC" : undefined;
    throw Object.assign(new Error(`The snapshot store ${this.folder} failed: ${problem}`), { code, syscall: "git" });
  }
}
