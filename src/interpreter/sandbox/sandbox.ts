import { statSync } from "node:fs";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { asArgument } from "../../common/shell-quote.ts";
import { say } from "../../common/templates.ts";
import { NETWORK_REFUSED, NetworkGate } from "../network/gate.ts";
import { NetworkLeave } from "../network/leave.ts";
import { bubblewrap } from "./bubblewrap.ts";
import {
  type Backend,
  makePolicy,
  type Places,
  type Policy,
  type SandboxSettings,
  type StageMounts,
} from "./policy.ts";
import { ProtectedPaths } from "./protected-paths.ts";
import { Tripwire } from "./tripwire.ts";

const WRITE_REFUSED = /Read-only file system|Device or resource busy|Operation not permitted/;
/** Libraries try these by themselves, and do without. */
const TRIED_IN_PASSING = /nscd|\/systemd\/|dbus|\/bus$|\/sss\/|X11-unix/;

/** How one program's sandbox differs from the run's. */
export interface Variation {
  network?: boolean;
  /** More folders of Jarvis's that it may write to. */
  own?: string[];
  stage?: StageMounts;
  /** Whether the allowed sockets are closed too. */
  isOffline?: boolean;
}

export class Sandbox {
  readonly #tripwire: Tripwire;

  constructor(
    private readonly backend: Backend,
    private readonly policy: Policy,
    readonly protectedPaths: ProtectedPaths,
  ) {
    this.#tripwire = new Tripwire(policy.unmountable);
  }

  get hidden(): string[] {
    return this.policy.hidden;
  }

  wrap(command: string[], cwd: string, runsCode = false): ReturnType<Backend["confine"]> {
    const policy = this.gate?.leave.isGiven ? { ...this.policy, network: true, gate: undefined } : this.policy;
    return this.backend.confine(policy, command, cwd, runsCode);
  }

  /** Present if code has the network only with the user's leave. */
  get gate(): NetworkGate | undefined {
    return this.policy.gate;
  }

  get gaps(): Policy["gaps"] {
    return this.policy.gaps;
  }

  close(): void {
    this.gate?.close();
  }

  /** What code must not change, and what is Jarvis's own. */
  get limits(): Pick<Policy, "readOnly" | "unmountable" | "own"> {
    return this.policy;
  }

  withNetwork(): Sandbox {
    return this.with({ network: true });
  }

  with({ network, own = [], stage, isOffline }: Variation): Sandbox {
    const settled = network === undefined ? {} : { network, gate: undefined };
    const policy = { ...this.policy, ...settled, gaps: undefined, own: [...this.policy.own, ...own] };
    const sockets = isOffline ? [] : policy.sockets;
    // A file that is mounted cannot be staged. The commit refuses a change to one.
    const readOnly = policy.readOnly.filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory());
    const staged = stage && { stage, writable: [], unmountable: [], readOnly, closedRepository: undefined };
    return new Sandbox(this.backend, { ...policy, sockets, ...staged }, this.protectedPaths);
  }

  /** What to call $TMPDIR inside. */
  nameFor(tmpdir: string): string {
    return this.backend.tmp?.shortNameFor(tmpdir) ?? tmpdir;
  }

  /** Call it before code runs. */
  refresh(): void {
    this.backend.tmp?.refresh();
  }

  /** What the sandbox refused the code that just ran, or will not keep, each with the flag that would allow it. */
  refusals(output: string, ok: boolean): string[] {
    const refusals = this.#tripwire.reset();
    const written = this.backend.tmp?.takeWritten() ?? [];
    if (written.length > 0) refusals.push(say("interpreter.private_tmp", { paths: oneLine(written.join(", "), 300) }));
    const unlinked = this.backend.tmp?.takeUnlinked() ?? [];
    if (unlinked.length > 0) refusals.push(say("interpreter.tmp_kept", { paths: oneLine(unlinked.join(", "), 300) }));
    const complaints = WRITE_REFUSED.test(output) ? output.split("\n").filter((line) => WRITE_REFUSED.test(line)) : [];
    const noUndo = this.policy.gaps?.takeRefusal(complaints, ok);
    if (noUndo || complaints.length > 0) refusals.push(noUndo ?? this.#writeRefusal(output, complaints));
    const sockets = (this.backend.guard?.takeRefused() ?? []).filter(
      (path) =>
        output.includes(path) || (!TRIED_IN_PASSING.test(path) && (!ok || /denied|EACCES|connect/i.test(output))),
    );
    refusals.push(...sockets.slice(0, 3).map((path) => say("interpreter.socket_refused", { path: asArgument(path) })));
    if (/Permission denied/.test(output)) {
      if (this.#namesHiddenPath(output)) refusals.push(say("interpreter.read_refused"));
      else if (sockets.length === 0 && /sock|connect/i.test(output)) refusals.push(say("interpreter.sockets_refused"));
    }
    if (this.gate) refusals.push(...this.gate.takeRefusal());
    else if (!this.policy.network && NETWORK_REFUSED.test(output)) refusals.push(say("interpreter.network_refused"));
    return refusals;
  }

  #writeRefusal(output: string, refused: string[]): string {
    const paths = this.protectedPaths.namedIn(refused.join("\n"));
    if (paths.length > 0) return say("interpreter.protect_refused", { paths: oneLine(paths.join(", "), 300) });
    const { closedRepository: git } = this.policy;
    const isCommit = git && (output.includes(git) || /\.git\/|\.lock'|repository database/.test(output));
    return isCommit ? say("interpreter.git_refused", { git: asArgument(git) }) : say("interpreter.write_refused");
  }

  #namesHiddenPath(output: string): boolean {
    return this.policy.hidden.some((path) => output.includes(path));
  }
}

/** Gives the sandbox, or in mode "auto" the problem that stands in its way. */
export async function openSandbox(
  settings: SandboxSettings,
  places: Places,
): Promise<{ sandbox?: Sandbox; problem?: string }> {
  if (settings.mode === "off") {
    if (!settings.network) throw new UsageError("--no-network needs the sandbox. Drop --sandbox off.");
    return {};
  }
  const policy = makePolicy(settings, places);
  const open = process.platform === "darwin" ? (await import("./seatbelt.ts")).seatbelt : bubblewrap;
  const { backend, problem } = await open(policy, places);
  if (backend) {
    const { network, protect = [] } = settings;
    const gate =
      network instanceof NetworkLeave ? await NetworkGate.open(network, places.annex, places.env) : undefined;
    return { sandbox: new Sandbox(backend, { ...policy, gate }, new ProtectedPaths(protect)) };
  }
  if (settings.mode === "on") throw new UsageError(`--sandbox on: ${problem}`);
  if (!settings.network) throw new UsageError(`--no-network needs a sandbox. ${problem}`);
  return { problem };
}
