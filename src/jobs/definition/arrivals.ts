import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { closeSync, constants, existsSync, openSync, readFileSync, readlinkSync, readSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, isAbsolute, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { realPath } from "../../common/paths.ts";
import { entriesIn } from "../../interpreter/scratch.ts";

/** What browsers, office programs, editors and copiers leave beside the real file. */
const TEMPORARY =
  /^(~\$|~.*\.tmp$|\.~lock\.|\._|#.*#$)|(\.(crdownload|part|partial|download|opdownload|filepart|tmp|swp)|~)$/i;
const UNFINISHED = [".crdownload", ".part", ".partial"];
/** A file that has changed within this time is watched for the rest of it. */
const SETTLING_MS = 1000;

/** The files that match, other than temporary ones. */
export async function matchesIn(folder: string, pattern: string): Promise<string[]> {
  const { globSync } = await import("tinyglobby");
  const expanded = pattern.replace(/^~(?=\/)/, homedir);
  const matches = globSync(expanded, { cwd: folder, absolute: isAbsolute(expanded), expandDirectories: false });
  const isAskedFor = TEMPORARY.test(basename(pattern));
  return matches.filter((path) => isAskedFor || !TEMPORARY.test(basename(path))).sort();
}

/** The finished files that match, oldest first. */
export async function arrivedIn(folder: string, pattern: string): Promise<string[]> {
  const files = await matchesIn(folder, pattern);
  const unfinished = await beingWritten(files.map((path) => resolve(folder, path)));
  const changedAt = (path: string) => statSync(resolve(folder, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return files
    .filter((path) => !unfinished.has(resolve(folder, path)))
    .map((path) => ({ path, at: changedAt(path) }))
    .sort((a, b) => a.at - b.at)
    .map(({ path }) => path);
}

export async function beingWritten(paths: string[]): Promise<Set<string>> {
  if (paths.length === 0) return new Set();
  const before = paths.map(stampOf);
  const ages = paths.map((path) => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0));
  await sleep(ages.reduce((longest, age) => (age > -SETTLING_MS ? Math.max(longest, SETTLING_MS - age) : longest), 0));
  const open = openForWriting(paths);
  const isUnfinished = (path: string, index: number) =>
    stampOf(path) !== before[index] || open.has(realPath(path)) || UNFINISHED.some((end) => existsSync(path + end));
  return new Set(paths.filter(isUnfinished));
}

/** While it stays the same, so does the file. Undefined for one that is not there. */
export function stampOf(path: string): string | undefined {
  const facts = statSync(path, { throwIfNoEntry: false });
  return facts && `${facts.size} ${facts.ino} ${facts.mtimeMs} ${facts.ctimeMs}`;
}

export function digestOf(path: string): string {
  const [digest, block, file] = [createHash("sha256"), Buffer.allocUnsafe(1 << 20), openSync(path, "r")];
  try {
    for (let size = readSync(file, block); size > 0; size = readSync(file, block))
      digest.update(block.subarray(0, size));
  } finally {
    closeSync(file);
  }
  return digest.digest("hex");
}

/** As far as the system shows this user. */
function openForWriting(paths: string[]): Set<string> {
  if (process.platform !== "linux") {
    const listing = spawnSync("lsof", ["-w", "-Fan", "--", ...paths.slice(-500)], { encoding: "utf8" }).stdout ?? "";
    return new Set([...listing.matchAll(/^a[wu]\nn(.*)/gm)].map(([, path = ""]) => path));
  }
  const wanted = new Set(paths.map(realPath));
  const writtenBy = (pid: string) => (descriptor: string) => {
    try {
      const path = readlinkSync(`/proc/${pid}/fd/${descriptor}`);
      const flags =
        wanted.has(path) && /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${descriptor}`, "utf8"));
      return flags && Number.parseInt(flags[1] ?? "", 8) & (constants.O_WRONLY | constants.O_RDWR) ? path : [];
    } catch {
      return [];
    }
  };
  const pids = entriesIn("/proc").filter((name) => /^\d+$/.test(name));
  return new Set(pids.flatMap((pid) => entriesIn(`/proc/${pid}/fd`).flatMap(writtenBy(pid))));
}
