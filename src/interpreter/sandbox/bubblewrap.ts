import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { isWithin } from "../../common/paths.ts";
import { which } from "../../common/which.ts";
import type { Confine, Places, Policy } from "./policy.ts";
import { unixSocketFilter } from "./seccomp.ts";

const ISOLATION = ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"];
const SYSTEM = ["--ro-bind", "/", "/"];
const DEVICES = ["--dev", "/dev", "--proc", "/proc"];
const LONGEST_TRIAL_MS = 20_000;

/** A fact about the machine, which a batch need not find out again for each task. */
const seenWorking = new Set<string>();

/** The Linux sandbox. It is tried once, since many containers have bwrap but forbid its namespaces. */
export async function bubblewrap(policy: Policy, { env }: Places): Promise<{ confine?: Confine; problem?: string }> {
  const filter = unixSocketFilter();
  if (process.platform !== "linux" || !filter) {
    return { problem: "There is no sandbox for this system. Run Jarvis in a container or under WSL 2." };
  }
  const bwrap = which("bwrap", env, policy.writable);
  if (!bwrap)
    return { problem: "No sandbox was found. Install bubblewrap, for example with `apt install bubblewrap`." };

  const cause = whyItFails(bwrap, filter, env);
  if (cause)
    return { problem: `The sandbox cannot start (${cause}). Allow unprivileged user namespaces for bubblewrap.` };
  return {
    confine: (policy, command, cwd) => {
      const network = policy.network ? ["--share-net"] : [];
      return {
        argv: [bwrap, ...ISOLATION, "--seccomp", "3", ...network, ...mounts(policy), "--chdir", cwd, "--", ...command],
        descriptor3: filter,
      };
    },
  };
}

/** Every run waits for this, and loading execa would take longer than the trial. */
function whyItFails(bwrap: string, filter: Uint8Array, env: NodeJS.ProcessEnv): string | undefined {
  if (seenWorking.has(bwrap)) return undefined;
  const args = [...ISOLATION, "--seccomp", "0", ...SYSTEM, ...DEVICES, "/bin/sh", "-c", ":"];
  const { status, stderr, error } = spawnSync(bwrap, args, { input: filter, env, timeout: LONGEST_TRIAL_MS });
  if (status !== 0) return oneLine(stderr?.toString() || (error?.message ?? "it failed"), 160);
  seenWorking.add(bwrap);
  return undefined;
}

function mounts(policy: Policy): string[] {
  const bind = (flag: string) => (path: string) => [flag, path, path];
  const writable = [...new Set([...policy.writable, ...pinnedFolders(policy)])].sort();
  return [
    ...SYSTEM,
    ...writable.flatMap(bind("--bind")),
    ...DEVICES,
    ...writable.filter((path) => isWithin(path, "/dev/shm")).flatMap(bind("--bind")),
    ...policy.readOnly.flatMap(bind("--ro-bind-try")),
    ...policy.own.flatMap(bind("--bind-try")),
    ...policy.hidden.filter((path) => existsSync(path)).flatMap(hide),
  ];
}

/** A mount point cannot be renamed. Without this, code could move a protected file's folder and plant another. */
function pinnedFolders({ writable, readOnly, hidden }: Policy): string[] {
  const isWritable = (path: string) => writable.some((folder) => isWithin(path, folder));
  const above = (path: string): string[] =>
    path !== "/" && isWritable(dirname(path)) ? [dirname(path), ...above(dirname(path))] : [];
  return [...readOnly, ...hidden].flatMap(above);
}

function hide(path: string): string[] {
  if (!statSync(path).isDirectory()) return ["--ro-bind", "/dev/null", path];
  return ["--perms", "0000", "--tmpfs", path, "--remount-ro", path];
}
