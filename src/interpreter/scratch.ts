import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A temporary folder that only this user can enter. */
export function makeScratch(): string {
  return realpathSync(mkdtempSync(join(tmpdir(), "jarvis-")));
}

export async function removeScratch(folder: string): Promise<void> {
  // Code may have left read-only folders in it. That is no reason to fail a finished run.
  await rm(folder, { recursive: true, force: true }).catch(() => {});
}

/** Also where code, or an overlay, has left a folder that cannot be entered or written to. */
export function removeTree(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    spawnSync("/bin/chmod", ["-R", "u+rwX", path]);
    rmSync(path, { recursive: true, force: true });
  }
}

/** None, if the folder is missing or cannot be read. */
export function entriesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
