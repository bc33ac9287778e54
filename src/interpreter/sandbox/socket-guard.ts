import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { ifPresent } from "../../common/errors.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { which } from "../../common/which.ts";
import type { Places, Policy } from "./policy.ts";
import type { PrivateTmp } from "./private-tmp.ts";
import { unixSocketFilter } from "./seccomp.ts";

const NEW_ENOUGH = /\/python3\.(9|\d\d)$/;
const SET_USER_ID = 0o4000;

/** Puts runtime/sockets/guard.py around bubblewrap, and reads what it refused. */
export class SocketGuard {
  readonly #log: string;

  constructor(
    private readonly places: Places,
    private readonly tmp?: PrivateTmp,
  ) {
    this.#log = join(places.annex, "refused-sockets");
  }

  /** Empty where there can be no guard. One that finds that it cannot work gives bubblewrap the options `otherwise`. */
  commandFor(policy: Policy, bwrap: string, otherwise: string[]): string[] {
    const python = trustedPython(this.places, [...policy.writable, ...policy.own, ...stagedFolders(policy)]);
    // The guard's filter would take such a bubblewrap's privileges away.
    if (!python || statSync(bwrap).mode & SET_USER_ID) return [];
    return guardCommand(python, {
      filter: Buffer.from(unixSocketFilter(true) ?? []).toString("hex"),
      sockets: {
        own: [...policy.own, ...(this.tmp ? [this.tmp.folder] : [])],
        allowed: policy.sockets,
        mounts: this.tmp?.renamed ?? {},
        log: this.#log,
      },
      stage: policy.stage?.path,
      servers: policy.gate?.servers,
      keeper: policy.gaps?.settings,
      otherwise,
    });
  }

  /** The host's sockets that code has tried since the last call. */
  takeRefused(): string[] {
    const log = ifPresent(() => readFileSync(this.#log, "utf8"));
    if (log) rmSync(this.#log);
    return [...new Set(log?.split("\0").filter(Boolean))];
  }
}

export function guardCommand(python: string, settings: object): string[] {
  return [python, "-I", "-S", "-B", assetPath("runtime/sockets/guard.py"), JSON.stringify(settings)];
}

/** One to run outside the sandbox, so it must be no venv's, and none in the `open` folders, which code can change. */
export function trustedPython(
  { env, python = "python" }: Pick<Places, "env" | "python">,
  open: string[],
): string | undefined {
  return ["/usr/bin/python3", "python3", python]
    .flatMap((name) => which(name, env, open) ?? [])
    .map(realPath)
    .find((path) => NEW_ENOUGH.test(path) && !open.some((folder) => isWithin(path, folder)));
}

function stagedFolders({ stage }: Policy): string[] {
  return stage?.layers.map(({ folder }) => folder) ?? [];
}
