import { UsageError } from "../common/errors.ts";
import { type JournalEntry, type JournalHeader, readJournal } from "./journal.ts";
import { RunFolder } from "./run-folder.ts";

/** The run with this id and those that it follows, newest first. The list ends at one that is gone. */
export function conversationUpTo(home: string, id?: string): RunFolder[] {
  const runs = new Map<string, RunFolder>();
  for (let next = id; next && !runs.has(next); ) {
    const run: RunFolder = new RunFolder(home, next);
    const header = run.header();
    if (header) runs.set(next, run);
    next = header?.follows;
  }
  return [...runs.values()];
}

/** Undefined for a damaged journal, which must not end the conversation that it is part of. */
export function readIfSound<Event>(
  run: RunFolder,
): { header: JournalHeader; entries: JournalEntry<Event>[] } | undefined {
  try {
    return readJournal<Event>(run.journal);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
