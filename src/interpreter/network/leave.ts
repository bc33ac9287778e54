import { elapsedMs } from "../../common/elapsed.ts";

/** What is about to use the network. */
export interface Want {
  /** A host and port. Absent for the lookup of a name, which comes before the host is known. */
  address?: string;
  program?: string;
  /** The snippet that is running, if it is one. */
  code?: string;
}

/** Whether a run's code may use the network. The user is asked once, for all the run's interpreters. */
export class NetworkLeave {
  /** Undefined until the user has answered. */
  isGiven?: boolean;
  /** Absent where nobody can be asked. */
  ask?: (want: Want) => Promise<boolean>;
  #asking?: Promise<boolean>;
  #askedAt?: number;
  #answeredAt?: number;

  /** The time that the user has taken, which no time limit counts. */
  get waitedMs(): number {
    return this.#askedAt === undefined ? 0 : (this.#answeredAt ?? elapsedMs()) - this.#askedAt;
  }

  /** Code may end while its question is open, and the run must not go on past that. */
  get answered(): Promise<unknown> | undefined {
    return this.#asking;
  }

  async request(want: Want): Promise<boolean> {
    if (this.isGiven !== undefined || !this.ask) return this.isGiven ?? false;
    this.#askedAt ??= elapsedMs();
    this.#asking ??= this.ask(want).catch(() => false);
    this.isGiven = await this.#asking;
    this.#answeredAt ??= elapsedMs();
    return this.isGiven;
  }
}
