import { mkdirSync } from "node:fs";
import { UsageError } from "../../common/errors.ts";
import { makeHome } from "../../common/home.ts";
import { type Lock, tryLock } from "../../common/lock.ts";
import type { Secrets } from "../../common/secrets.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { type ChangedFiles, Tracker } from "../../interpreter/snapshots/tracker.ts";
import { Journal, type JournalEntry } from "../../memory/journal.ts";
import { Library } from "../../memory/library/library.ts";
import { RunFolder } from "../../memory/run-folder.ts";
import type { AbstractBoss } from "../abstract-boss.ts";
import type { MemoryPart } from "../command.ts";
import type { RecordedEvent, RunEvent } from "../events.ts";
import { checkGoalFits } from "../prompt/budget.ts";
import { LostState } from "./lost-state.ts";
import { type Charge, Meter, type SharedCap } from "./meter.ts";
import { Models } from "./models.ts";
import type { RunOptions } from "./options.ts";
import { storedOptions } from "./options.ts";
import type { Recorder, Scope } from "./scope.ts";
import { resolveSettings, type Settings } from "./settings.ts";
import { traceRun } from "./spans.ts";
import type { Stop } from "./stop.ts";
import { NO_GIT, openScanner } from "./undo.ts";
import { UserLine } from "./user-line.ts";

/** Options by which the runs of a batch share things. They are no part of the public API. */
export interface Sharing {
  sharedCap?: SharedCap;
  models?: Models;
  /** No view shows the run, so its plans need no watcher. */
  isUnseen?: boolean;
}

export interface RunRequest {
  id: string;
  boss: AbstractBoss;
  goal: string;
  options: RunOptions;
  resumed: boolean;
  publish(event: RunEvent): void;
}

/** What belongs to a run as a whole, and outlives each boss. Two runs share none of it. */
export class RunState implements Recorder {
  readonly id: string;
  readonly goal: string;
  readonly secrets: Secrets;
  readonly folder: RunFolder;
  readonly journal: Journal;
  readonly meter: Meter;
  readonly user: UserLine;
  /** Facts pinned with `remember`. */
  readonly notes: string[] = [];
  /** Calls to these are no reuse, and are not counted. */
  readonly savedFunctions = new Set<string>();
  readonly lostState = new LostState();
  /** What every boss of this run sees, besides its own memory. */
  readonly sharedParts: MemoryPart[] = [];
  readonly #closers: (() => Promise<void>)[] = [() => this.models.close()];
  readonly #lock: Lock;
  readonly #tracker?: Tracker;
  readonly #trace?: (event: RunEvent) => void;
  readonly #saidOnce = new Set<string>();
  /** How many commands have failed. */
  failures = 0;
  /** How often a loop has forced a new plan. */
  reflections = 0;
  /** How often a provider has refused a request for its length. */
  overflows = 0;
  stop?: Stop;

  /** Checks all that can be checked before anything is stored or spent. */
  static async open(request: RunRequest): Promise<RunState> {
    const { boss, goal, options } = request;
    if (!goal.trim()) throw new UsageError('The goal is empty. Give one, as in: jarvis "plot prices.csv".');
    const settings = await resolveSettings(options);
    const models = (options as Sharing).models?.lend() ?? (await Models.open(settings, boss.model));
    let interpreter: Interpreter | undefined;
    try {
      if (!request.resumed) checkGoalFits(goal, await models.forBoss(boss), settings);
      makeHome(settings.home);
      const library = new Library(settings.library);
      interpreter = await Interpreter.open(settings.interpreter);
      options.beforeStart?.({ review: settings.review, sandboxProblem: interpreter.sandboxProblem });
      return new RunState(request, settings, models, library, interpreter);
    } catch (error) {
      await Promise.all([interpreter?.close(), models.close()]);
      throw error;
    }
  }

  private constructor(
    private readonly request: RunRequest,
    readonly settings: Settings,
    readonly models: Models,
    readonly library: Library,
    readonly interpreter: Interpreter,
  ) {
    this.id = request.id;
    this.secrets = settings.secrets;
    this.goal = this.secrets.mask(request.goal.trim());
    this.folder = new RunFolder(settings.home, this.id);
    this.meter = new Meter(settings, (request.options as Sharing).sharedCap);
    this.#trace = models.gateway.tracer && traceRun(models.gateway.tracer);
    this.user = new UserLine(request.options.user);
    const scanner = settings.undo ? openScanner(settings.cwd, settings) : undefined;
    this.#tracker = scanner && new Tracker(scanner, new ChangeLog(this.folder.changes));

    const lock = tryLock(this.folder.lock);
    if (!lock) throw new UsageError(`Run ${this.id} is going on in another process. Stop that one, or wait for it.`);
    this.#lock = lock;
    try {
      mkdirSync(this.folder.memoryFiles, { recursive: true });
      this.journal = request.resumed ? this.#reopenJournal() : this.#createJournal();
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  get isUnseen(): boolean {
    return (this.request.options as Sharing).isUnseen ?? false;
  }

  publish(event: RunEvent): void {
    this.#trace?.(event);
    this.request.publish(event);
  }

  /** Publishes and stores an event that is no part of any flow, and that a resumed run will not come by again. */
  announce({ type, ...fields }: RecordedEvent): void {
    const event = JSON.parse(this.secrets.stringify({ type, run: this.id, path: this.request.boss.name, ...fields }));
    try {
      this.journal.append({ event });
    } finally {
      this.publish(event);
    }
  }

  /** Counts a call that is no step of a flow, such as one for embeddings. */
  charge(charge: Charge): void {
    this.meter.add(charge);
    this.journal.append({ key: `:model#${this.meter.usage.calls}`, result: { charge } });
  }

  /** Does work that may change files, so that `jarvis undo` can put them back. */
  undoably<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
    const warn = (message: string) => scope.emit({ type: "warning", message });
    if (this.#tracker) return this.#tracker.track(work, warn);
    if (this.settings.undo && this.isFirst("git")) warn(NO_GIT);
    return work();
  }

  changedFiles(): ChangedFiles {
    return this.#tracker?.changedFiles() ?? { made: [], changed: [], deleted: [] };
  }

  /** True the first time for each topic. */
  isFirst(topic: string): boolean {
    return this.#saidOnce.size < this.#saidOnce.add(topic).size;
  }

  /** Stops the work in hand, and refuses all further steps. */
  abort(stop: Stop): void {
    this.stop ??= stop;
    this.user.close(stop);
  }

  onClose(close: () => Promise<void>): void {
    this.#closers.push(close);
  }

  async close(): Promise<void> {
    await Promise.all([this.interpreter.close(), this.#tracker?.close(), ...this.#closers.map((close) => close())]);
    this.journal.close();
    this.#lock.release();
  }

  #createJournal(): Journal {
    return Journal.create(this.folder.journal, {
      id: this.id,
      goal: this.goal,
      cwd: this.settings.cwd,
      boss: this.request.boss.name,
      startedAt: new Date().toISOString(),
      options: this.secrets.maskDeep({ ...storedOptions(this.request.options) }),
    });
  }

  #reopenJournal(): Journal {
    const { journal, entries } = Journal.reopen<RunEvent>(this.folder.journal);
    for (const charge of chargesIn(entries)) this.meter.add(charge);
    for (const { event } of entries) if (event?.type === "user.said") this.user.inbox.push(event.text);
    return journal;
  }
}

/** The model calls that a journal holds. */
export function chargesIn(entries: JournalEntry[]): Charge[] {
  const calls = entries.filter(({ key }) => key && /:model#\d+$/.test(key));
  return calls.flatMap(({ result }) => (result as { charge?: Charge }).charge ?? []);
}
