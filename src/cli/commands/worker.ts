import type { Command } from "commander";
import { safeText } from "../../common/safe-text.ts";
import { EXIT } from "../exit-codes.ts";
import { addCodeFlags, type RunFlags, seconds, toRunOptions, wholeNumber } from "../run-flags.ts";

interface WorkerFlags extends RunFlags {
  redis: string;
  concurrency: number;
  stallTimeout: number;
}

export function addWorker(program: Command): void {
  const command = program
    .command("worker")
    .description("do the work that `jarvis batch --redis` and `jobs run --redis` hand out, in this folder")
    .requiredOption("--redis <url>", "such as redis://localhost:6379")
    .option("--concurrency <n>", "tasks at once", wholeNumber(1), 4)
    .option("--stall-timeout <seconds>", "how long this worker may be silent before its tasks run again", seconds, 15)
    .option("--model <provider/name>", "for batches that name none (JARVIS_MODEL)")
    .option("--flow <file>", "give the goals to the boss that this TypeScript file exports")
    .option("-y, --yes", "the same as --network, since a worker never asks");
  addCodeFlags(command).action(work);
}

async function work({ concurrency, stallTimeout, ...flags }: WorkerFlags): Promise<void> {
  const [{ connect }, { BatchWorker }, { OpenLibrary }, { loadFlow }, { oneLine }] = await Promise.all([
    import("../../batch/redis/protocol.ts"),
    import("../../batch/redis/worker.ts"),
    import("../../run/open-library.ts"),
    import("../load-flow.ts"),
    import("../../common/clip.ts"),
  ]);
  const { boss, flowFiles } = await loadFlow(flags);
  const options = { ...toRunOptions(flags), flowFiles, redis: flags.redis };
  const library = await OpenLibrary.open(options);
  const tell = (text: string) => console.error(safeText(oneLine(text, 300)));
  const onWarning = (message: string) => tell(`Warning: ${message}`);
  try {
    // A worker with no Python, or no sandbox, must not take tasks.
    (await library.interpreter()).demandSandbox();
    const redis = await connect(flags.redis, onWarning);
    const worker = new BatchWorker(redis, {
      ...{ boss, options, settings: library.settings, concurrency, stallSeconds: stallTimeout, onWarning },
      onReport: (id, { status, summary, run }) => tell(`${status} ${id}${run ? ` (run ${run})` : ""}: ${summary}`),
    });
    const { periodWorker } = await import("../../jobs/spread/worker.ts");
    const setup = { options, settings: library.settings, concurrency, stallSeconds: stallTimeout };
    const periods = periodWorker(redis, { ...setup, onReport: tell });
    process.on("exit", () => worker.removeFiles());
    tell(`Ready for ${concurrency} tasks at once, in ${library.settings.cwd}`);

    await nextSignal();
    tell("Finishing the tasks in hand. Ctrl+C again leaves them to other workers.");
    void nextSignal().then(() => process.exit(EXIT.interrupted));
    await Promise.all([worker.close(), periods.close()]);
    redis.disconnect();
  } finally {
    await library.close();
  }
}

function nextSignal(): Promise<unknown> {
  return new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
}
