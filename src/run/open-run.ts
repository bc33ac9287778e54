import { join } from "node:path";
import { UsageError } from "../common/errors.ts";
import { makeHome } from "../common/home.ts";
import type { Boss } from "../flows/branch.ts";
import type { RunEvent } from "../flows/events.ts";
import { Scope } from "../flows/scope.ts";
import type { Stop } from "../flows/stop.ts";
import { RunMemory } from "../flows/task/run-memory.ts";
import type { Surroundings } from "../flows/task/task.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import { Library } from "../library/library.ts";
import { conversationUpTo } from "../memory/conversation.ts";
import type { JournalEntry, JournalHeader } from "../memory/journal.ts";
import { RunFolder } from "../memory/run-folder.ts";
import { FileChanges } from "./file-changes.ts";
import { idToFollow } from "./follow.ts";
import { chargesIn, Meter, type SharedCap } from "./meter.ts";
import { MeteredModels } from "./metered-models.ts";
import { Models } from "./models.ts";
import { folderIdOf } from "./move-run.ts";
import { askAboutNetwork } from "./network-question.ts";
import { type RunOptions, storedOptions } from "./options.ts";
import { checkGoalFits } from "./request-budget.ts";
import { RunRecord } from "./run-record.ts";
import { resolveSettings, type Settings } from "./settings.ts";
import { traceRun } from "./spans.ts";
import { QueuedUser } from "./user-line.ts";
import { RunBench } from "./workbench.ts";

/** Options by which our own commands tie runs together. They are no part of the public API. */
export interface Sharing {
  sharedCap?: SharedCap;
  models?: Models;
  /** No view shows the run, so its plans need no watcher. */
  isUnseen?: boolean;
  /** Nobody will follow up on the run, so its variables are not saved. */
  isOneOff?: boolean;
  /** The id of the run that this one turns into a function. */
  learnsFrom?: string;
  batch?: JournalHeader["batch"];
  /** The id to give a new run, whose folder already holds its input. */
  id?: string;
}

export interface RunRequest {
  id: string;
  boss: Boss;
  goal: string;
  options: RunOptions & Sharing;
  resumed: boolean;
  publish(event: RunEvent): void;
}

const byMemory = new WeakMap<RunMemory, OpenRun>();

/** The parts of one run, wired together. Flows see only the interfaces in `surroundings`. */
export class OpenRun {
  readonly memory: RunMemory;
  readonly meter: Meter;
  readonly user: QueuedUser;
  readonly record: RunRecord;
  readonly calls: MeteredModels;
  readonly bench: RunBench;
  /** The runs that it follows, newest first. */
  readonly earlier: RunFolder[];
  readonly #closers: (() => Promise<void>)[];

  /** Checks all that can be checked before anything is stored or spent. */
  static async open(request: RunRequest): Promise<OpenRun> {
    const { boss, goal, options } = request;
    if (!goal.trim()) throw new UsageError('The goal is empty. Give one, as in: jarvis "plot prices.csv".');
    const settings = await resolveSettings(options);
    const folder = new RunFolder(settings.home, request.id);
    const follows = request.resumed
      ? folder.header()?.follows
      : options.follows && idToFollow(settings.home, settings.cwd, options.follows);
    const models = options.models?.lend() ?? (await Models.open(settings, boss.model));
    let interpreter: Interpreter | undefined;
    try {
      if (!request.resumed) checkGoalFits(goal, await models.forBoss(boss), settings);
      makeHome(settings.home);
      const library = new Library(settings.library);
      const variables = options.isOneOff ? undefined : folder.variables;
      interpreter = await Interpreter.open({ ...settings.interpreter, tmp: join(folder.tmp, "main"), variables });
      if (!options.user) interpreter.demandSandbox();
      options.beforeStart?.({ review: settings.review, sandboxProblem: interpreter.sandboxProblem });
      return new OpenRun(request, settings, models, library, interpreter, follows);
    } catch (error) {
      await Promise.all([interpreter?.close(), models.close()]);
      throw error;
    }
  }

  /** For a branch from a layer above this one, which needs the run's settings or must be closed with it. */
  static around({ memory }: Surroundings): OpenRun {
    const run = byMemory.get(memory);
    if (!run) throw new Error("The run was opened by another copy of jarvis-flows.");
    return run;
  }

  private constructor(
    { id, boss, options, resumed, ...request }: RunRequest,
    readonly settings: Settings,
    readonly models: Models,
    library: Library,
    interpreter: Interpreter,
    follows?: string,
  ) {
    const { secrets, home, cwd } = settings;
    const goal = secrets.mask(request.goal.trim());
    const folder = new RunFolder(home, id);
    const changes = new FileChanges(folder, settings, interpreter.sandboxed);
    const trace = models.gateway.tracer && traceRun(models.gateway.tracer);
    this.memory = new RunMemory(goal, folder, home, settings.window);
    this.earlier = conversationUpTo(home, follows);
    this.meter = new Meter(settings, options.sharedCap);
    this.user = new QueuedUser(settings.review, !options.isUnseen, options.user);
    this.record = new RunRecord({
      folder,
      secrets,
      header: {
        goal,
        cwd,
        folderId: folderIdOf(cwd),
        learnsFrom: options.learnsFrom,
        follows,
        batch: options.batch,
        boss: boss.name,
        options: secrets.maskDeep({ ...storedOptions(options) }),
      },
      onReopen: resumed ? (entries) => this.#takeUp(entries) : undefined,
      publish(event) {
        trace?.(event);
        request.publish(event);
      },
    });
    this.calls = new MeteredModels(models, this.meter, this.record, this.user, settings);
    this.bench = new RunBench(settings, interpreter, library, changes, folder);
    this.#closers = [() => interpreter.close(), () => changes.close(), () => models.close()];
    askAboutNetwork(settings, this.user, this.record, boss.name);
    settings.interpreter.judge.serve = (request, signal) => this.#judge(request, signal, boss.name);
    byMemory.set(this.memory, this);
  }

  get surroundings(): Omit<Surroundings, "sharedParts"> {
    const { calls, user, bench, memory, settings } = this;
    return { models: calls, user, bench, memory, secrets: settings.secrets };
  }

  /** Stops the work in hand, and refuses all further steps. */
  abort(stop: Stop): void {
    this.record.stop ??= stop;
    this.user.close(stop);
  }

  onClose(close: () => Promise<void>): void {
    this.#closers.push(close);
  }

  async close(): Promise<void> {
    await Promise.all(this.#closers.map((close) => close()));
    this.record.close();
  }

  async #judge(request: unknown, signal: AbortSignal, path: string): Promise<unknown> {
    const { judge } = await import("../library/judgement/judge.ts");
    const [{ library, secrets }, scope] = [this.settings, new Scope(this.record, path)];
    const onNotice = (message: string) => scope.emit({ type: "notice", message });
    return judge(request, { library, secrets, onNotice, chat: (asked) => this.calls.judge(scope, asked) }, signal);
  }

  #takeUp(entries: JournalEntry<RunEvent>[]): void {
    for (const charge of chargesIn(entries)) this.meter.add(charge);
    for (const { event } of entries) if (event?.type === "user.said") this.user.inbox.push(event.text);
  }
}
