import { existsSync, mkdirSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import type { JobFolder } from "./job-folder.ts";
import type { JobOutcome } from "./outcome.ts";
import { finding, outcomeOf } from "./outcome.ts";
import { keepAside, pendingIn, putBackLogged } from "./put-back.ts";
import type { Workplace } from "./workplace.ts";

const HEARTBEAT_MS = 200;

/** Makes the folder for a run's undo log and copies. Its time shows how long a killed run was still alive. */
export function showingLife<T>(pending: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(pending);
  const heartbeat = setInterval(() => ifPresent(() => utimesSync(pending, new Date(), new Date())), HEARTBEAT_MS);
  return work().finally(() => clearInterval(heartbeat));
}

/** Puts back what a run had written when its process was killed. Gives how that run ended, if there was one. */
export async function recoverFromKill(place: Workplace, folder: JobFolder): Promise<JobOutcome | undefined> {
  const pending = pendingIn(place.work);
  const logged = hasLog(pending) ? await putBackLogged(place, lastAlive(pending)) : undefined;
  const aside = keepAside(folder, place.work);
  clearWork(place);
  if (!logged) return undefined;
  const messages = ["It was killed before it ended, and what it had written was put back", ...logged.problems];
  return {
    ...outcomeOf(
      folder.name,
      "failed",
      messages.map((message) => finding("killed", `${message}.`)),
    ),
    aside,
  };
}

export function hasLog(pending: string): boolean {
  return existsSync(join(pending, "log.jsonl"));
}

function lastAlive(pending: string): number {
  return Math.max(...[pending, join(pending, "log.jsonl")].map((path) => statSync(path).mtimeMs)) + 3 * HEARTBEAT_MS;
}

/** The log goes first, so that a kill leaves none whose copies are gone. */
export function clearWork({ work }: Workplace): void {
  rmSync(join(pendingIn(work), "log.jsonl"), { force: true });
  for (const name of readdirSync(work)) rmSync(join(work, name), { recursive: true, force: true });
}
