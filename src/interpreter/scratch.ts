import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A temporary folder that only this user can enter. */
export function makeScratch(): string {
  return realpathSync(mkdtempSync(join(tmpdir(), "jarvis-")));
}

export function removeScratch(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Code may have left read-only folders in it. That is no reason to fail a finished run.
  }
}
