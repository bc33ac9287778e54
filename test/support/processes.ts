import { readdirSync, readlinkSync } from "node:fs";

/** The processes whose working folder is `folder`. Every child of a run starts there, so this finds orphans. */
export function processesIn(folder) {
  const worksThere = (pid) => {
    try {
      return readlinkSync(`/proc/${pid}/cwd`) === folder;
    } catch {
      return false;
    }
  };
  return readdirSync("/proc").filter((pid) => /^\d+$/.test(pid) && worksThere(pid));
}
