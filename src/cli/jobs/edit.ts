import { rmSync } from "node:fs";
import { isatty } from "node:tty";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { Calendar } from "../../jobs/definition/calendar.ts";
import { readJob } from "../../jobs/definition/job-file.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { removeUnusedWakeUp } from "../../jobs/triggers/wake-up.ts";
import { openEditor } from "../../ui/terminal/editor.ts";
import { confirm } from "../confirm.ts";
import { tell } from "./telling.ts";

/** An edit with a slip in it stays in the file, so that no typing is lost. */
export async function edit(name: string): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  const problem = await openEditor(folder.file);
  if (problem) throw new UsageError(problem);
  const { schedule } = readJob(folder);
  if (schedule) new Calendar(schedule);
  tell(`Saved ${folder.file}`);
  if (readJob(folder).deliver) await (await import("./deliver.ts")).prepareAddresses(folder, readJob(folder));
}

export async function remove(name: string, { yes }: { yes?: boolean }): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  if (isatty(0) && isatty(2) && !(await confirm(`Delete the job ${name}, with its history and examples?`, yes))) return;
  await withLock(folder.lock, async () => {
    rmSync(folder.file);
    rmSync(folder.path, { recursive: true, force: true });
  });
  tell(`Deleted the job ${name}. Its function is still in the library.`);
  if (removeUnusedWakeUp(folder.home, process.env))
    tell("No job has a schedule now, so the scheduler's entry was removed.");
}
