import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { ifPresent } from "../../common/errors.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { which } from "../../common/which.ts";
import { Remembered } from "../remembered.ts";
import type { Backend, Places, Policy } from "./policy.ts";
import { PrivateTmp } from "./private-tmp.ts";
import { unixSocketFilter } from "./seccomp.ts";
import { SocketGuard } from "./socket-guard.ts";

const ISOLATION = ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"];
const SYSTEM = ["--ro-bind", "/", "/"];
const DEVICES = ["--dev", "/dev", "--proc", "/proc"];
const APPARMOR_SWITCH = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";
const SWITCHES = [
  ...["kernel/random/boot_id", "kernel/unprivileged_userns_clone", "user/max_user_namespaces"].map(
    (it) => `/proc/sys/${it}`,
  ),
  APPARMOR_SWITCH,
];
const APPARMOR_SIGNS = /uid map: Permission denied|RTM_NEW(ADDR|LINK): Operation not permitted/;
const LONGEST_TRIAL_MS = 20_000;

/** The Linux sandbox. It is tried once, since many containers have bwrap but forbid its namespaces. */
export async function bubblewrap(policy: Policy, places: Places): Promise<{ backend?: Backend; problem?: string }> {
  const { env } = places;
  const filter = unixSocketFilter();
  if (process.platform !== "linux" || !filter) {
    return { problem: "There is no sandbox for this system. Run Jarvis in a container or under WSL 2." };
  }
  const bwrap = which("bwrap", env, policy.writable);
  if (!bwrap)
    return { problem: "No sandbox was found. Install bubblewrap, for example with `apt install bubblewrap`." };

  const cause = whyItFails(bwrap, filter, places);
  if (cause) return { problem: `The sandbox cannot start (${cause}). ${cureFor(cause, bwrap)}` };

  const tmp = PrivateTmp.for(policy, places);
  const guard = new SocketGuard(places, tmp);
  const confine: Backend["confine"] = (policy, command, cwd, runsCode) => {
    const options = [
      ...ISOLATION,
      "--seccomp",
      "3",
      ...(policy.network ? ["--share-net"] : []),
      ...mounts(policy, runsCode || tmp?.isInUse ? tmp : undefined),
    ];
    const unkept = runsCode ? (policy.gaps?.paths() ?? []).flatMap((path) => ["--ro-bind-try", path, path]) : [];
    const outside = runsCode ? guard.commandFor(policy, bwrap, unkept) : [];
    if (outside.length === 0) options.push(...unkept);
    return { argv: [...outside, bwrap, ...options, "--chdir", cwd, "--", ...command], descriptor3: filter };
  };
  return { backend: { confine, tmp, guard } };
}

/** Ubuntu, from 23.10 on, gives user namespaces only to programs with a profile. */
function cureFor(cause: string, bwrap: string): string {
  const isRestricted = ifPresent(() => readFileSync(APPARMOR_SWITCH, "utf8"))?.trim() === "1";
  if (!isRestricted && !APPARMOR_SIGNS.test(cause)) return "Allow unprivileged user namespaces for bubblewrap.";
  const profile = `abi <abi/4.0>, profile bwrap ${realPath(bwrap)} flags=(unconfined) { userns, }`;
  const command = `echo '${profile}' | sudo tee /etc/apparmor.d/bwrap && sudo apparmor_parser -r /etc/apparmor.d/bwrap`;
  return `AppArmor denies user namespaces, as on Ubuntu 24.04. To allow them for bubblewrap alone, run \`${command}\`.`;
}

/** A run waits for this, so a success is remembered. */
function whyItFails(bwrap: string, filter: Uint8Array, { env, home }: Places): string | undefined {
  const works = new Remembered<true>(home, "sandbox", circumstancesOf(bwrap));
  if (works.read()) return undefined;
  const args = [...ISOLATION, "--seccomp", "0", ...SYSTEM, ...DEVICES, "/bin/sh", "-c", ":"];
  const { status, stderr, error } = spawnSync(bwrap, args, { input: filter, env, timeout: LONGEST_TRIAL_MS });
  if (status !== 0) return oneLine(stderr?.toString() || (error?.message ?? "it failed"), 160);
  works.write(true);
  return undefined;
}

/** What decides whether it can start. Should it stop working for another reason, code fails, and never runs unconfined. */
function circumstancesOf(bwrap: string): unknown[] {
  const attempt = (look: (path: string) => string) => (path: string) => {
    try {
      return look(path);
    } catch {
      return "";
    }
  };
  const read = attempt((path) => readFileSync(path, "utf8"));
  const limits = read("/proc/self/status").match(/^(Uid|NoNewPrivs|Seccomp).*/gm);
  const namespaces = ["/proc/self/ns/user", "/proc/self/ns/mnt"].map(attempt((path) => readlinkSync(path)));
  return [bwrap, statSync(bwrap).ctimeMs, limits, namespaces, SWITCHES.map(read)];
}

function mounts(policy: Policy, tmp?: PrivateTmp): string[] {
  const { first = [], last = [] } = tmp?.mounts() ?? {};
  const bind = (flag: string) => (path: string) => [flag, path, path];
  const writable = [...new Set([...policy.writable, ...pinnedFolders(policy)])].sort();
  const { layers = [], lent = [] } = policy.stage ?? {};
  const opened = [
    ...writable.map(bind("--bind")),
    ...layers.map(({ folder, staged, work }) =>
      work ? ["--overlay-src", folder, "--overlay", staged, work, folder] : ["--bind", staged, folder],
    ),
  ];
  return [
    ...SYSTEM,
    ...first,
    ...opened.flat(),
    ...DEVICES,
    ...last,
    ...opened.filter((mount) => isWithin(mount.at(-1) ?? "", "/dev/shm")).flat(),
    ...lent.flatMap((paths) => ["--ro-bind-try", ...paths]),
    ...policy.readOnly.flatMap(bind("--ro-bind-try")),
    ...policy.own.flatMap(bind("--bind-try")),
    ...policy.hidden
      .filter((path) => existsSync(path))
      .flatMap((path) => (tmp?.namesOf(path) ?? [path]).flatMap((name) => hide(path, name))),
  ];
}

/** A mount point cannot be renamed. Without this, code could move a protected file's folder and plant another. */
function pinnedFolders({ writable, readOnly, hidden }: Policy): string[] {
  const isWritable = (path: string) => writable.some((folder) => isWithin(path, folder));
  const above = (path: string): string[] =>
    path !== "/" && isWritable(dirname(path)) ? [dirname(path), ...above(dirname(path))] : [];
  return [...readOnly, ...hidden].flatMap(above);
}

function hide(path: string, name: string): string[] {
  if (!statSync(path).isDirectory()) return ["--ro-bind", "/dev/null", name];
  return ["--perms", "0000", "--tmpfs", name, "--remount-ro", name];
}
