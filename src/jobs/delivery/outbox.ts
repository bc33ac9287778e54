import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, messageOf, UsageError } from "../../common/errors.ts";
import { tryLock } from "../../common/lock.ts";
import { proxiedFetch } from "../../gateway/transport/proxied-fetch.ts";
import { readConfig } from "../../run/config.ts";
import type { NotifyTarget } from "../../run/jarvis-section.ts";
import type { RunOptions } from "../../run/options.ts";
import { optionsOf } from "../call/workplace.ts";
import { readJob } from "../definition/job-file.ts";
import { JobFolder, readState, writeState } from "../definition/job-folder.ts";
import { outboxOf } from "../store/schedule-state.ts";

const TIMEOUT_MS = 15_000;
const MOST_WAITING = 500;

/** It names its target by place in `jarvis.notify`, since a webhook's address is a secret and may yet be corrected. */
interface Notice {
  target: number;
  body: { job: string };
}

export async function queueNotice(folder: JobFolder, body: Notice["body"], env: NodeJS.ProcessEnv): Promise<void> {
  const { targets } = await targetsOf(folder, env);
  mkdirSync(outboxOf(folder.home), { recursive: true });
  for (const target of targets.keys())
    writeState(join(outboxOf(folder.home), `${Date.now()}-${randomUUID()}.json`), { target, body });
}

/** Oldest first. One that cannot be delivered stays, and so do the later ones for the same target. */
export async function sendNotices(
  home: string,
  env: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): Promise<void> {
  const outbox = outboxOf(home);
  const waiting = () => (ifPresent(() => readdirSync(outbox)) ?? []).filter((name) => name.endsWith(".json")).sort();
  const lock = waiting().length > 0 ? tryLock(join(home, "locks", "notices")) : undefined;
  if (!lock) return;
  const tried = new Set<string>();
  const unreachable = new Set<number | undefined>();
  try {
    for (const name of waiting().slice(0, -MOST_WAITING)) rmSync(join(outbox, name));
    // More may come while these are sent, from runs that found the lock taken.
    for (let name = waiting()[0]; name; name = waiting().find((each) => !tried.has(each))) {
      tried.add(name);
      const notice = readState<Notice>(join(outbox, name));
      if (unreachable.has(notice?.target)) continue;
      try {
        if (notice) await deliver(new JobFolder(home, notice.body.job), notice, env);
        rmSync(join(outbox, name));
      } catch (error) {
        unreachable.add(notice?.target);
        warn(`A notice could not be delivered (${causeOf(error)}). It is sent again at the next tick.`);
      }
    }
  } finally {
    lock.release();
  }
}

/** With the job's own config and variables, unless its job.yaml is the trouble. */
async function targetsOf(
  folder: JobFolder,
  given: NodeJS.ProcessEnv,
): Promise<{ targets: (NotifyTarget | undefined)[]; env: NodeJS.ProcessEnv }> {
  let own: RunOptions = {};
  try {
    own = optionsOf(folder, readJob(folder), given);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  const { env = given, config = given.JARVIS_CONFIG || undefined } = own;
  return { targets: (await readConfig(folder.home, env, config)).jarvis.notify ?? [], env };
}

async function deliver(folder: JobFolder, { target: place, body }: Notice, given: NodeJS.ProcessEnv): Promise<void> {
  const { targets, env } = await targetsOf(folder, given);
  const target = targets[place];
  if (place >= targets.length) return;
  if (!target) throw new Error("a variable in jarvis.notify is not set; put it in the job's env_file");
  if (typeof target === "string") return callUrl(target, JSON.stringify(body));

  const [program = "", ...args] = target.command;
  const child = spawn(program, args, {
    env,
    stdio: ["pipe", "ignore", "ignore"],
    timeout: TIMEOUT_MS,
    killSignal: "SIGKILL",
  });
  // A command need not read what it is given.
  child.stdin.on("error", () => {}).end(`${JSON.stringify(body)}\n`);
  const [code, signal] = await once(child, "exit");
  if (code !== 0) throw new Error(`${program} ended with ${signal ?? `exit code ${code}`}`);
}

/** Without a body it is a GET. A webhook's address is a secret, so only its host is ever named. */
export async function callUrl(url: string, body?: string): Promise<void> {
  const sending = body ? { method: "POST", body, headers: { "content-type": "application/json" } } : {};
  const response = await proxiedFetch()(url, { ...sending, signal: AbortSignal.timeout(TIMEOUT_MS) });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`${new URL(url).host} answered ${response.status}`);
}

export function causeOf(error: unknown): string {
  return messageOf(error instanceof Error ? (error.cause ?? error) : error).replace(/https?:\S+/g, "its URL");
}
