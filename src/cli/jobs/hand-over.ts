import { resolve } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import { Workplace } from "../../jobs/call/workplace.ts";
import { readJob } from "../../jobs/definition/job-file.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { exportJob } from "../../jobs/hand-over/export.ts";
import { type Arrival, type ImportOptions, readExport, takeExport } from "../../jobs/hand-over/import.ts";
import { inTurn, recover } from "../../jobs/run/run-job.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { examplesOf } from "../../jobs/store/periods.ts";
import { confirm } from "../confirm.ts";
import { EXIT } from "../exit-codes.ts";
import { commandOf, interruptibly, occasionOf, tell } from "./telling.ts";

export async function exportTo(
  name: string,
  target: string,
  { examples = false }: { examples?: boolean },
): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  await interruptibly(async (signal) => {
    const occasion = await occasionOf({}, signal);
    const notes = await inTurn(folder, occasion, async () => {
      const job = readJob(folder);
      await recover(folder, job, occasion);
      const place = await Workplace.open(folder, job, process.env, occasion);
      return exportJob(place, resolve(target), examples).finally(() => place.close());
    });
    for (const note of notes) tell(note);
    tell(
      `Exported ${name}${examples ? ", with your data in its examples" : ""}. To take it up elsewhere: jarvis jobs import ${shellQuote(target)}`,
    );
  });
}

export async function importFrom(
  source: string,
  flags: ImportOptions & { yes?: boolean; replace?: boolean },
): Promise<void> {
  const arrival = await readExport(jarvisHome(process.env), resolve(source), flags);
  const { folder, exported, isUpdate, clashes, diff } = arrival;
  console.log(safeText([diff || "Your library already has its code.", "", ...reachOf(arrival), ""].join("\n")));
  const replacing = `It would replace your own ${clashes.join(" and ")}, as shown above.`;
  if (clashes.length > 0 && flags.yes && !flags.replace) throw new UsageError(`${replacing} Add --replace to let it.`);
  const question = `${clashes.length > 0 ? `${replacing} ` : ""}${isUpdate ? "Update" : "Add"} the job ${folder.name}?`;
  if (!(await confirm(question, flags.yes))) {
    process.exitCode = EXIT.failed;
    return tell("Nothing was imported.");
  }

  await interruptibly(async (signal) => takeExport(arrival, await occasionOf({}, signal)));
  tell(`${isUpdate ? "Updated" : "Added"} the job ${folder.name}${isUpdate ? ", with its history as it was" : ""}.`);
  if (exported.deliver) await (await import("./deliver.ts")).prepareAddresses(folder, readJob(folder));
  for (const name of clashes) tell(`To have your own ${name} back: jarvis lib restore ${name}`);
  if (examplesOf(folder, readHistory(folder)).length === 0)
    tell(
      `It has no examples, so its first run is held for you to accept: ${commandOf(["run", folder.name], exported.set)}`,
    );
  const { cron, tz, set } = exported.schedule ?? {};
  const times = [
    ...(cron ? [cron] : []),
    ...(tz ? ["--tz", tz] : []),
    ...(exported.on_arrival ? ["--on-arrival"] : []),
  ];
  if (times.length > 0 && !isUpdate)
    tell(`No schedule was installed. It had this one: ${commandOf(["schedule", folder.name, ...times], set)}`);
}

function reachOf({ folder, job, exported, pins, otherJobs }: Arrival): string[] {
  const networks = { marked: "in its sources and effects", true: "anywhere, and unchecked", false: "not at all" };
  const facts = {
    Job: `${folder.name}, which calls ${job.function} with ${JSON.stringify(job.arguments)}`,
    Writes: [job.folder, ...job.allow_write].join(", ") + (job.sandbox === "off" ? ", with no sandbox" : ""),
    Reads: "any file that you can, but for your keys",
    Network: networks[`${job.network}`],
    Variables: job.pass_env.join(", "),
    Delivers: (exported.deliver ?? []).map(({ to, attach = [] }) => [to, ...attach].join(" with ")).join(", "),
    Installs: pins.join(", "),
    "Also used by": otherJobs.join(", "),
  };
  return Object.entries(facts).flatMap(([name, fact]) => (fact ? `${`${name}:`.padEnd(14)}${fact}` : []));
}
