import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { realPath } from "../../common/paths.ts";
import type { RunEvent } from "../../flows/events.ts";
import { readJournal } from "../../memory/journal.ts";
import { findRun, listRuns, type RunFolder } from "../../memory/run-folder.ts";
import type { RunOptions } from "../options.ts";
import { REPLAYER } from "./replay-record.ts";

export interface PastSnippet {
  language: "python" | "shell";
  code: string;
  /** The interpreter that it ran in: "" for the run's own, else the path of a boss that ran in parallel. */
  lane: string;
  /** Shell that ended in a failure, which is then no reason to stop. */
  mayFail: boolean;
}

/** What a finished run did, as far as code can do it again. */
export interface PastRun {
  folder: RunFolder;
  goal: string;
  /** The run's own options, under those given now. */
  options: RunOptions;
  snippets: PastSnippet[];
  /** Commands that may have had effects, which no code repeats: a flow's own branches and outside tools. */
  unrepeatable: string[];
}

const LEARNER = "extend_library";
const REPEATABLE = `update_plan re_plan ask_user remember recall give_up finish final_answer intermediate_answer
  run_code call_function write_code save_code parallel load_skill search_docs view`.split(/\s+/);

/** Without an id, the latest job in the working folder. A replay, or a run of `jarvis learn`, is no job. */
export function readPastRun(id: string | undefined, given: RunOptions): PastRun {
  const [home, cwd] = [given.home ?? jarvisHome(given.env ?? process.env), realPath(given.cwd ?? process.cwd())];
  const isJobHere = (run: RunFolder) =>
    run.header()?.cwd === cwd && ![LEARNER, REPLAYER].includes(run.header()?.boss ?? "");
  const folder = findRun(home, cwd, id ?? listRuns(home).find(isJobHere)?.id);
  const { header, entries } = readJournal<RunEvent>(folder.journal);
  const events = entries.flatMap(({ event }) => event ?? []);
  if (events.findLast((event) => event.type === "run.finished")?.status !== "done") {
    throw new UsageError(`Run ${folder.id} did not finish its job. Name a run that did, or try \`jarvis resume\`.`);
  }
  const snippets = events.flatMap((event) => (event.type === "code.ran" ? completedPart(event) : []));
  if (snippets.length === 0) throw new UsageError(`Run ${folder.id} ran no code. Name a run that did.`);

  const bosses = events.flatMap((event) => (event.type === "boss.started" ? event.name : []));
  const commands = events.flatMap((event) => (event.type === "command.started" ? event.command : []));
  const unrepeatable = [...new Set(commands)].filter((name) => !REPEATABLE.includes(name) && !bosses.includes(name));
  const overrides = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const options = { ...header.options, ...overrides, cwd: header.cwd };
  return { folder, goal: header.goal, options, snippets, unrepeatable };
}

/** Later snippets may rest on what a failed one did first. */
function completedPart(event: Extract<RunEvent, { type: "code.ran" }>): PastSnippet[] {
  const { language, ok, path, completedLines = 0, completedColumn } = event;
  const lines = event.code.split(/\r\n?|\n/).slice(0, completedLines);
  const last = Buffer.from(lines.pop() ?? "").toString("utf8", 0, completedColumn);
  const code = ok ? event.code : [...lines, last].join("\n");
  const lane = /^.*\/parallel#\d+\/[^/]+/.exec(path)?.[0] ?? "";
  return code.trim() ? [{ language, code, lane, mayFail: !ok && language === "shell" }] : [];
}
