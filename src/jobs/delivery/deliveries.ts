import { join } from "node:path";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { describeDelivery, describePeriod, outcomeOf } from "../outcome.ts";
import { type Contents, Parcel } from "../store/deliveries.ts";
import type { Entry } from "../store/entry.ts";
import { readHistory } from "../store/history.ts";
import { byPeriod } from "../store/periods.ts";
import { fillAddress } from "./address.ts";
import { type Courier, receiptFor, withCourier } from "./courier.ts";
import { inertInSlack } from "./notice-text.ts";
import { queueNotice } from "./outbox.ts";
import { digest } from "./packing.ts";
import type { Receipt } from "./plain.ts";

type Sending = Parameters<typeof withCourier>[1] & {
  /** The user has asked, so those that were refused or may have gone are tried too. */
  isAsked?: boolean;
  /** Nobody is watching, so `jarvis.notify` hears of one that needs the user. */
  isUnattended?: boolean;
};

/** Sends what committed runs have queued, oldest period first. Gives a line on each. The caller holds the job's lock, and has finished any commit. */
export async function sendDeliveries(folder: JobFolder, job: Job, sending: Sending): Promise<string[]> {
  const waiting = Parcel.all(folder, sending.isAsked ? ["queued", "refused", "tried"] : ["queued", "refused"]);
  if (waiting.length === 0) return [];
  const runs = byPeriod(readHistory(folder)).flatMap(({ current }) => current ?? []);
  const due = runs.flatMap((run) =>
    waiting.filter(({ id }) => run.deliveries?.some((each) => each.id === id)).map((parcel) => ({ run, parcel })),
  );
  // Its run has been replaced, undone or forgotten.
  for (const parcel of waiting) if (!due.some((each) => each.parcel === parcel)) parcel.remove();

  return withCourier(folder, sending, async (courier) => {
    const [lines, unreachable]: [string[], Set<string>] = [[], new Set()];
    for (const { run, parcel } of due) {
      const contents = parcel.read();
      if (!contents || run.status !== "done" || sending.signal?.aborted) continue;
      const address = addressOf(job, contents);
      if (!address) parcel.remove();
      if (!address || unreachable.has(address) || (parcel.state !== "queued" && !sending.isAsked)) continue;
      const receipt = await carry(courier, folder, parcel, contents, address, run);
      const line = `${describePeriod(run.period)}: ${describeDelivery({ ...contents, cause: undefined, ...receipt })}`;
      lines.push(line);
      if (receipt.state === "queued") unreachable.add(address);
      else if (receipt.state !== "sent" && sending.isUnattended) await tellOfRefusal(courier, folder, run, line);
    }
    return lines;
  });
}

async function carry(
  courier: Courier,
  folder: JobFolder,
  parcel: Parcel,
  { subject, body, files: names }: Contents,
  address: string,
  run: Entry,
): Promise<Receipt> {
  // The same, unless the address has been corrected.
  const twin = new Parcel(folder, parcel.id.replace(/-.*/, `-${digest(address)}`));
  let receipt: Receipt = { state: "sent" };
  try {
    const route = twin.state === "sent" ? undefined : await courier.routeTo(fillAddress(address, courier.options.env));
    parcel.become("tried", "it was cut off");
    const files = names.map((name, index) => ({ name, path: join(parcel.folder, String(index)) }));
    const json = { ...outcomeFrom(folder, run), answer: body, text: inertInSlack(`${subject}\n${body}`) };
    receipt = (await route?.send({ subject, body, files, json })) ?? receipt;
  } catch (error) {
    receipt = parcel.state === "tried" ? { ...receiptFor(error), state: "tried" } : receiptFor(error);
  }
  if (receipt.state === "sent" && twin.id !== parcel.id) twin.countAsSent();
  parcel.become(receipt.state, receipt.cause);
  return receipt;
}

/** An address that is new at its place has corrected the old one. Undefined if that was only taken away. */
function addressOf({ deliver = [] }: Job, { place, addresses }: Contents): string | undefined {
  const now = deliver[place]?.to;
  const same = deliver.find(({ to }) => digest(to) === addresses[place])?.to;
  return same ?? (now && !addresses.includes(digest(now)) ? now : undefined);
}

function outcomeFrom(folder: JobFolder, { findings, period, result, answer, files, replaces }: Entry) {
  return { ...outcomeOf(folder.name, "done", findings, period), result, answer, files, replaces };
}

async function tellOfRefusal(courier: Courier, folder: JobFolder, run: Entry, line: string): Promise<void> {
  const words = `Job ${folder.name}, ${line} To try again: jarvis jobs send ${folder.name}`;
  await queueNotice(courier, { ...outcomeFrom(folder, run), status: "unsent", text: inertInSlack(words) });
}
