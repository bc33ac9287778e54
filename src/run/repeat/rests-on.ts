import { basename, dirname } from "node:path";
import { UsageError } from "../../common/errors.ts";
import type { RunEvent } from "../../flows/events.ts";
import { ChangeLog, netChanges } from "../../interpreter/snapshots/change-log.ts";
import { conversationUpTo } from "../../memory/conversation.ts";
import { readJournal } from "../../memory/journal.ts";
import type { RunFolder } from "../../memory/run-folder.ts";

type Ran = Extract<RunEvent, { type: "code.ran" }>;

const WORD = /[\p{L}_][\p{L}\p{N}_]*/gu;
/** Ways to reach a file without spelling out its name: listing folders, piecing names together, calling other code. */
const UNNAMED_FILES = {
  python:
    /glob|listdir|scandir|iterdir|walk|\blibrary\b|subprocess|os\.system|make_archive|copytree|\}[\w.-]*\.\w+["']|["']\.\w+["']|%[sd]|(open|read_\w+|load\w*|Path)\((?!["'])/,
  shell: /[*?$`]|\b(ls|find|du|tree|make|git|tar|zip|rsync|python3?|node|bash|sh)\b|(^|\s)\.|\s-\w*[rR]/,
};

/**
 * A run, and before it those of its conversation that its code rests on, oldest first. They reach back to the first
 * whose variables or files the later code may use. One that had been undone by then is left out.
 */
export function withRunsRestedOn(run: RunFolder): RunFolder[] {
  const { follows, startedAt = "" } = run.header() ?? {};
  const earlier = conversationUpTo(dirname(dirname(run.path)), follows);
  const taken = [run];
  let [code, between]: [Ran[], RunFolder[]] = [codeOf(run), []];
  let live = variablesAtStart(run);
  for (const each of earlier) {
    const log = new ChangeLog(each.changes);
    if (log.isUndone(Date.parse(startedAt))) continue;
    between.unshift(each);
    const own = new Set(codeOf(each).flatMap(({ code }) => code.match(WORD) ?? []));
    const files = netChanges(log.ownSets().filter(({ by }) => by === "run")).map(({ path }) => path);
    if (!live.some((name) => own.has(name) && readsFirst(code, name)) && !mayUseFiles(code, files)) continue;
    taken.unshift(...between);
    code = [...between.flatMap(codeOf), ...code];
    [between, live] = [[], variablesAtStart(each)];
  }
  const gone = (earlier.at(-1) ?? run).header()?.follows;
  const needed = gone && taken[0] === (earlier.at(-1) ?? run) && live.find((name) => readsFirst(code, name));
  if (needed) throw new UsageError(`Run ${run.id} uses ${needed} from run ${gone}, which is gone. Do the job anew.`);
  return taken;
}

function eventsOf(run: RunFolder): RunEvent[] {
  return readJournal<RunEvent>(run.journal).entries.flatMap(({ event }) => event ?? []);
}

function codeOf(run: RunFolder): Ran[] {
  return eventsOf(run).filter((event) => event.type === "code.ran");
}

function variablesAtStart(run: RunFolder): string[] {
  return eventsOf(run).find((event) => event.type === "variables.restored")?.names ?? [];
}

/** False if the code never uses the name, or plainly gives it a value of its own first. */
function readsFirst(snippets: Ran[], name: string): boolean {
  const lines = snippets.flatMap(({ language, code, ok }) =>
    language === "python" ? code.split("\n").map((text) => ({ text, ok })) : [],
  );
  const count = (text: string) => (text.match(WORD) ?? []).filter((word) => word === name).length;
  const first = lines.find(({ text }) => count(text) > 0);
  if (!first) return false;
  const [, bound = ""] =
    /^(?:(?:from \S+ )?import (.*)|def (\w+)|for (\w+) in|(\w+) *=(?!=))/.exec(first.text)?.filter(Boolean) ?? [];
  const goesOn = /[([{,\\]\s*$/.test(first.text);
  return !(first.ok && !goesOn && count(bound) > 0 && count(bound) === count(first.text));
}

function mayUseFiles(snippets: Ran[], paths: string[]): boolean {
  const names = paths.map((path) => basename(path).replace(/\.py$/, ""));
  return (
    names.length > 0 &&
    snippets.some(
      ({ language, code }) => UNNAMED_FILES[language].test(code) || names.some((name) => code.includes(name)),
    )
  );
}
