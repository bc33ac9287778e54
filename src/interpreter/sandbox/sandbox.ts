import { UsageError } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import { bubblewrap } from "./bubblewrap.ts";
import { type Confine, makePolicy, type Places, type Policy, type SandboxSettings } from "./policy.ts";
import { Tripwire } from "./tripwire.ts";

const WRITE_REFUSED = /Read-only file system|Device or resource busy|Operation not permitted/;
const NETWORK_REFUSED =
  /Network is unreachable|name resolution|Name or service not known|Could not resolve|Connection refused|(Failed to|Couldn't) connect|getaddrinfo/i;

export class Sandbox {
  readonly #tripwire: Tripwire;

  constructor(
    private readonly confine: Confine,
    private readonly policy: Policy,
  ) {
    this.#tripwire = new Tripwire(policy.unmountable);
  }

  wrap(command: string[], cwd: string): ReturnType<Confine> {
    return this.confine(this.policy, command, cwd);
  }

  withNetwork(): Sandbox {
    return new Sandbox(this.confine, { ...this.policy, network: true });
  }

  /** What the sandbox refused the code that just ran, each with the flag that would allow it. */
  refusals(output: string): string[] {
    const refusals = this.#tripwire.reset();
    if (WRITE_REFUSED.test(output)) {
      refusals.push(say("interpreter.write_refused"));
    }
    if (/Permission denied/.test(output) && (/sock|connect/i.test(output) || this.#namesHiddenPath(output))) {
      refusals.push(say("interpreter.read_refused"));
    }
    if (!this.policy.network && NETWORK_REFUSED.test(output)) {
      refusals.push(say("interpreter.network_refused"));
    }
    return refusals;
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
  const backend = process.platform === "darwin" ? (await import("./seatbelt.ts")).seatbelt : bubblewrap;
  const { confine, problem } = await backend(policy, places);
  if (confine) return { sandbox: new Sandbox(confine, policy) };
  if (settings.mode === "on") throw new UsageError(`--sandbox on: ${problem}`);
  if (!settings.network) throw new UsageError(`--no-network needs a sandbox. ${problem}`);
  return { problem };
}
