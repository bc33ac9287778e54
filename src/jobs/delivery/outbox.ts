import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { tryLock } from "../../common/lock.ts";
import { JobFolder, readState, writeState } from "../definition/job-folder.ts";
import { refusedNoticesOf } from "../store/deliveries.ts";
import { outboxOf } from "../store/schedule-state.ts";
import { type Courier, nameOf, receiptFor, withCourier } from "./courier.ts";
import { fromSlack } from "./notice-text.ts";
import type { Receipt } from "./plain.ts";

const MOST_WAITING = 500;

/** It names its target by place in `jarvis.notify`, since a webhook's address is a secret and may yet be corrected. */
interface Notice {
  target: number;
  body: { job: string; status: string; text: string };
}

export async function queueNotice<Body extends Notice["body"]>(courier: Courier, body: Body): Promise<void> {
  const outbox = outboxOf(courier.options.home);
  mkdirSync(outbox, { recursive: true });
  for (const target of (await courier.notifyTargets()).keys())
    writeState(join(outbox, `${Date.now()}-${randomUUID()}.json`), { target, body });
}

/** Gives how many there were. */
export function queueRefusedNotices(folder: JobFolder): number {
  const files = refusedNoticesOf(folder);
  mkdirSync(outboxOf(folder.home), { recursive: true });
  for (const file of files) renameSync(file, join(outboxOf(folder.home), basename(file)));
  return files.length;
}

/** Oldest first. After an outage one stays, and so do the later ones for the same target. One that is refused is set aside. */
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
  const unreachable = new Set<number>();
  try {
    for (const name of waiting().slice(0, -MOST_WAITING)) rmSync(join(outbox, name));
    // More may come while these are sent, from runs that found the lock taken.
    for (let name = waiting()[0]; name; name = waiting().find((each) => !tried.has(each))) {
      tried.add(name);
      const notice = readState<Notice>(join(outbox, name));
      if (notice && unreachable.has(notice.target)) continue;
      const folder = notice && new JobFolder(home, notice.body.job);
      const receipt = folder && (await withCourier(folder, { env }, (it) => deliver(it, notice)).catch(receiptFor));
      if (receipt?.state === "refused" && folder?.exists) {
        setAside(folder, name, { ...notice, cause: receipt.cause });
        warn(`A notice was refused (${receipt.cause}). To try again: jarvis jobs send ${folder.name}`);
      } else if (notice && (receipt?.state === "queued" || receipt?.state === "tried")) {
        // It is better to hear of trouble twice than never.
        unreachable.add(notice.target);
        warn(`A notice could not be delivered (${receipt.cause}). It is sent again at the next tick.`);
        continue;
      }
      rmSync(join(outbox, name));
    }
  } finally {
    lock.release();
  }
}

async function deliver(courier: Courier, { target: place, body }: Notice): Promise<Receipt | undefined> {
  const targets = await courier.notifyTargets();
  const target = targets[place];
  if (place >= targets.length) return undefined;
  if (!target) throw new Error("a variable in jarvis.notify is not set; put it in the job's env_file");
  const message = {
    subject: `Job ${body.job}`,
    body: fromSlack(body.text),
    json: body,
    isTrouble: body.status !== "done",
  };
  const { state, cause } = await (await courier.routeTo(target)).send(message);
  return { state, cause: `${nameOf(target)}: ${cause}` };
}

function setAside(folder: JobFolder, name: string, notice: object): void {
  mkdirSync(folder.in("refused"), { recursive: true });
  writeState(folder.in("refused", name), notice);
  for (const file of refusedNoticesOf(folder).slice(0, -MOST_WAITING)) rmSync(file);
}
