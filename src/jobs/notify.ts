import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { oneLine } from "../common/clip.ts";
import { ifPresent, messageOf } from "../common/errors.ts";
import { tryLock } from "../common/lock.ts";
import { readTextFile } from "../common/text-file.ts";
import { type NotifyTarget, readConfig } from "../run/config.ts";
import type { Job } from "./job-file.ts";
import { type JobFolder, readState, writeState } from "./job-folder.ts";
import { originOf } from "./origin.ts";
import { describeFinding, type JobOutcome } from "./outcome.ts";
import { outboxOf } from "./schedule-state.ts";

const TIMEOUT_MS = 15_000;
/** Under a day, so that a daily job which stays in trouble is heard from each day. */
const QUIET_MS = 20 * 3_600_000;
const MOST_WAITING = 500;
const FILE_ENDING = /^(csv|tsv|txt|jsonl?|xls[xm]?|ods|parquet|pdf|docx|yaml|log|png)\b/i;

interface Telling {
  env?: NodeJS.ProcessEnv;
  at?: Date;
  isScheduled?: boolean;
  missed?: number;
  onWarning?(message: string): void;
}

interface Notice {
  target: NotifyTarget;
  body: object;
  /** For a command, which a scheduler's own PATH may not find. */
  path?: string;
}

/** The trouble that was last told of, and when. */
interface Told {
  trouble: string;
  at: number;
}

/** Sends what is due after a run: a notice to each of `jarvis.notify`, and the call to the job's `ping`. */
export async function tellOf(
  folder: JobFolder,
  job: Job | undefined,
  outcome: JobOutcome,
  telling: Telling,
): Promise<void> {
  const { env = process.env, onWarning = () => {} } = telling;
  const warn = (what: string) => (error: unknown) => onWarning(`${what}: ${causeOf(error)}`);
  if (outcome.status === "done" && job?.ping) await post(job.ping).catch(warn("The ping URL was not reached"));
  await queueNotices(folder, job, outcome, telling).catch(warn("No notice was sent"));
  await sendNotices(folder.home, env, onWarning);
}

async function queueNotices(
  folder: JobFolder,
  job: Job | undefined,
  outcome: JobOutcome,
  telling: Telling,
): Promise<void> {
  const { env = process.env, at = new Date(), isScheduled, missed } = telling;
  const toldFile = folder.in("told.json");
  const told = readState<Told>(toldFile);
  const trouble =
    outcome.status === "done" ? "" : [outcome.status, ...new Set(outcome.findings.map(({ kind }) => kind))].join();
  const isFresh = told?.trouble !== trouble || Math.abs(at.getTime() - told.at) >= QUIET_MS;
  if (job?.notify !== "always" && !(trouble ? isScheduled && isFresh : told)) return;
  if (trouble && isScheduled && !isFresh) return;

  const fromFile = job?.env_file ? parseEnv(readTextFile(job.env_file) ?? "") : {};
  const config = await readConfig(
    folder.home,
    { ...env, ...fromFile },
    job?.config ?? (env.JARVIS_CONFIG || undefined),
  );
  for (const warning of config.warnings.filter((each) => each.includes("notify"))) telling.onWarning?.(warning);
  const body = { ...outcome, missed, text: textOf(outcome, Boolean(told), missed) };
  mkdirSync(outboxOf(folder.home), { recursive: true });
  for (const target of config.jarvis.notify?.filter((each) => each !== undefined) ?? []) {
    const notice: Notice = { target, body, path: originOf(folder).env.PATH };
    writeState(join(outboxOf(folder.home), `${Date.now()}-${randomUUID()}.json`), notice);
  }
  if (trouble) writeState(toldFile, { trouble, at: at.getTime() });
  else rmSync(toldFile, { force: true });
}

/** Oldest first. One that cannot be delivered stays, and so do the later ones for the same target. */
export async function sendNotices(
  home: string,
  env: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): Promise<void> {
  const waiting = () =>
    (ifPresent(() => readdirSync(outboxOf(home))) ?? []).filter((name) => name.endsWith(".json")).sort();
  const lock = waiting().length > 0 ? tryLock(join(home, "locks", "job-notices.d")) : undefined;
  if (!lock) return;
  const tried = new Set<string>();
  const unreachable = new Set<string>();
  try {
    for (const name of waiting().slice(0, -MOST_WAITING)) rmSync(join(outboxOf(home), name));
    // More may come while these are sent, from runs that found the lock taken.
    for (let name = waiting()[0]; name; name = waiting().find((each) => !tried.has(each))) {
      tried.add(name);
      const notice = readState<Notice>(join(outboxOf(home), name));
      if (unreachable.has(JSON.stringify(notice?.target))) continue;
      try {
        if (notice) await deliver(notice, env);
        rmSync(join(outboxOf(home), name));
      } catch (error) {
        unreachable.add(JSON.stringify(notice?.target));
        warn(`A notice could not be delivered (${causeOf(error)}). It is sent again at the next tick.`);
      }
    }
  } finally {
    lock.release();
  }
}

async function deliver({ target, body, path }: Notice, env: NodeJS.ProcessEnv): Promise<void> {
  if (typeof target === "string") return post(target, JSON.stringify(body));
  const [program = "", ...args] = target.command;
  const PATH = [env.PATH, path].filter(Boolean).join(":");
  const child = spawn(program, args, {
    env: { ...env, PATH },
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
async function post(url: string, body?: string): Promise<void> {
  const sending = body ? { method: "POST", body, headers: { "content-type": "application/json" } } : {};
  const response = await fetch(url, { ...sending, signal: AbortSignal.timeout(TIMEOUT_MS) });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`${new URL(url).host} answered ${response.status}`);
}

function causeOf(error: unknown): string {
  return messageOf(error instanceof Error ? (error.cause ?? error) : error).replace(/https?:\S+/g, "its URL");
}

function textOf({ job, status, answer, findings }: JobOutcome, wasInTrouble: boolean, missed = 0): string {
  const state = { done: wasInTrouble ? "is done again" : "is done", held: "is held", failed: "failed" }[status];
  const details = oneLine(answer ?? findings.map(describeFinding).join(" "), 600);
  return `Job ${job} ${state}${missed > 0 ? `, after ${missed} missed times` : ""}: ${inert(details)}`;
}

/** A chat makes links and mentions out of plain text. A space of no width breaks them, and looks the same. */
function inert(text: string): string {
  return text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replace(/[@#](?=\S)|:(?=\/\/)|\](?=\()/g, "$&\u200b")
    .replace(/(?<=\w)\.(?=([a-z]{2,}\S*))/gi, (dot, rest) => (FILE_ENDING.test(rest) ? dot : `${dot}\u200b`));
}
