// Each tick and each start reads this, so it imports nothing that is slow to load.
import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { type JobFolder, readState, writeState } from "../definition/job-folder.ts";
import type { Delivery, JobOutcome } from "../outcome.ts";

type State = Exclude<Delivery["state"], "withdrawn">;

const STATES: State[] = ["sent", "tried", "refused", "queued"];

/** What a parcel's message.json holds. Its files lie beside that, by their numbers. */
export interface Contents extends Pick<Delivery, "to" | "files" | "cause"> {
  key: string;
  period: JobOutcome["period"];
  subject: string;
  body: string;
  /** An address may hold a secret, so only its place in `deliver` is kept, with the hash of each that was there. */
  place: number;
  addresses: string[];
}

/** A delivery is a folder under deliveries/STATE, so that one rename changes its state. One that is sent stays, empty. */
export class Parcel {
  constructor(
    private readonly job: JobFolder,
    readonly id: string,
  ) {}

  static all(job: JobFolder, states: State[]): Parcel[] {
    const ids = states.flatMap((state) => ifPresent(() => readdirSync(job.in("deliveries", state))) ?? []);
    return ids.map((id) => new Parcel(job, id));
  }

  get state(): State | undefined {
    return STATES.find((state) => existsSync(this.#under(state)));
  }

  get folder(): string {
    return this.#under(this.state ?? "queued");
  }

  read(): Contents | undefined {
    return readState(join(this.folder, "message.json"));
  }

  /** Takes a committed run's folder, unless the same has been queued before. */
  takeFrom(packed: string): void {
    if (!this.state) this.#move(packed, "queued");
  }

  become(state: State, cause?: string): void {
    if (state !== "sent") writeState(join(this.folder, "message.json"), { ...this.read(), cause });
    if (state !== this.state) this.#move(this.folder, state);
    if (state === "sent") for (const name of readdirSync(this.folder)) rmSync(join(this.folder, name));
  }

  /** For one that went under another's id. */
  countAsSent(): void {
    this.remove();
    mkdirSync(this.#under("sent"), { recursive: true });
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  #under(state: State): string {
    return this.job.in("deliveries", state, this.id);
  }

  #move(from: string, state: State): void {
    const above = dirname(this.#under(state));
    mkdirSync(above, { recursive: true });
    renameSync(from, this.#under(state));
    const descriptor = openSync(above, "r");
    fsyncSync(descriptor);
    closeSync(descriptor);
  }
}

/** The last step but one of a commit, which can be made twice. */
export function queueParcels(job: JobFolder, packed: string): void {
  for (const id of ifPresent(() => readdirSync(packed)) ?? []) new Parcel(job, id).takeFrom(join(packed, id));
}

/** A run's deliveries as they stand now. */
export function asTheyStand(job: JobFolder, deliveries?: Delivery[]): Delivery[] | undefined {
  return deliveries?.map((each) => {
    const parcel = new Parcel(job, each.id);
    const { state = "withdrawn" as const } = parcel;
    return { ...each, state, cause: state === "sent" ? undefined : parcel.read()?.cause };
  });
}

export function undelivered(job: JobFolder): (Pick<Contents, "period" | "to" | "cause"> & { state: State })[] {
  return Parcel.all(job, ["tried", "refused", "queued"]).flatMap((parcel) => {
    const [contents, state] = [parcel.read(), parcel.state];
    return contents && state ? { period: contents.period, to: contents.to, state, cause: contents.cause } : [];
  });
}

/** Notices that wait for `jobs send`. */
export function refusedNoticesOf(job: JobFolder): string[] {
  const names = ifPresent(() => readdirSync(job.in("refused"))) ?? [];
  return names.sort().flatMap((name) => (name.endsWith(".json") ? job.in("refused", name) : []));
}
