import { existsSync } from "node:fs";
import { elapsedMs } from "../common/elapsed.ts";
import type { Secrets } from "../common/secrets.ts";
import type { Session } from "./session.ts";
import { VariableStore } from "./variable-store.ts";

const LIMIT_BYTES = 1024 ** 3;
const LONGEST_MS = 120_000;
/** Saving may hold the work up for this long, and for this share of the session's time on top. */
const ALLOWANCE = { ms: 100, share: 0.025 };
/** A save that is not yet due is made all the same once the session has been idle for this long. */
const IDLE = { ms: 100, timesItsCost: 5 };

/** What came of bringing variables back. */
export interface Restored {
  names: string[];
  lost: string[];
  /** The snippets that ran after the save, so that their effects on the variables are missing. */
  missed: string[];
  /** Why none came back. */
  problem?: string;
}

/** Saves a Python session's variables as often as is cheap, and brings them back in a new session. */
export class KeptVariables {
  readonly #startedAt = elapsedMs();
  #spentMs = 0;
  #lastMs = 0;
  #isSaved = true;
  #timer?: NodeJS.Timeout;

  constructor(
    private readonly session: Session,
    private readonly store: VariableStore,
    private readonly isConfined: boolean,
    /** A variable that holds one is never written to disk. */
    private readonly secrets: Secrets,
  ) {}

  /** Runs a snippet. It is on record before it starts, so that a store from before it can never pass for fresh. */
  async around<T>(code: string, run: () => Promise<T>): Promise<T> {
    this.stop();
    this.store.noteSnippet(code);
    this.#isSaved = false;
    const execution = await run();
    this.store.noteNames(this.session.variableNames);
    return execution;
  }

  /** Call it once the snippet's result is in the journal, so that the store is never ahead of that. */
  async saveIfCheap(): Promise<void> {
    const allowed = ALLOWANCE.ms + ALLOWANCE.share * (elapsedMs() - this.#startedAt);
    if (this.#spentMs + this.#lastMs <= allowed) await this.#save(false);
    else this.#timer ??= setTimeout(() => this.#save(false), IDLE.ms + IDLE.timesItsCost * this.#lastMs).unref();
  }

  /** Gives what went wrong, if anything did. */
  saveNow(): Promise<string | undefined> {
    return this.#save(true);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** From its own store, or else from the first of `earlier` that has one. Undefined if no Python ran in any. */
  async restore(earlier: string[], prepare: () => Promise<unknown>): Promise<Restored | undefined> {
    const stores = [this.store, ...earlier.map((folder) => new VariableStore(folder))];
    const missed: string[] = [];
    let known: string[] | undefined;
    let problem = "they were never saved";
    for (const store of stores) {
      const { snippets, names, discarded } = store.read();
      known ??= names;
      const path = [store.file(this.isConfined), store.file(false)].find((file) => existsSync(file));
      if (discarded) problem = discarded;
      // Loading a pickle runs code, so what was written in the sandbox must not be loaded outside it.
      else if (!path && existsSync(store.file(true))) problem = "they were saved in the sandbox, which is now off";
      else if (!path) {
        missed.unshift(...snippets);
        continue;
      } else {
        await prepare();
        const reply = await this.session.ask({ restore: { path, limit: LIMIT_BYTES } }, LONGEST_MS);
        if (reply.problem === undefined) {
          const back = this.session.variableNames;
          const lost = new Set([
            ...(reply.lost ?? []),
            ...(known ?? []).filter((name) => !reply.names?.includes(name)),
          ]);
          return { names: back, lost: [...lost], missed: [...snippets.slice(reply.after), ...missed] };
        }
        problem = reply.problem;
        await this.session.kill();
      }
      break;
    }
    return known?.length ? { names: [], lost: known, missed: [], problem } : undefined;
  }

  async #save(isLast: boolean): Promise<string | undefined> {
    this.stop();
    if (this.#isSaved || !this.session.isAlive) return undefined;
    this.#isSaved = true;
    const start = elapsedMs();
    const { store, secrets } = this;
    const save = {
      path: store.file(this.isConfined),
      after: store.count,
      limit: LIMIT_BYTES,
      secrets: secrets.masks.map((mask) => mask.replace(/^\[|( password)?\]$/g, "")),
      in_files: secrets.inFiles,
      is_last: isLast,
    };
    const { problem } = await this.session.ask({ save }, LONGEST_MS);
    if (problem) this.#isSaved = false;
    else store.dropOther(this.isConfined);
    this.#lastMs = elapsedMs() - start;
    this.#spentMs += this.#lastMs;
    return problem;
  }
}
