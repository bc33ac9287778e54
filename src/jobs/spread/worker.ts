import { randomUUID } from "node:crypto";
import { lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { Worker } from "bullmq";
import type { Redis } from "ioredis";
import { messageOf } from "../../common/errors.ts";
import { present } from "../../common/present.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import { installForCode } from "../../library/dependencies.ts";
import { Library } from "../../library/library.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Settings } from "../../run/settings.ts";
import { callOn } from "../call/call.ts";
import { Stage } from "../call/stage.ts";
import { Workplace } from "../call/workplace.ts";
import { makeJob } from "../definition/job-file.ts";
import { JobFolder } from "../definition/job-folder.ts";
import { describeFinding, describePeriod } from "../outcome.ts";
import { type Order, QUEUE, type Reply } from "./order.ts";

/** A larger one is not sent, and its period is run where it was asked for. */
const LARGEST_PARCEL = 100 * 1024 * 1024;

interface Setup {
  options: RunOptions;
  settings: Settings;
  concurrency: number;
  stallSeconds: number;
  onReport(text: string): void;
}

/** Makes calls for `jobs run --redis`, in the worker's own folder. It commits nothing and sends nothing, so a call can be made twice. */
export function periodWorker(redis: Redis, setup: Setup): Worker<Order, Reply> {
  const lockDuration = Math.ceil(setup.stallSeconds * 1000);
  const options = {
    connection: redis,
    concurrency: setup.concurrency,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / 2),
  };
  const worker = new Worker<Order, Reply>(
    QUEUE,
    async ({ data: order }) => {
      const reply = await call(order, setup).catch((error): Reply => ({ problem: messageOf(error) }));
      setup.onReport(
        `${reply.parcel ? "called" : "failed"} ${order.job} ${describePeriod(order.period)} ${reply.problem ?? ""}`,
      );
      return reply;
    },
    options,
  );
  // The connection itself tells when Redis is away.
  return worker.on("error", () => {});
}

async function call(order: Order, { options, settings }: Setup): Promise<Reply> {
  if (order.version !== 1) return { problem: "A worker has another version of Jarvis." };
  const { code, args, period, example, hasSources, timeout } = order;
  const { mode, network, allowSocket } = settings.interpreter.sandbox;
  if (hasSources && network !== true) return { problem: "Its sources need a worker that was started with --network." };
  const folder = new JobFolder(settings.home, `worker-${randomUUID()}`);
  let place: Workplace | undefined;
  try {
    mkdirSync(folder.in("work"), { recursive: true, mode: 0o700 });
    await new Library(folder.in("library")).writeAll(Object.entries(code.drafts));
    const job = makeJob({
      ...{
        function: code.name,
        folder: settings.cwd,
        library: folder.in("library"),
        network: "marked",
        sandbox: mode,
        timeout,
      },
      ...{ allow_socket: allowSocket, pass_env: options.passEnv, config: options.config },
    });
    place = await Workplace.open(folder, job, settings.env, {});
    await installForCode(place.library, `library.${code.name}`, place.interpreter);
    if (example) writeFileSync(folder.in("example.json"), example.text);
    const examples = example && [
      { record: folder.in("example.json"), period: example.period, isOwn: false, accepted: [] },
    ];
    const request = { code, args, period, examples, isPacked: true };
    const overlay = Stage.overlay(place);
    const first = overlay && (await callOn(place, overlay, request));
    const stage = overlay && first ? overlay : await Stage.copy(place, null);
    const { failures } = first ?? present(await callOn(place, stage, request), "The report of a call on a copy");
    const facts = lstatSync(stage.at("open", "parcel.zip"), { throwIfNoEntry: false });
    if (failures || !facts?.isFile())
      return { problem: failures?.map(describeFinding).join(" ") ?? "It reads what it wrote." };
    if (facts.size > LARGEST_PARCEL) return { problem: "What it wrote is too large to send." };
    return { parcel: readFileSync(stage.at("open", "parcel.zip"), "base64") };
  } finally {
    await place?.close();
    removeTree(folder.path);
  }
}
