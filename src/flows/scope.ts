import type { Secrets } from "../common/secrets.ts";
import type { Journal } from "../memory/journal.ts";
import type { LiveEvent, RecordedEvent, RunEvent } from "./events.ts";
import { Stop } from "./stop.ts";

/** What all the scopes of a run share. */
export interface Recorder {
  readonly id: string;
  readonly journal: Journal;
  readonly secrets: Secrets;
  stop?: Stop;
  publish(event: RunEvent): void;
}

/**
 * Numbers and records the steps of one boss or command. A resumed run goes through the same calls, and each that has
 * a recorded result returns it. Counters are local to the scope, so scopes may run side by side.
 */
export class Scope {
  readonly #counters = new Map<string, number>();
  #stopped = false;

  constructor(
    private readonly recorder: Recorder,
    readonly key: string,
    /** The key of the nearest boss's scope. */
    readonly path = key,
    private readonly parent?: Scope,
  ) {}

  child(name: string): Scope {
    return new Scope(this.recorder, this.#nextKey("/", name), this.path, this);
  }

  /** This scope as a boss's own, so that events below it carry its key as their path. */
  forBoss(): Scope {
    return new Scope(this.recorder, this.key, this.key, this);
  }

  /** Does `work` once for the whole life of the run. The result is masked, and must survive JSON. */
  async step<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const key = this.#nextKey(":", name);
    const recorded = this.recorder.journal.take(key);
    if (recorded) return recorded.result as T;
    try {
      if (this.recorder.stop) throw this.recorder.stop;
      const result = await work();
      if (this.#stopped) throw this.recorder.stop;
      return this.#record(key, result);
    } catch (error) {
      if (error instanceof Stop) this.#markStopped(error);
      throw error;
    }
  }

  /** A step with side effects. Gives undefined when an earlier process started it and never recorded its end. */
  async effect<T extends object>(name: string, work: () => Promise<T>): Promise<T | undefined> {
    const start = `${this.#peekKey(":", name)}.start`;
    const wasStarted = this.recorder.journal.take(start);
    return this.step(name, async () => {
      if (wasStarted) return undefined;
      this.recorder.journal.append({ key: start });
      await this.recorder.journal.flush();
      return work();
    });
  }

  /**
   * What `look` has found ahead of the next step called `name`. Until that step is recorded, each resume looks
   * again, so that what changed while the run was suspended is seen at once.
   */
  lookBefore<T>(name: string, look: () => T | undefined, take: (found: T) => void): void {
    const { journal } = this.recorder;
    const step = this.#peekKey(":", name);
    let count = 1;
    for (; journal.has(`${step}.look${count}`); count++) take(journal.take(`${step}.look${count}`)?.result as T);
    const found = journal.has(step) ? undefined : look();
    if (found) take(this.#record(`${step}.look${count}`, found));
  }

  /** Whether an earlier process has been here, and recorded the next step or event of this name. */
  isPast(name: string): boolean {
    return [":", "!"].some((separator) => this.recorder.journal.has(this.#peekKey(separator, name)));
  }

  /**
   * A step that is recorded only when `look` finds something, since it seldom does. Where an earlier process went on
   * from here without a record, as `isPast` tells, nothing was found.
   */
  check<T>(name: string, isPast: boolean, look: () => T | undefined): T | undefined {
    const key = this.#nextKey(":", name);
    const recorded = this.recorder.journal.take(key);
    if (recorded) return recorded.result as T;
    const found = isPast ? undefined : look();
    return found && this.#record(key, found);
  }

  /** Publishes an event that the journal keeps. Call it outside steps, so that a resumed run comes by it too. */
  record(event: RecordedEvent): void {
    const key = this.#nextKey("!", event.type);
    const whole = this.#complete(event);
    const isReplayed = this.recorder.journal.take(key);
    if (!isReplayed) this.recorder.journal.append({ key, event: whole });
    this.recorder.publish(isReplayed ? { ...whole, replayed: true } : whole);
  }

  emit(event: LiveEvent): void {
    this.recorder.publish(this.#complete(event));
  }

  #complete({ type, ...fields }: RecordedEvent | LiveEvent): RunEvent {
    return JSON.parse(this.recorder.secrets.stringify({ type, run: this.recorder.id, path: this.path, ...fields }));
  }

  /** The first run gets its result back through JSON too, so that it behaves as a resumed one will. */
  #record<T>(key: string, value: T): T {
    const { result } = JSON.parse(this.recorder.secrets.stringify({ result: value }));
    this.recorder.journal.append({ key, result });
    return result;
  }

  /** The steps around a stopped one must not record a result, even if their code caught the Stop. */
  #markStopped(stop: Stop): void {
    this.recorder.stop ??= stop;
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) scope.#stopped = true;
  }

  #peekKey(separator: string, name: string): string {
    return `${this.key}${separator}${name}#${(this.#counters.get(separator + name) ?? 0) + 1}`;
  }

  #nextKey(separator: string, name: string): string {
    const key = this.#peekKey(separator, name);
    this.#counters.set(separator + name, (this.#counters.get(separator + name) ?? 0) + 1);
    return key;
  }
}
