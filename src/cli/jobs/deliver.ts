import { variablesOf } from "../../common/env-file.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { safeText } from "../../common/safe-text.ts";
import { readTextFile } from "../../common/text-file.ts";
import { changeJob, type Job, readJob } from "../../jobs/definition/job-file.ts";
import { findJob, type JobFolder } from "../../jobs/definition/job-folder.ts";
import { fillAddress, shownAddress, variablesIn } from "../../jobs/delivery/address.ts";
import { type Courier, nameOf, type Route, receiptFor, withCourier } from "../../jobs/delivery/courier.ts";
import { attachmentsOf } from "../../jobs/delivery/packing.ts";
import { describeDelivery } from "../../jobs/outcome.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { EXIT } from "../exit-codes.ts";
import { tell } from "./telling.ts";

const WATCHING = { onWait: (reason: string) => tell(`Waiting: ${reason}`) };

interface DeliverFlags {
  attach?: string[];
  subject?: string;
  off?: boolean;
}

export async function deliver(name: string, to: string, { attach, subject, off }: DeliverFlags): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  const entry = { to, subject, attach };
  if (!off) await checkEntry(folder, entry);
  await withLock(folder.lock, async () => {
    const { deliver: old = [] } = readJob(folder);
    const isKnown = old.some((each) => each.to === to);
    if (off && !isKnown) throw new UsageError(`${name} has no such address. Give it as it stands in ${folder.file}.`);
    const all = isKnown ? old.flatMap((each) => (each.to !== to ? each : off ? [] : entry)) : [...old, entry];
    changeJob(folder, { deliver: all.length > 0 ? all : undefined });
  });
  console.log(
    safeText(`${name} ${off ? "no longer delivers" : "delivers each result from now on"} to ${shownAddress(to)}.`),
  );
  if (off) return;
  warnOfVariables(folder, { ...readJob(folder), deliver: [entry] });
  tell(`To try the address: jarvis jobs notify-test ${name}`);
}

async function checkEntry(folder: JobFolder, entry: NonNullable<Job["deliver"]>[number]): Promise<void> {
  const { period = {}, values = {} } = readHistory(folder).findLast(({ example }) => example) ?? {};
  const job = { ...readJob(folder), deliver: [entry] };
  const named = Object.fromEntries(Object.keys(job.arguments).map((name) => [name, name]));
  attachmentsOf(job, { ...named, ...job.set, ...period, ...values }, new Date());
  const route = await withCourier(folder, WATCHING, (it) => it.routeTo(fillAddress(entry.to, it.options.env)));
  warnOfRoute(shownAddress(entry.to), route, entry.attach);
}

/** Installs what the job's addresses need, so that no scheduled run is the first to find it missing. */
export async function prepareAddresses(folder: JobFolder, job: Job): Promise<void> {
  await withCourier(folder, WATCHING, async (courier) => {
    for (const { name, route, attach } of await addressesOf(courier, job))
      await route().then(
        (found) => warnOfRoute(name, found, attach),
        (error) => tell(`Warning: nothing can be sent to ${name}: ${messageOf(error)}`),
      );
  });
  warnOfVariables(folder, job);
}

export async function notifyTest(name?: string): Promise<void> {
  const home = jarvisHome(process.env);
  const folder = name === undefined ? undefined : findJob(home, name);
  const text = `This is a test from Jarvis${name ? `, for the job ${name}` : ""}.`;
  const message = { subject: "A test from Jarvis", body: text, json: { type: "job.test", job: name, text } };
  await withCourier(folder ?? home, WATCHING, async (courier) => {
    const addresses = await addressesOf(courier, folder && readJob(folder));
    if (addresses.length === 0)
      throw new UsageError("There is no address. Set jarvis.notify in the config, or name a job that delivers.");
    for (const { name: to, route } of addresses) {
      const receipt = await route().then((found) => found.send(message), receiptFor);
      console.log(safeText(describeDelivery({ to, ...receipt })));
      if (receipt.state !== "sent") process.exitCode = EXIT.failed;
    }
  });
}

async function addressesOf(courier: Courier, job?: Job) {
  const notified = (await courier.notifyTargets()).map((target, index) => ({
    name: target ? nameOf(target) : `address ${index + 1} of jarvis.notify`,
    route: async () => (target ? courier.routeTo(target) : Promise.reject(new UsageError("its variable is not set"))),
    attach: undefined,
  }));
  const delivered = (job?.deliver ?? []).map(({ to, attach }) => ({
    name: shownAddress(to),
    route: async () => courier.routeTo(fillAddress(to, courier.options.env)),
    attach,
  }));
  return [...delivered, ...notified];
}

function warnOfRoute(name: string, { doubt, takesFiles }: Route, attach?: string[]): void {
  if (doubt) tell(`Warning: ${name} gets plain JSON. ${doubt}`);
  if (attach?.length && !takesFiles) tell(`Warning: ${name} takes no files, so it gets only the answer.`);
}

function warnOfVariables({ file }: JobFolder, { deliver = [], env_file }: Job): void {
  const kept = variablesOf((env_file && readTextFile(env_file)) || "");
  const unkept = new Set(deliver.flatMap(({ to }) => variablesIn(to)).filter((name) => !kept[name]));
  if (unkept.size > 0)
    tell(`Warning: a scheduled run will not have ${[...unkept].join(", ")}. Put it in an env_file, named in ${file}.`);
}
