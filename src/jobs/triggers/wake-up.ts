import { hash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import { jobsFolder, listJobs } from "../definition/job-folder.ts";
import { cron, cronLine } from "./schedulers/cron.ts";
import { launchd } from "./schedulers/launchd.ts";
import type { Entry } from "./schedulers/scheduler.ts";
import { systemd } from "./schedulers/systemd.ts";

const SCHEDULERS = [launchd, systemd, cron];

/** Has the system call `jarvis jobs tick` each minute. Gives what was installed, or nothing where there is no scheduler. */
export function installWakeUp(home: string, env: NodeJS.ProcessEnv): string | undefined {
  const entry = entryFor(home, env);
  if (/[\r\n]/.test([entry.log, ...entry.command].join("")))
    throw new UsageError(
      "No scheduler can take a path with a line break in it. Use --no-install and `jarvis jobs watch`.",
    );
  const chosen = SCHEDULERS.find((scheduler) => scheduler.isAvailable(entry));
  const installed = chosen?.install(entry);
  if (chosen) for (const other of SCHEDULERS.filter((each) => each !== chosen)) other.remove(entry);
  return installed;
}

/** Takes the entry away if no job has a schedule. Says whether it did. */
export function removeUnusedWakeUp(home: string, env: NodeJS.ProcessEnv): boolean {
  // By its text, since a job.yaml with a slip in it still needs the entry.
  if (listJobs(home).some(({ file }) => /^(schedule:|on_arrival: *(true|yes|on))/m.test(readTextFile(file) ?? "")))
    return false;
  return SCHEDULERS.filter((scheduler) => scheduler.remove(entryFor(home, env))).length > 0;
}

/** For those who install it themselves. */
export function suggestedCronLine(home: string, env: NodeJS.ProcessEnv): string {
  return cronLine(entryFor(home, env));
}

function entryFor(home: string, env: NodeJS.ProcessEnv): Entry {
  return {
    id: `jarvis-jobs-${hash("sha256", home).slice(0, 8)}`,
    command: [process.execPath, assetPath("dist/jarvis.cjs"), "jobs", "tick"],
    variables: { JARVIS_HOME: home },
    log: join(jobsFolder(home), "tick.log"),
    userHome: env.HOME || homedir(),
    env,
  };
}
