import { hash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { UsageError } from "../../common/errors.ts";
import { realPath } from "../../common/paths.ts";
import { readTextFile } from "../../common/text-file.ts";
import { which } from "../../common/which.ts";
import { jobsFolder, listJobs } from "../definition/job-folder.ts";
import { cron, cronLine } from "./schedulers/cron.ts";
import { accessAdvice, launchd } from "./schedulers/launchd.ts";
import type { Entry } from "./schedulers/scheduler.ts";
import { systemd } from "./schedulers/systemd.ts";
import { writeTickScript } from "./tick-script.ts";

const SCHEDULERS = [launchd, systemd, cron];

/** Has the system call `jarvis jobs tick` each minute. Gives what was installed, or nothing where there is no scheduler. */
export function installWakeUp(home: string, env: NodeJS.ProcessEnv, folders: string[]): string | undefined {
  const entry = entryFor(home, env);
  if (/[\r\n]/.test([entry.log, ...entry.command].join("")))
    throw new UsageError(
      "No scheduler can take a path with a line break in it. Use --no-install and `jarvis jobs watch`.",
    );
  writeScript(home, env);
  const chosen = SCHEDULERS.find((scheduler) => scheduler.isAvailable(entry));
  const installed = chosen?.install(entry);
  if (chosen) for (const other of SCHEDULERS.filter((each) => each !== chosen)) other.remove(entry);
  const isMac = chosen === launchd || process.platform === "darwin";
  return installed && [installed, ...(isMac ? accessAdvice(entry, [home, ...folders]) : [])].join("\n");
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
  writeScript(home, env);
  return cronLine(entryFor(home, env));
}

function scriptOf(home: string): string {
  return join(jobsFolder(home), "tick.sh");
}

/** Those on the PATH are often links, which an upgrade turns to the new version. */
function writeScript(home: string, env: NodeJS.ProcessEnv): void {
  const onPath = (name: string) => [which(name, env) ?? []].flat();
  const isScript = (path: string) => realPath(path).endsWith("jarvis.cjs");
  writeTickScript(
    scriptOf(home),
    [process.execPath, ...onPath("node")],
    [assetPath("dist/jarvis.cjs"), ...onPath("jarvis").filter(isScript)],
  );
}

function entryFor(home: string, env: NodeJS.ProcessEnv): Entry {
  return {
    id: `jarvis-jobs-${hash("sha256", home).slice(0, 8)}`,
    command: ["/bin/sh", scriptOf(home)],
    variables: { JARVIS_HOME: home },
    log: join(jobsFolder(home), "tick.log"),
    userHome: env.HOME || homedir(),
    env,
  };
}
