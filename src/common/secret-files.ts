import { type Dirent, readdirSync, readFileSync, type Stats, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { Secret } from "./secret-signs.ts";
import { chanceOfSecrets, secretsInFile } from "./secrets-in-file.ts";
import { decodeText } from "./text-file.ts";

const MOST_FOLDERS = 5000;
/** Of each kind: those that are likely to hold secrets, and those that could be a key. */
const MOST_FILES = 500;
export const LARGEST_SECRET_FILE = 256 * 1024;
const LARGEST_KEY = 16 * 1024;
const NOT_THE_USERS = /^(node_modules|\.?venv|site-packages|__pycache__|\.cache|\.jarvis)$/;
/** A change within this time of the last may leave a file's times as they are. */
const CLOCK_STEP_MS = 20;

interface Listing {
  folders: string[];
  likely: string[];
  key: string[];
}

/** Kept for the whole process, since a batch looks again for each task. */
const listings = new Map<string, [stamp: string, Listing]>();
const contents = new Map<string, [stamp: string, Secret[]]>();

/** The files in a folder that hold secrets, with those secrets. The .env files above it count, as programs read them. */
export function findSecretFiles(root: string, skipped: string[]): Map<string, Secret[]> {
  const all: Listing = { folders: [root], likely: [], key: [] };
  for (let folder = root; folder !== dirname(folder); folder = dirname(folder))
    all.likely.push(join(dirname(folder), ".env"), join(dirname(folder), ".env.local"));
  for (const folder of all.folders) {
    const listing = remembered(listings, folder, () => list(root, folder));
    for (const kind of ["folders", "likely", "key"] as const) {
      const room = (kind === "folders" ? MOST_FOLDERS : MOST_FILES) - all[kind].length;
      all[kind].push(...(listing?.[kind].slice(0, room).filter((path) => !skipped.includes(path)) ?? []));
    }
  }
  const read = (largest: number) => (path: string) => {
    const secrets = remembered(contents, path, (stats) =>
      stats.isFile() && stats.size <= largest
        ? secretsInFile(relative(root, path), decodeText(readFileSync(path)))
        : [],
    );
    return secrets?.length ? [[path, secrets] as const] : [];
  };
  return new Map([...all.likely.flatMap(read(LARGEST_SECRET_FILE)), ...all.key.flatMap(read(LARGEST_KEY))]);
}

function list(root: string, folder: string): Listing {
  const listing: Listing = { folders: [], likely: [], key: [] };
  const inside = `${relative(root, folder)}/`;
  const kindOf = (entry: Dirent) => {
    if (entry.isDirectory()) return NOT_THE_USERS.test(entry.name) ? undefined : "folders";
    const chance = chanceOfSecrets(inside + entry.name);
    // However many other files there are, these must be read.
    return chance && /\.(pem|key|p8)$|^id_/.test(entry.name) ? "likely" : chance;
  };
  if (folder.endsWith("/.git")) return { ...listing, likely: [join(folder, "config")] };
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const kind = kindOf(entry);
    if (kind) listing[kind].push(`${folder}/${entry.name}`);
  }
  return listing;
}

/** Undefined for what cannot be read, which code cannot read either. */
function remembered<T>(known: Map<string, [string, T]>, path: string, read: (stats: Stats) => T): T | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const stamp = `${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    const [earlier, value] = known.get(path) ?? [];
    if (earlier === stamp) return value;
    const fresh = read(stats);
    if (Date.now() - stats.ctimeMs > CLOCK_STEP_MS) known.set(path, [stamp, fresh]);
    return fresh;
  } catch {
    return undefined;
  }
}
