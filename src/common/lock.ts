import { randomUUID } from "node:crypto";
import { linkSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, ifPresent } from "./errors.ts";

export interface Lock {
  release(): void;
}

/**
 * Takes a lock that is free the moment its owner dies, which libraries built on a heartbeat cannot offer.
 * The folder holds numbered claims and the highest one counts. Creating the next number is atomic, so of two
 * processes that find a dead owner only one wins.
 */
export function tryLock(folder: string): Lock | undefined {
  mkdirSync(folder, { recursive: true });
  const previous = highestClaim(folder);
  if (isHeld(join(folder, String(previous)))) return undefined;
  const claim = join(folder, String(previous + 1));
  if (!createWhole(claim, `${process.pid} ${identityOf(process.pid)}`)) return undefined;
  if (highestClaim(folder) !== previous + 1) return undefined;
  rmSync(join(folder, String(previous)), { force: true });
  return { release: () => release(claim) };
}

export async function withLock<T>(folder: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  let lock = tryLock(folder);
  while (!lock) {
    await sleep(50, undefined, { signal });
    lock = tryLock(folder);
  }
  try {
    return await work();
  } finally {
    lock.release();
  }
}

export function isLocked(folder: string): boolean {
  return isHeld(join(folder, String(highestClaim(folder))));
}

function highestClaim(folder: string): number {
  const names = ifPresent(() => readdirSync(folder)) ?? [];
  return Math.max(0, ...names.map(Number).filter(Number.isInteger));
}

function isHeld(claim: string): boolean {
  const [pid, identity] = ifPresent(() => readFileSync(claim, "utf8"))?.split(" ") ?? [];
  return identity !== undefined && identityOf(Number(pid)) === identity;
}

/** Undefined for a dead process. On Linux it is the start time, which tells a reused pid from the owner. */
function identityOf(pid: number): string | undefined {
  try {
    if (process.platform !== "linux") return process.kill(pid, 0) && "alive";
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : fields[19];
  } catch {
    return undefined;
  }
}

function createWhole(path: string, content: string): boolean {
  const draft = `${path}-${randomUUID()}`;
  try {
    writeFileSync(draft, content);
    linkSync(draft, path);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

function release(claim: string): void {
  ifPresent(() => truncateSync(claim));
}
