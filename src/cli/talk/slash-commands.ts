import { join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import { readTextFile } from "../../common/text-file.ts";
import { conversationUpTo } from "../../memory/conversation.ts";
import { parsePlan } from "../../memory/plan-markdown.ts";
import { findRun, type RunFolder } from "../../memory/run-folder.ts";
import { formatUsage } from "../../ui/format.ts";
import { hang } from "../../ui/text/layout.ts";
import { withLibrary } from "../lib/with-library.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";
import { showDiff } from "../show-diff.ts";
import { undo } from "../undo-run.ts";
import { SLASH_COMMANDS, type SlashName } from "./typed-command.ts";

/** The state of the prompt. */
export interface Talk {
  flags: RunFlags;
  /** The id of the run that the next goal follows. */
  latest?: string;
}

type Action = (talk: Talk, args: string[]) => unknown;

const ACTIONS: Record<Exclude<SlashName, "exit">, Action> = {
  help,
  new: startAnew,
  undo: async (talk, [id]) => undo(id ?? (await lastChange(talk)), talk.flags),
  diff: async (talk, [id]) => showDiff(id ?? (await lastChange(talk))),
  plan: showPlan,
  model: showOrSetModel,
  cost: showCost,
  async lib({ flags }, words) {
    const { list, search } = await import("../lib/browse.ts");
    await withLibrary(flags, (opened) => (words.length > 0 ? search : list)(opened, words, flags));
  },
  jobs: async () => print(...(await (await import("../jobs/browse.ts")).jobLines(jarvisHome(process.env)))),
};

export async function runSlashCommand(name: keyof typeof ACTIONS, args: string[], talk: Talk): Promise<void> {
  const { takes } = SLASH_COMMANDS[name];
  if (args.length > (takes ? 1 : 0) && name !== "lib")
    throw new UsageError(`Type it as: ${`/${name} ${takes}`.trim()}. A goal goes on a line of its own.`);
  await ACTIONS[name](talk, args);
}

function help(): void {
  const width = process.stdout.columns || 80;
  for (const [name, { takes, does }] of Object.entries(SLASH_COMMANDS))
    print(hang(`/${name} ${takes}`.padEnd(15), does, width));
  print(
    hang("", "Anything else is a goal, which follows those before it. Tab completes commands and file names.", width),
  );
}

function startAnew(talk: Talk): void {
  talk.latest = undefined;
  print("The next goal starts a new conversation.");
}

function runsOf({ latest }: Talk): RunFolder[] {
  return conversationUpTo(jarvisHome(process.env), latest);
}

/** A question that changed no file must not hide the changes before it. */
async function lastChange(talk: Talk): Promise<string | undefined> {
  const { ChangeLog } = await import("../../interpreter/snapshots/change-log.ts");
  const hasChanges = (run: RunFolder) => new ChangeLog(run.changes).ownSets().some(({ changes }) => changes.length > 0);
  return runsOf(talk).find(hasChanges)?.id ?? talk.latest;
}

async function showPlan({ latest }: Talk): Promise<void> {
  const { Transcript } = await import("../../ui/transcript.ts");
  const run = findRun(jarvisHome(process.env), process.cwd(), latest);
  const file = join(run.memoryFiles, `plan_${run.header()?.boss}.md`);
  const steps = parsePlan(readTextFile(file) ?? "");
  if (steps.length === 0) print("The last run has no plan.");
  else console.log(new Transcript(process.stdout.columns || 80).plan("Plan", steps, file));
}

/** Opening a model checks its name and its key, and sends it nothing. */
async function showOrSetModel(talk: Talk, [name]: string[]): Promise<void> {
  const [{ Models }, { resolveSettings }] = await Promise.all([
    import("../../run/models.ts"),
    import("../../run/settings.ts"),
  ]);
  const flags = { ...talk.flags, model: name ?? talk.flags.model };
  const models = await Models.open(await resolveSettings(toRunOptions(flags)));
  await models.close();
  talk.flags = flags;
  print(name ? `The next goals use ${models.main.id}.` : `The model is ${models.main.id}. /model NAME picks another.`);
}

async function showCost(talk: Talk): Promise<void> {
  const { listed, totalUsage } = await import("../../ui/report/run-list.ts");
  const runs = runsOf(talk).map(listed);
  const goals = `${runs.length} ${runs.length === 1 ? "goal" : "goals"}`;
  print(`This conversation: ${goals}, ${formatUsage(totalUsage(runs))}`);
  if (runs.length > 1) print(`The last goal: ${formatUsage(totalUsage(runs.slice(0, 1)))}`);
}

function print(...lines: string[]): void {
  console.log(safeText(lines.join("\n")));
}
