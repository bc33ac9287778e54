import { existsSync } from "node:fs";
import { messageOf, UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { safeText } from "../../common/safe-text.ts";
import { openForJudging, usesJudge } from "../../jobs/call/judging.ts";
import { optionsOf } from "../../jobs/call/workplace.ts";
import { changesWithTime, checkSettable } from "../../jobs/definition/arguments.ts";
import { Calendar } from "../../jobs/definition/calendar.ts";
import { inWords } from "../../jobs/definition/dates.ts";
import { changeJob, type Job, readJob } from "../../jobs/definition/job-file.ts";
import { findJob, type JobFolder } from "../../jobs/definition/job-folder.ts";
import { keepWayOut } from "../../jobs/definition/origin.ts";
import { patternsOf, takesEach } from "../../jobs/definition/period.ts";
import { startSchedule } from "../../jobs/triggers/tick.ts";
import { installWakeUp, removeUnusedWakeUp, suggestedCronLine } from "../../jobs/triggers/wake-up.ts";
import { Library } from "../../library/library.ts";
import { readConfig } from "../../run/config.ts";
import { resolveSettings } from "../../run/settings.ts";
import { EXIT } from "../exit-codes.ts";
import { prepareAddresses } from "./deliver.ts";
import { tell } from "./telling.ts";

const WATCH = "Keep `jarvis jobs watch` running, or have `jarvis jobs tick` called each minute";

interface ScheduleFlags {
  set?: Record<string, string>;
  tz?: string;
  ping?: string;
  install: boolean;
  off?: boolean;
  onArrival?: boolean;
}

const print = (text: string) => console.log(safeText(text));

export async function schedule(name: string, cron: string | undefined, flags: ScheduleFlags): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  if (flags.off) return unschedule(folder);
  if (flags.onArrival) await watchArrivals(folder, flags, cron === undefined);
  if (flags.onArrival && cron === undefined) return;
  if (cron === undefined)
    throw new UsageError(`Give the times, as in: jarvis jobs schedule ${name} "0 8 1 * *". --off takes them away.`);
  const { set = {}, tz = zoneOfShell(), ping } = flags;
  if (ping !== undefined && !(/^https?:/.test(ping) && URL.canParse(ping)))
    throw new UsageError("--ping: give a URL that starts with https://.");
  const calendar = new Calendar({ cron, tz });
  const job = { ...readJob(folder), schedule: { cron, tz, set } };
  checkSettable(job, set);
  patternsOf(job, set, new Date());

  await save(folder, { schedule: job.schedule, ...(ping && { ping }) });
  const times = calendar.after(Date.now());
  print(`${name} runs next on:`);
  for (let count = 0; count < 3; count++) print(`  ${inWords(new Date(times.next().value), tz)}`);
  await wakeUp(folder, job, flags);
}

/** A tick does not have the shell's TZ. */
function zoneOfShell(): string | undefined {
  if (!process.env.TZ) return undefined;
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  if (timeZone && timeZone !== "Etc/Unknown") return timeZone;
  throw new UsageError(`TZ=${process.env.TZ} is not the name of a zone. Give one, as in --tz Europe/Berlin.`);
}

async function watchArrivals(folder: JobFolder, flags: ScheduleFlags, isAll: boolean): Promise<void> {
  const job = readJob(folder);
  if (!takesEach(job, {}))
    throw new UsageError(`--on-arrival needs an argument such as {each:inbox/*.pdf}, and ${folder.name} has none.`);
  await save(folder, { on_arrival: true, ...(flags.ping && { ping: flags.ping }) });
  print(`${folder.name} runs on each new file, within a minute of its arrival.`);
  if (isAll) await wakeUp(folder, job, flags);
}

async function wakeUp(folder: JobFolder, job: Job, flags: ScheduleFlags): Promise<void> {
  keepWayOut(folder, process.env);
  await prepareAddresses(folder, job);
  if (flags.install) install(folder.home, job);
  else
    print(
      `Nothing was installed. ${WATCH}, as this crontab line does:\n${suggestedCronLine(folder.home, process.env)}`,
    );
  await warnOfSilence(folder, job);
  await warnOfNoModel(folder, job).catch((error) => tell(`Warning: ${messageOf(error)}`));
}

/** With the variables that a tick has. */
async function warnOfNoModel(folder: JobFolder, job: Job): Promise<void> {
  if (!existsSync(job.folder)) return;
  const settings = await resolveSettings(optionsOf(folder, job, { HOME: process.env.HOME }));
  if (!usesJudge(new Library(settings.library), job.function)) return;
  const remedy = `Put the model's key, and any JARVIS_MODEL, in an env_file, named in ${folder.file}.`;
  await openForJudging(settings).then(
    (models) => models.close(),
    () => tell(`Warning: a scheduled run will have no model to judge new items with. ${remedy}`),
  );
}

function install(home: string, job: Job): void {
  try {
    const installed = installWakeUp(home, process.env, [job.folder, ...job.allow_write]);
    print(
      installed
        ? `Installed, for all jobs, ${installed}`
        : `No scheduler was found, so nothing was installed. ${WATCH}.`,
    );
  } catch (error) {
    tell(`The schedule is saved, but nothing was installed (${messageOf(error)}). ${WATCH}.`);
    process.exitCode = EXIT.failed;
  }
}

async function warnOfSilence({ home, file }: JobFolder, job: Job): Promise<void> {
  if (!changesWithTime(job, job.schedule?.set ?? {}))
    tell(
      "Warning: nothing in the job's arguments will change with time, and a run waits while its input files are the same as last time. " +
        "Use a date or {newest:GLOB}, as in --set 'month={last_month}'.",
    );
  const unkept = job.pass_env.filter(() => !job.env_file);
  if (unkept.length > 0)
    tell(`Warning: a scheduled run will not have ${unkept.join(", ")}. Name an env_file in ${file}.`);
  const config = await readConfig(home, process.env, job.config);
  if (!config.jarvis.notify?.length)
    tell(`Nobody will be told of a held or failed run. Set jarvis.notify in ${config.file}.`);
}

async function unschedule(folder: JobFolder): Promise<void> {
  await save(folder, { schedule: undefined, on_arrival: undefined });
  print(`${folder.name} has no schedule now.`);
  if (removeUnusedWakeUp(folder.home, process.env))
    print("Nor has any other job, so the scheduler's entry was removed.");
}

function save(folder: JobFolder, changes: Partial<Job>): Promise<void> {
  return withLock(folder.lock, async () => {
    const job = readJob(folder);
    changeJob(folder, changes);
    startSchedule(folder, { ...job, ...changes }, Date.now());
  });
}
