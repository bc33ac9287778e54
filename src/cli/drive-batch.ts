import { Batch } from "../batch/batch.ts";
import { LocalRunner } from "../batch/local-runner.ts";
import { checkTask } from "../batch/preflight.ts";
import { recordBatch } from "../batch/record-batch.ts";
import { ResultsFile } from "../batch/results-file.ts";
import { dollarsIn, type Runner, type RunnerRules } from "../batch/task.ts";
import { atLineOf, readTasks } from "../batch/task-file.ts";
import { UsageError } from "../common/errors.ts";
import { ifString } from "../common/is-record.ts";
import { LONGEST_TIMER_MS } from "../common/longest-timer.ts";
import { newRunId } from "../memory/run-folder.ts";
import { DEFAULTS } from "../run/defaults.ts";
import { Models } from "../run/models.ts";
import { OpenLibrary } from "../run/open-library.ts";
import type { RunOptions } from "../run/options.ts";
import { BatchView } from "../ui/batch-view.ts";
import { EXIT } from "./exit-codes.ts";
import { loadFlow } from "./load-flow.ts";
import type { RunFlags } from "./run-flags.ts";
import { toRunOptions } from "./run-flags.ts";

export interface BatchFlags extends RunFlags {
  out: string;
  goal?: string;
  concurrency?: number;
  taskCost?: number;
  timeout?: number;
  maxTime?: number;
  retries?: number;
  keepGoing?: boolean;
  redis?: string;
}

/** Checks a batch, runs it with its progress on stderr, and sets the exit code. */
export async function driveBatch(file: string, flags: BatchFlags): Promise<void> {
  const { out, goal, concurrency, maxCost = DEFAULTS.maxCost, taskCost, timeout, maxTime, ...rest } = flags;
  const { retries = 0, keepGoing, redis, ...runFlags } = rest;
  const tasks = readTasks(file, goal);
  const options = { ...toRunOptions(runFlags), maxCost: taskCost };
  const library = await OpenLibrary.open(options);
  const results = new ResultsFile(out, library.settings.home);
  const view = new BatchView(tasks.length, flags.json);
  try {
    const batch = new Batch(tasks, results, { maxCost, keepGoing, onResult: (...report) => view.result(...report) });
    const onWarning = (message: string) => view.warn(message);
    const rules = {
      concurrency,
      retries,
      maxCost,
      timeoutSeconds: timeout,
      spentBefore: dollarsIn(batch.usage),
      onWarning,
    };
    const id = newRunId();
    const setup = { id, file, batch, rules, options, library };
    const runner = await (redis === undefined ? openLocal(setup) : openRedis(setup, redis, results.key));
    view.start(batch.counts.done, () => runner.spent);
    const work = () => runUntilStopped(batch, runner, maxTime);
    const folders = redis === undefined ? batch.sharedFolders() : [];
    const runs = await recordBatch(library, { id, file, out, folders, onWarning }, work);
    view.finish({ ...batch, out, reason: batch.stopped?.reason });
    for (const run of runs) console.error(`To put back the files that the batch changed: jarvis undo ${run}`);
    process.exitCode = exitCodeOf(batch, tasks.length);
  } finally {
    view.close();
    results.close();
    await library.close();
  }
}

interface Setup {
  id: string;
  file: string;
  batch: Batch;
  rules: RunnerRules;
  options: RunOptions;
  library: OpenLibrary;
}

async function openLocal({ id, file, batch, rules, options, library }: Setup): Promise<Runner> {
  const { settings } = library;
  const { boss, flowFiles } = await loadFlow(options);
  const needsModel = [...batch.left].some(({ goal }) => goal);
  const models = needsModel ? await Models.open(settings, boss.model) : undefined;
  try {
    models?.warnings.listen(rules.onWarning);
    atLineOf(file, () => batch.left.forEach((task) => void checkTask(task, library, true, models?.main)));
    (await library.interpreter()).demandSandbox();
    return new LocalRunner(rules, boss, {
      ...options,
      flowFiles,
      models,
      batch: { id, file },
      home: settings.home,
      library: settings.library,
    });
  } catch (error) {
    await models?.close();
    throw error;
  }
}

async function openRedis(
  { id, file, batch, rules, options, library }: Setup,
  url: string,
  key: string,
): Promise<Runner> {
  if (options.allowWrite || options.allowSocket || options.passEnv || options.network || options.sandbox === "off")
    throw new UsageError(
      "A batch cannot loosen its workers' sandbox. Give --allow-write, --allow-socket, --pass-env, --network or --sandbox off to them.",
    );
  atLineOf(file, () => batch.left.forEach((task) => void checkTask(task, library, false)));
  if (options.protect || options.maxMemory)
    throw new UsageError("Workers set their own sandbox. Give --protect or --max-memory to each `jarvis worker`.");
  const [{ RedisRunner }, { boss }] = await Promise.all([import("../batch/redis/redis-runner.ts"), loadFlow(options)]);
  const { model, maxSteps, maxCost, codeTimeout, sandbox, network } = options;
  const forTasks = {
    ...{ model: ifString(model), maxSteps, maxCost, codeTimeout },
    batch: { id, file },
    sandbox: sandbox === "on" ? sandbox : undefined,
    network: network === false ? network : undefined,
  };
  const terms = { batch: `jarvis:batch:${key}`, boss: boss.name, options: forTasks };
  return RedisRunner.open(url, rules, terms, library.library);
}

/** The first Ctrl+C cancels in good order, and the second exits at once. */
async function runUntilStopped(batch: Batch, runner: Runner, maxTime = Number.POSITIVE_INFINITY): Promise<void> {
  let presses = 0;
  const cancel = () => batch.stop("cancelled");
  const interrupt = () => (++presses > 1 ? process.exit(EXIT.interrupted) : cancel());
  const timer = setTimeout(() => batch.stop("time"), Math.min(maxTime * 1000, LONGEST_TIMER_MS));
  process.on("SIGINT", interrupt).on("SIGTERM", cancel).on("SIGHUP", cancel);
  try {
    await batch.run(runner);
  } finally {
    clearTimeout(timer);
    await runner.close();
    process.off("SIGINT", interrupt).off("SIGTERM", cancel).off("SIGHUP", cancel);
  }
}

function exitCodeOf({ counts, stopped }: Batch, total: number): number {
  if (counts.done === total) return EXIT.done;
  if (stopped?.status === "interrupted") return EXIT.interrupted;
  return stopped?.status === "limit" || (counts.limit > 0 && counts.failed === 0) ? EXIT.limit : EXIT.failed;
}
