import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import { usesJudge } from "../../jobs/call/judging.ts";
import { optionsOf } from "../../jobs/call/workplace.ts";
import { placeholdersIn, settableIn } from "../../jobs/definition/arguments.ts";
import { type Job, makeJob, readJob } from "../../jobs/definition/job-file.ts";
import { JobFolder } from "../../jobs/definition/job-folder.ts";
import { isCommitted, type JobOutcome } from "../../jobs/outcome.ts";
import { callerFor } from "../../jobs/proof/first-call.ts";
import { addJob, checkIsFree } from "../../jobs/run/add.ts";
import type { Occasion } from "../../jobs/run/occasion.ts";
import { Library } from "../../library/library.ts";
import { OpenLibrary } from "../../run/open-library.ts";
import type { RunOptions } from "../../run/options.ts";
import type { PastRun } from "../../run/repeat/past-run.ts";
import type { Call, Caller } from "../../run/repeat/proof.ts";
import { resolveSettings } from "../../run/settings.ts";
import { EXIT } from "../exit-codes.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";
import { interruptibly, type JobFlags, occasionOf, tell, tellOutcome } from "./telling.ts";

interface AddFlags extends JobFlags {
  function?: string;
  arg?: Record<string, string>;
  from?: string;
  answer?: string;
}

type Definition = Pick<Job, "function" | "arguments" | "set" | "answer" | "network">;

export async function add(name: string, flags: AddFlags): Promise<void> {
  const { function: given, arg, from, answer, set = {}, at, ...runFlags } = flags;
  const folder = new JobFolder(jarvisHome(process.env), name);
  checkIsFree(folder);
  if (given && from) throw new UsageError("Give --function or --from, and not both.");
  const network = flags.network ?? "marked";
  await interruptibly(async (signal) => {
    const occasion = await occasionOf({ ...runFlags, at }, signal);
    const outcome = given
      ? await addJob(
          folder,
          await jobFor({ function: given, arguments: arg ?? {}, set, answer, network }, toRunOptions(runFlags)),
          occasion,
        )
      : await addFromRun(folder, flags, runFlags, occasion, network);
    if (outcome) tellOutcome(outcome, flags);
    else process.exitCode ||= EXIT.failed;
    tell(outcome && isCommitted(outcome) ? await whatNext(folder) : "No job was added.");
  });
}

async function addFromRun(
  folder: JobFolder,
  flags: AddFlags,
  runFlags: RunFlags,
  occasion: Occasion,
  network: Job["network"],
): Promise<JobOutcome | undefined> {
  const [{ readPastRun }, { rebuildInputs }, { openScanner }, { asTemplates }] = await Promise.all([
    import("../../run/repeat/past-run.ts"),
    import("../../run/repeat/rebuild.ts"),
    import("../../run/undo.ts"),
    import("../../jobs/definition/from-run.ts"),
  ]);
  const past = readPastRun(flags.from, toRunOptions(runFlags));
  const blank = await jobFor({ function: "", arguments: {}, set: {}, network }, past.options);
  const call = await provedCall(past, runFlags, occasion, callerFor(folder, blank, occasion));
  const scanner = openScanner(past.options.cwd, { home: folder.home, env: process.env });
  if (!call || !scanner) return undefined;

  const guessed = asTemplates(call.args, past.options.cwd);
  const args = { ...guessed.arguments, ...flags.arg };
  const stillUsed = Object.entries(guessed.set).filter(([name]) =>
    placeholdersIn(args).some((each) => each.name === name),
  );
  const set = { ...Object.fromEntries(stillUsed), ...flags.set };
  const job = await jobFor({ function: call.name, arguments: args, set, answer: flags.answer, network }, past.options);
  const scratch = makeScratch();
  try {
    const inputs = join(scratch, "folder");
    mkdirSync(inputs);
    await rebuildInputs(past.folder, scanner, inputs);
    return await addJob(folder, job, occasion, { run: past.folder.id, inputs });
  } finally {
    await removeScratch(scratch);
  }
}

/** A call that gives the run's files and figures: of a function that the run had, or else of one that a model writes. */
async function provedCall(
  past: PastRun,
  flags: RunFlags,
  occasion: Occasion,
  caller: Caller,
): Promise<Call | undefined> {
  const [{ callsIn }, { prove }] = await Promise.all([
    import("../../jobs/definition/from-run.ts"),
    import("../../run/repeat/proof.ts"),
  ]);
  const opened = await OpenLibrary.open(past.options);
  const own = await callsIn(past, opened)
    .then((calls) => (calls.length > 0 ? prove(past, opened, calls, occasion, caller) : undefined))
    .finally(() => opened.close());
  if (own?.verdict === "same") tell(`On the run's own inputs, ${own.call.name} gives the run's result.`);
  if (own?.verdict === "differs")
    tell(
      [
        `${own.call?.name ?? "The run's function"} does not give the run's whole result, so a model will write one that does.`,
        ...own.differences,
      ].join("\n  "),
    );
  const proof =
    own && own.verdict !== "differs"
      ? own
      : await (await import("../repeat/learn.ts")).learnRun(past.folder.id, flags, caller);
  if (proof?.verdict === "unknown")
    tell(`The function cannot be proved, as ${proof.reason}. If you trust it, add the job with --function and --arg.`);
  return proof?.verdict === "same" ? proof.call : undefined;
}

/** What the function may use is settled now, so that a later change to the config changes no job. */
async function jobFor(definition: Definition, options: RunOptions): Promise<Job> {
  const { cwd, interpreter, config, protect } = await resolveSettings(options);
  const { mode, allowWrite, allowSocket } = interpreter.sandbox;
  const named = options.config ?? (process.env.JARVIS_CONFIG || undefined);
  return makeJob({
    ...definition,
    network: config.jarvis.network === false && definition.network === "marked" ? false : definition.network,
    ...{ folder: cwd, sandbox: mode, allow_write: allowWrite, protect },
    allow_socket: allowSocket.length > 0 ? allowSocket : undefined,
    timeout: interpreter.timeoutSeconds,
    max_memory: options.maxMemory,
    pass_env: options.passEnv,
    library: options.library && resolve(options.library),
    config: named && config.file,
  });
}

async function whatNext(folder: JobFolder): Promise<string> {
  const job = readJob(folder);
  const [name] = settableIn(job);
  const value = name && (job.set[name] ?? job.arguments[name]);
  const setting = typeof value === "string" && !value.includes("{") ? ` --set ${shellQuote(`${name}=${value}`)}` : "";
  const wording =
    job.answer?.includes("{result}") === false
      ? ""
      : `To word its answer, set \`answer\` with: jarvis jobs edit ${folder.name}\n`;
  const { library } = await resolveSettings(optionsOf(folder, job, process.env));
  const isFree = !usesJudge(new Library(library), job.function);
  return `${wording}Added the job ${folder.name}. To run it again${isFree ? ", with no model" : ""}: jarvis jobs run ${folder.name}${setting}`;
}
