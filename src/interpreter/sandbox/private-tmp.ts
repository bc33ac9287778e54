import { existsSync, lstatSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { entriesIn } from "../scratch.ts";
import type { Places, Policy } from "./policy.ts";

const TMP = "/tmp";
/** Where the sandbox sees the real /tmp. */
const REAL = "/dev/real-tmp";
/** A socket's path holds 107 bytes, and Chromium adds 45 to $TMPDIR for its own. */
const LONGEST_TMPDIR = 60;
export const SHORT_TMPDIR = "/tmp/.jarvis-tmpdir";
const OTHERS_SCRATCH = /^jarvis-(\w+-)?\w{6}$/;
/** Each mount slows every start of the sandbox. */
const MOST_MOUNTED = 64;

/**
 * The sandbox's own /tmp, in which the real one's entries stay readable. An overlay would need a newer bubblewrap than
 * most systems have. So folders are mounted, which `find` and `cp -r` need, and files and latecomers are linked.
 */
export class PrivateTmp {
  readonly folder: string;
  /** What the sandbox calls a folder, and what the host does. */
  readonly renamed: Record<string, string>;
  readonly #needed: string[];
  #tmpdir?: string;
  #mounted?: string[];
  readonly #linked = new Set<string>();
  readonly #reported = new Set<string>();

  /** Undefined where code may write to the real one. */
  static for(policy: Policy, places: Places): PrivateTmp | undefined {
    const isOpen = policy.writable.some((folder) => isWithin(TMP, folder));
    return isOpen || !existsSync(TMP) || realPath(TMP) !== TMP ? undefined : new PrivateTmp(policy, places);
  }

  private constructor({ writable, readOnly, own, hidden }: Policy, { home, library, env, annex }: Places) {
    this.folder = join(annex, "tmp");
    this.renamed = { [TMP]: this.folder, [REAL]: TMP };
    const used = [home, library, assetPath(), env.HOME ?? "/"].map(realPath);
    this.#needed = [...writable, ...readOnly, ...own, ...hidden, ...used].flatMap((path) => entryOf(path) ?? []);
  }

  /** Until code has run, the real /tmp looks the same. */
  get isInUse(): boolean {
    return this.#mounted !== undefined;
  }

  /** A name for $TMPDIR that leaves room for a socket's. Ask before the first start. */
  shortNameFor(tmpdir: string): string {
    if (Buffer.byteLength(tmpdir) <= LONGEST_TMPDIR) return tmpdir;
    this.#tmpdir = tmpdir;
    return SHORT_TMPDIR;
  }

  /** Arguments for bubblewrap: those that go before the policy's own mounts, and those that go after /dev. */
  mounts(): { first: string[]; last: string[] } {
    // Every sandbox of a run has the same mount points, so that none can put a link in the place of another's.
    this.#mounted = (this.#mounted ?? this.#layOut()).filter(
      (name) => isFolder(TMP, name) && isFolder(this.folder, name),
    );
    this.refresh();
    const entries = this.#mounted.flatMap((name) => ["--ro-bind-try", join(TMP, name), join(TMP, name)]);
    return { first: ["--bind", this.folder, TMP, ...entries], last: ["--ro-bind", TMP, REAL] };
  }

  /** The names under which the sandbox would find a path of the host. */
  namesOf(path: string): string[] {
    const entry = entryOf(path);
    if (!entry) return [path];
    return [REAL + path.slice(TMP.length), ...(this.#mounted?.includes(entry) ? [path] : [])];
  }

  /** Links what has come into the real /tmp, and unlinks what has left it. */
  refresh(): void {
    if (!this.#mounted) return;
    const [real, own] = [new Set(entriesIn(TMP)), new Set(entriesIn(this.folder))];
    for (const name of this.#linked) {
      if (real.has(name) && own.has(name)) continue;
      if (this.#isLink(name)) rmSync(join(this.folder, name), { force: true });
      this.#linked.delete(name);
    }
    for (const name of real) {
      if (own.has(name)) continue;
      try {
        symlinkSync(join(REAL, name), join(this.folder, name));
        this.#linked.add(name);
      } catch {
        // Code has just taken the name.
      }
    }
  }

  /** The files and folders that code has left here, each given once. */
  takeWritten(): string[] {
    if (!this.#mounted || !existsSync(this.folder)) return [];
    const written = readdirSync(this.folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() || (entry.isDirectory() && entriesIn(join(this.folder, entry.name)).length > 0))
      .map(({ name }) => name)
      .filter((name) => !this.#reported.has(name));
    for (const name of written) this.#reported.add(name);
    return written.map((name) => join(TMP, name));
  }

  /** The entries of the real /tmp that code believes it has deleted. */
  takeUnlinked(): string[] {
    const own = new Set(entriesIn(this.folder));
    const unlinked = [...this.#linked].filter((name) => !own.has(name));
    for (const name of unlinked) this.#linked.delete(name);
    return unlinked.map((name) => join(TMP, name));
  }

  /** The folders that the run needs, and then the newest. */
  #layOut(): string[] {
    const changedAt = (name: string) => lstatSync(join(TMP, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const newest = readdirSync(TMP, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && !OTHERS_SCRATCH.test(entry.name))
      .map(({ name }) => ({ name, at: changedAt(name) }))
      .sort((a, b) => b.at - a.at)
      .slice(0, MOST_MOUNTED);
    const names = [...new Set([...this.#needed, ...newest.map(({ name }) => name)])].filter((name) =>
      isFolder(TMP, name),
    );
    for (const name of ["", ...names]) mkdirSync(join(this.folder, name));
    if (this.#tmpdir) symlinkSync(this.#tmpdir, join(this.folder, basename(SHORT_TMPDIR)));
    return names;
  }

  #isLink(name: string): boolean {
    try {
      return readlinkSync(join(this.folder, name)) === join(REAL, name);
    } catch {
      return false;
    }
  }
}

/** The entry of /tmp that holds a path. */
function entryOf(path: string): string | undefined {
  return path.match(/^\/tmp\/([^/]+)/)?.[1];
}

function isFolder(parent: string, name: string): boolean {
  return lstatSync(join(parent, name), { throwIfNoEntry: false })?.isDirectory() ?? false;
}
