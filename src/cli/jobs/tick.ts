import { jarvisHome } from "../../common/home.ts";
import { hasWaitingNotices, jobsToLookAt, noteTick } from "../../jobs/store/schedule-state.ts";

const MINUTE_MS = 60_000;

interface TickFlags {
  now?: string;
  detach?: boolean;
  json?: boolean;
}

/** Most ticks find nothing due, and end before anything more is loaded. */
export async function tickOnce({ now: given, detach, json }: TickFlags, signal?: AbortSignal): Promise<void> {
  const home = jarvisHome(process.env);
  const isSimulated = given !== undefined;
  const now = isSimulated
    ? (await import("../../jobs/definition/dates.ts")).parseTime(given, "--now").getTime()
    : Date.now();
  noteTick(home);
  const jobs = jobsToLookAt(home, now, isSimulated);
  if (jobs.length === 0 && !hasWaitingNotices(home)) return;
  if (!detach) return (await import("./run-due.ts")).runDue(home, jobs, { now, isSimulated, signal }, json);

  const { spawn } = await import("node:child_process");
  const args = process.argv.slice(1).filter((word) => word !== "--detach");
  spawn(process.execPath, args, { detached: true, stdio: ["ignore", "inherit", "inherit"] }).unref();
}

/** A tick is not waited for, so that a slow job delays no later one. */
export async function watch({ json }: TickFlags): Promise<void> {
  const [{ interruptibly, tell }, { setTimeout: sleep }] = await Promise.all([
    import("./telling.ts"),
    import("node:timers/promises"),
  ]);
  tell("Running the jobs that are due, each minute. Ctrl+C stops.");
  await interruptibly(async (signal) => {
    for (;;) {
      tickOnce({ json }, signal).catch((error) => tell(`Warning: ${error}`));
      await sleep(MINUTE_MS - (Date.now() % MINUTE_MS) + 200, undefined, { signal });
    }
  });
}
