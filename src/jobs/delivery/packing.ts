import { hash } from "node:crypto";
import { closeSync, constants, fstatSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import type { Call, Report } from "../call/call.ts";
import type { Stage } from "../call/stage.ts";
import type { Workplace } from "../call/workplace.ts";
import { MissingPart, writeAnswer } from "../definition/answer.ts";
import { fill, type Values } from "../definition/arguments.ts";
import { ownSources } from "../definition/job-code.ts";
import type { Job } from "../definition/job-file.ts";
import { writeState } from "../definition/job-folder.ts";
import type { Period } from "../definition/period.ts";
import { type Delivery, describePeriod, type Finding, finding } from "../outcome.ts";
import { type Contents, Parcel } from "../store/deliveries.ts";
import type { Runs } from "../store/periods.ts";
import { shownAddress } from "./address.ts";

/** A delivery that has yet to be committed. */
export interface Planned {
  delivery: Delivery;
  contents: Contents;
  /** The numbers of its files among the call's attachments. */
  numbers: number[];
}

type Planning = Period & { place: Workplace; call: Call; earlier?: Runs };

export function digest(value: unknown): string {
  return hash("sha256", JSON.stringify(value)).slice(0, 16);
}

/** The paths of all that the job attaches, for one period. */
export function attachmentsOf(job: Job, values: Values, at: Date): string[] {
  const refuse = (kind: string) => {
    throw new UsageError(`An attachment cannot be named with {${kind}:…}. Have the function give it a fixed name.`);
  };
  return templatesOf(job).map((template) => fill(template, values, at, job, refuse));
}

/** `input` stands for all that the run read. */
export function planDeliveries(
  { place, call, key, period, earlier }: Planning,
  { substance = null, attachments = [] }: Report,
  { answer, words, input }: { answer: string | null; words: Values; input?: string },
): { planned: Planned[]; findings: Finding[] } {
  const { job, folder, settings } = place;
  const paths = call.attach ?? [];
  const findings = attachments.flatMap(({ problem }, number) =>
    problem ? finding("attachment", `It is to be delivered, but ${problem}.`, paths[number]) : [],
  );
  const subjectFrom = (template?: string) => {
    try {
      if (template) return writeAnswer(template, substance, words);
    } catch (error) {
      if (!(error instanceof MissingPart)) throw error;
      findings.push(finding("answer", error.message.replace("The answer", "The subject")));
    }
    return `${folder.name}: ${describePeriod(period)}`;
  };
  const addresses = (job.deliver ?? []).map(({ to }) => digest(to));
  const before = earlier?.runs.flatMap(({ deliveries = [] }) => deliveries) ?? [];

  const planned = (job.deliver ?? []).map(({ to, subject, attach = [] }, index): Planned => {
    const numbers = attach.map((template) => templatesOf(job).indexOf(template));
    const files = numbers.map((number) => basename(paths[number] ?? ""));
    const basis = digest([input, files, ownSources(call.code)]);
    // A file that notes when it was made differs each time, though nothing has changed.
    const edition =
      before.find((each) => each.basis === basis)?.id.split("-")[0] ??
      digest([key, substance, files, numbers.map((number) => attachments[number]?.content)]);
    const id = `${edition}-${addresses[index]}`;
    const shown = { to: shownAddress(to), files };
    const text = { subject: settings.secrets.mask(subjectFrom(subject)), body: answer ?? "" };
    return {
      delivery: { id, basis, ...shown, state: new Parcel(folder, id).state ?? "queued" },
      contents: { key, period, ...shown, ...text, place: index, addresses },
      numbers,
    };
  });
  return { planned, findings };
}

/** Into the part of the stage that the function cannot write to. */
export function packDeliveries(stage: Stage, planned: Planned[] = []): void {
  for (const { delivery, contents, numbers } of planned.filter(({ delivery }) => delivery.state !== "sent")) {
    const folder = stage.at("deliveries", delivery.id);
    mkdirSync(folder, { recursive: true });
    for (const [index, number] of numbers.entries())
      writeFileSync(join(folder, String(index)), readCopy(stage.at("open", `attachment-${number}`)), { flush: true });
    writeState(join(folder, "message.json"), contents);
  }
}

/** Sandboxed code made it, so it must not be a link to something that the sandbox hides. */
function readCopy(path: string): Buffer {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    if (!fstatSync(descriptor).isFile()) throw new UsageError("An attachment is not a plain file.");
    return readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function templatesOf({ deliver = [] }: Job): string[] {
  return [...new Set(deliver.flatMap(({ attach = [] }) => attach))];
}
