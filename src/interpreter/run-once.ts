import type { Launcher } from "./launcher.ts";
import { type Execution, timeLimitNotice } from "./session.ts";
import type { WaitOptions } from "./supervised.ts";

/** Runs a program to its end, under the supervisor. */
export async function runOnce(
  launcher: Launcher,
  python: string,
  command: string[],
  options: WaitOptions,
): Promise<Execution> {
  const { Supervised } = await import("./supervised.ts");
  const { output, exitCode, stoppedBy, excesses } = await new Supervised(launcher, python, "once", command).wait(
    options,
  );
  const notices = stoppedBy === "timeout" ? [timeLimitNotice(options)] : [];
  return { ok: exitCode === 0 && !stoppedBy && excesses.length === 0, output, notices, excesses };
}
