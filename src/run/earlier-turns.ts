import { asText } from "../common/as-text.ts";
import { clip, oneLine, sizeOf } from "../common/clip.ts";
import { fieldsOf, ifString } from "../common/is-record.ts";
import { say } from "../common/templates.ts";
import type { RunEvent } from "../flows/events.ts";
import { pastPlanEdits } from "../flows/plan/past-edits.ts";
import { shareOut } from "../flows/prompt/budget.ts";
import type { MemoryPart } from "../flows/task/task.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { readIfSound } from "../memory/conversation.ts";
import type { JournalEntry } from "../memory/journal.ts";
import type { RunFolder } from "../memory/run-folder.ts";

const MOST_WHOLE = 6;
const MOST_RECALLED = 5;
const SHORT_BYTES = 240;
const NOTES_SHARE = 0.25;

type Entry = JournalEntry<RunEvent>;

/** One run, as those that follow it are told of it. Each line may be cut by itself. */
interface Turn {
  lines: string[];
  notes: string[];
}

/** What every boss of a follow-up sees of the runs before it, which are given newest first. */
export function conversationPart(earlier: RunFolder[], variables: string[]): MemoryPart {
  const turns = earlier.flatMap((run) => readTurn(run) ?? []);
  return {
    title: say("titles.conversation"),
    weight: 35,
    read: (_, budget) => describe(turns, variables, budget),
    recall(_, query) {
      const words = query.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
      const scored = turns.map(({ lines, notes }) => {
        const text = [...lines, ...notes].join("\n");
        return { text, score: words.filter((word) => text.toLowerCase().includes(word)).length };
      });
      const best = scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
      return best.slice(0, MOST_RECALLED).map(({ text }) => `[${say("titles.conversation")}]\n${clip(text, 4000)}`);
    },
  };
}

/** The latest turn takes up to half of the room, the next half of the rest, and so on. Old ones are cut short. */
function describe(turns: Turn[], variables: string[], budget: number): string {
  const notes = [...new Set(turns.toReversed().flatMap(({ notes }) => notes))].map((note) => `- ${note}`);
  const closing = [
    notes.length > 0 ? clip([say("conversation.notes"), ...notes].join("\n"), budget * NOTES_SHARE) : "",
    variables.length > 0 ? clip(say("conversation.variables", { names: variables.join(", ") }), budget / 8) : "",
  ];
  const folded = (count: number) => (count > 0 ? say("conversation.folded", { count }) : "");
  const intro = say("conversation.intro");
  // The first goal often says what the whole talk is about.
  const first = clip(turns.at(-1)?.lines[0] ?? "", Math.min(SHORT_BYTES, budget / 10));
  let room = budget - sizeOf([intro, first, folded(turns.length), ...closing].join("\n\n"));
  const shown: string[] = [];
  for (const [age, { lines }] of turns.entries()) {
    const share = age === turns.length - 1 ? room - 4 : room / 2;
    const text = cutToFit(lines, age < MOST_WHOLE ? Math.max(share, SHORT_BYTES) : 2 * SHORT_BYTES);
    room -= sizeOf(text) + 4;
    if (room < 0) break;
    shown.unshift(text);
  }
  const older = shown.length < turns.length ? [first, folded(turns.length - shown.length)] : [];
  return [intro, ...older, ...shown, ...closing].filter(Boolean).join("\n\n");
}

function cutToFit(lines: string[], budget: number): string {
  const shares = shareOut(lines.map(sizeOf), budget - 2 * lines.length);
  return lines.map((line, index) => clip(line, shares[index] ?? 0)).join("\n");
}

function readTurn(run: RunFolder): Turn | undefined {
  const journal = readIfSound<RunEvent>(run);
  if (!journal) return undefined;
  const { header, entries } = journal;
  const events = entries.flatMap(({ event }) => event ?? []);
  const ending = events.findLast((event) => event.type === "run.finished");
  const files = Object.entries(ending?.files ?? {}).filter(([, paths]) => paths.length > 0);
  const lines = [
    say("conversation.goal", { text: header.goal }),
    ...pastPlanEdits(run, entries).map((text) => say("conversation.plan_edit", { text })),
    ...entries.flatMap((entry) => remarkIn(entry) ?? []).map((text) => say("conversation.remark", { text })),
    ending ? outcomeOf(ending) : say("conversation.killed"),
    ...(wasRefused(entries) ? [say("conversation.refused")] : []),
    ...files.map(([kind, paths]) => say(`conversation.${kind}`, { paths: oneLine(paths.join(", "), 1000) })),
    ...(isUndone(run) ? [say("conversation.undone")] : []),
  ];
  return { lines, notes: notesIn(events) };
}

function outcomeOf({ status, summary, result }: RunEvent & { type: "run.finished" }): string {
  if (status !== "done") return say("conversation.unfinished", { text: summary });
  const text = result === null || result === summary ? summary : `${summary}\n${asText(result)}`;
  return say("conversation.answer", { text });
}

/** What the user said, if the entry records that. */
export function remarkIn({ key = "", result, event }: Entry): string | undefined {
  if (event) return event.type === "user.said" ? event.text : undefined;
  const { text, feedback } = fieldsOf(result);
  return /:(ask|interrupt|review)#\d+$/.test(key) ? ifString(text ?? feedback) : undefined;
}

/** Whether the user said no to the last answer. */
export function wasRefused(entries: Entry[]): boolean {
  const answer = entries.findLastIndex(({ event }) => event?.type === "answer" && event.final);
  const review = entries.slice(answer).find(({ key = "" }) => /:ask#\d+$/.test(key));
  return answer >= 0 && fieldsOf(review?.result).action === "decline";
}

function notesIn(events: RunEvent[]): string[] {
  return events.flatMap((event) =>
    event.type === "command.started" && event.command === "remember" ? (ifString(fieldsOf(event.args).note) ?? []) : [],
  );
}

export function isUndone(run: RunFolder): boolean {
  try {
    return new ChangeLog(run.changes).isUndone();
  } catch {
    // A damaged change log costs that run its undo, and no more.
    return false;
  }
}
