import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { ifString } from "../../common/is-record.ts";
import { realPath } from "../../common/paths.ts";
import { say } from "../../common/templates.ts";
import type { RunEvent } from "../../flows/events.ts";
import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { type JournalEntry, readJournal } from "../../memory/journal.ts";
import { findRun, listRuns, type RunFolder } from "../../memory/run-folder.ts";
import { remarkIn } from "../earlier-turns.ts";
import type { RunOptions } from "../options.ts";
import { isRecordedWork } from "../record-work.ts";
import { laneOf, type PastSnippet, snippetsIn } from "./past-snippets.ts";
import { withRunsRestedOn } from "./rests-on.ts";

/** What a finished run did, as far as code can do it again. */
export interface PastRun {
  folder: RunFolder;
  /** The ids of the earlier runs of its conversation that it rests on. All below takes them in. */
  earlier: string[];
  goal: string;
  answer: string;
  /** The run's own options, under those given now. */
  options: RunOptions & { cwd: string };
  /** Where its working folder was before it was renamed. */
  formerFolders: string[];
  snippets: PastSnippet[];
  /** What the user said while it went on, with the time in epoch milliseconds. */
  remarks: { text: string; at: number }[];
  /** The plots that it showed. */
  figures: { file: string; at: number }[];
  /** Commands that may have had effects, which no code repeats: a flow's own branches and outside tools. */
  unrepeatable: string[];
  /** Why its code alone would not do what it did. */
  obstacle?: string;
}

type Entry = JournalEntry<RunEvent>;

const LEARNER = "extend_library";
const REPEATABLE = `update_plan re_plan ask_user remember recall give_up finish final_answer intermediate_answer view
  run_code call_function write_code save_code parallel load_skill search_docs`.split(/\s+/);

/** Without an id, the latest job in the working folder. A replay, or a run of `jarvis learn`, is no job. */
export function readPastRun(id: string | undefined, given: RunOptions): PastRun {
  const [home, cwd] = [given.home ?? jarvisHome(given.env ?? process.env), realPath(given.cwd ?? process.cwd())];
  const isJobHere = (run: RunFolder) =>
    run.header()?.cwd === cwd && run.header()?.boss !== LEARNER && !isRecordedWork(run.header());
  const folder = findRun(home, cwd, id ?? listRuns(home).find(isJobHere)?.id);
  const { header, entries } = readJournal<RunEvent>(folder.journal);
  const events = entries.flatMap(({ event }) => event ?? []);
  const ending = events.findLast((event) => event.type === "run.finished");
  if (ending?.status !== "done") {
    throw new UsageError(`Run ${folder.id} did not finish its job. Name a run that did, or try \`jarvis resume\`.`);
  }
  const parts = withRunsRestedOn(folder).map((run, index) => readPart(run, index > 0));
  if (parts.at(-1)?.snippets.length === 0) throw new UsageError(`Run ${folder.id} ran no code. Name a run that did.`);

  const overrides = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  return {
    folder,
    earlier: parts.slice(0, -1).map(({ id }) => id),
    goal: parts.map(({ goal }) => goal).reduce((first, next) => say("conversation.then", { first, next })),
    answer: ifString(ending.result) ?? `${ending.summary} ${JSON.stringify(ending.result ?? "")}`,
    // What --yes agreed to was that run alone.
    options: { ...header.options, yes: undefined, ...overrides, cwd: header.cwd },
    formerFolders: header.formerFolders ?? [],
    snippets: parts.flatMap(({ snippets }) => snippets),
    remarks: parts.flatMap(({ remarks }) => remarks),
    figures: parts.flatMap(({ figures }) => figures),
    unrepeatable: [...new Set(parts.flatMap(({ unrepeatable }) => unrepeatable))],
    obstacle: parts.find(({ obstacle }) => obstacle)?.obstacle,
  };
}

/** One run of a conversation. The goal of a follow-up counts as something that the user said along the way. */
function readPart(run: RunFolder, isFollowUp: boolean) {
  const { header, entries } = readJournal<RunEvent>(run.journal);
  const events = entries.flatMap(({ event }) => event ?? []);
  const log = new ChangeLog(run.changes);
  const snippets = snippetsIn(entries, log.read(), isFollowUp).map((snippet) => {
    return isFollowUp && snippet.lane ? { ...snippet, lane: `${run.id}/${snippet.lane}` } : snippet;
  });
  const bosses = events.flatMap((event) => (event.type === "boss.started" ? event.name : []));
  const commands = events.flatMap((event) => (event.type === "command.started" ? event.command : []));
  const unrepeatable = commands.filter((name) => !REPEATABLE.includes(name) && !bosses.includes(name));
  const remarks = entries.flatMap((entry) => {
    const text = remarkIn(entry);
    return text ? { text, at: entry.at } : [];
  });
  return {
    id: run.id,
    goal: header.goal,
    snippets,
    remarks: isFollowUp ? [{ text: header.goal, at: Date.parse(header.startedAt) }, ...remarks] : remarks,
    figures: entries.flatMap(({ event, at }) => (event?.type === "figure.saved" ? { file: event.file, at } : [])),
    unrepeatable,
    obstacle: cutOffWork(entries) ?? changeWithoutCode(entries, snippets, unrepeatable, log),
  };
}

/** A snippet with a start and no end. Nobody knows how far it came. */
function cutOffWork(entries: Entry[]): string | undefined {
  const isCutOff = ({ key = "", result }: Entry) => /\/(run_code|call_function)#\d+:effect#\d+$/.test(key) && !result;
  return entries.some(isCutOff) ? "Jarvis was killed during a snippet, and nobody knows how far that came" : undefined;
}

function changeWithoutCode(entries: Entry[], snippets: PastSnippet[], unrepeatable: string[], log: ChangeLog) {
  for (const { by, to, changes } of log.ownSets()) {
    const path = changes.find(({ path }) => !path.startsWith(".git/"))?.path;
    if (by !== "run" || !path || snippets.some(({ from, at }) => from <= to && to <= at)) continue;
    const { event } =
      entries.findLast(
        ({ at, event }) => at < to && /^command\./.test(event?.type ?? "") && laneOf(event?.path ?? "") === "",
      ) ?? {};
    if (event?.type === "command.started" && unrepeatable.includes(event.command))
      return `its command ${event.command} changed ${path}, and only code can be repeated`;
  }
  return undefined;
}
