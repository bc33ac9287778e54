import { closeSync, type Dirent, opendirSync, openSync, readSync, statSync } from "node:fs";
import { relative } from "node:path";
import { asData } from "../common/as-data.ts";
import { clip, sizeOf } from "../common/clip.ts";
import { isWithin, realPath } from "../common/paths.ts";
import { say } from "../common/templates.ts";
import { decodeText, encodingOf } from "../common/text-file.ts";
import type { SourceReader } from "../interpreter/python-tools.ts";
import { pathFrom, pathsIn } from "./named-paths.ts";
import type { FileView } from "./sandboxed-file.ts";

const MOST_ENTRIES_READ = 2000;
const MOST_ENTRIES_SHOWN = 40;
const MOST_PREVIEWS = 4;
const PREVIEW_BYTES = 8192;
const PREVIEW_LINES = 4;
const LONGEST_ROW = 200;
/** A file this short is shown whole, which may save a turn. */
const SHORT_TEXT = 600;
const PREVIEW_CHARACTERS = 1200;
const PREVIEW_SECONDS = 2;
const DOTTED = /(^|\/)\.(?!\.?\/)/;
const PIPED = /\/runs\/[\w-]+\/stdin\.txt$/;
const NOT_TEXT = /^%PDF-|^PAR1(?![\r\n\t])\p{Cc}|\0/u;

export interface WorkspaceFacts {
  cwd: string;
  /** The user's own goal, which may name a file anywhere. */
  userGoal: string;
  /** A goal that a model wrote, which gets no look at what the sandbox might hide. */
  goal: string;
  /** Files that are never shown, such as the config. */
  hidden: string[];
  /** Paths that code cannot change. */
  protect: string[];
  /** Reads what is not text, inside the sandbox. */
  python: SourceReader;
  mask(text: string): string;
}

/** Saves the model a round of looking about: the date, the folder and the files that the goal names. */
export async function describeWorkspace(facts: WorkspaceFacts, budget: number): Promise<string> {
  const entries = firstEntries(facts.cwd);
  const shown = entries.slice(0, MOST_ENTRIES_SHOWN).map((entry) => entry.name + (entry.isDirectory() ? "/" : ""));
  const hasMore = entries.length > shown.length;
  const files = namedFiles(facts, entries);
  const guarded = facts.protect.map((path) => (isWithin(path, facts.cwd) ? relative(facts.cwd, path) || "." : path));
  const today = new Date();
  return [
    say("memory.today", { weekday: today.toDateString().slice(0, 3), date: localDate(today), cwd: facts.cwd }),
    clip(say("memory.files", { names: shown.join(", "), hasMore }), budget * 0.3),
    ...(guarded.length > 0 ? [clip(say("memory.protected", { paths: guarded.join(", ") }), budget * 0.1)] : []),
    ...(await Promise.all(files.map((name) => preview(facts, name, (budget * 0.58) / files.length)))),
  ].join("\n");
}

function localDate(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

function firstEntries(folder: string): Dirent[] {
  const entries: Dirent[] = [];
  const directory = opendirSync(folder);
  for (let entry = directory.readSync(); entry && entries.length < MOST_ENTRIES_READ; entry = directory.readSync()) {
    if (!entry.name.startsWith(".")) entries.push(entry);
  }
  directory.closeSync();
  return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}

function namedFiles({ cwd, userGoal, goal, hidden }: WorkspaceFacts, entries: Dirent[]): string[] {
  const present = entries.map(({ name }) => name);
  const namesIn = (text: string) => pathsIn(text, present, (name) => isFile(pathFrom(cwd, name)));
  const isInFolder = (name: string) => {
    const path = realPath(pathFrom(cwd, name));
    return isWithin(path, cwd) && !DOTTED.test(relative(cwd, path));
  };
  const isNoLink = (name: string) => realPath(pathFrom(cwd, name)) === pathFrom(cwd, name);
  const users = namesIn(userGoal);
  const names = [
    ...(goal === userGoal ? users : namesIn(goal)).filter(isInFolder),
    ...users.filter((name) => isInFolder(name) || PIPED.test(name) || (isNoLink(name) && !DOTTED.test(name))),
  ];
  const paths = names.map((name) => pathFrom(cwd, name));
  const isShowable = (path: string) => !hidden.some((each) => isWithin(realPath(path), realPath(each)));
  return names
    .filter((name, index) => paths.indexOf(pathFrom(cwd, name)) === index && isShowable(pathFrom(cwd, name)))
    .slice(0, MOST_PREVIEWS);
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

async function preview(facts: WorkspaceFacts, name: string, budget: number): Promise<string> {
  const { cwd, mask } = facts;
  try {
    const path = pathFrom(cwd, name);
    const { size } = statSync(path);
    const bytes = firstLines(path);
    const guessed = encodingOf(bytes);
    const text = decodeText(bytes, guessed);
    const hasEndlessLine = size > PREVIEW_BYTES && bytes.length === PREVIEW_BYTES && !text.includes("\n");
    if (hasEndlessLine || NOT_TEXT.test(text)) return await previewInSandbox(facts, name, budget);
    const masked = mask(text);
    const isTable = /\.[ct]sv$/i.test(path) || PIPED.test(path);
    const table = isTable && (await viewInSandbox(facts, name, budget)).table;
    const summary = table ? [asData(clip(mask(table), budget / 2))] : [];
    const shown = startOf(masked, budget - sizeOf(summary.join()));
    const end = bytes.length === size && shown === masked.trimEnd() ? [say("memory.file_ends")] : [];
    const doubt = guessed.startsWith("utf") ? [] : [say("view.guessed", { guessed })];
    return [say("memory.file_begins", { name, size, start: asData(shown) }), ...doubt, ...end, ...summary].join("\n");
  } catch {
    return say("memory.file_unreadable", { name });
  }
}

function startOf(text: string, budget: number): string {
  const whole = text.trimEnd();
  if (text.length <= SHORT_TEXT && sizeOf(whole) <= budget) return whole;
  const [header = "", ...rows] = whole.split("\n").slice(0, PREVIEW_LINES);
  const lines = [clip(header, budget * 0.6), ...rows.map(shortRow)];
  while (lines.length > 1 && sizeOf(lines.join("\n")) > budget) lines.pop();
  return lines.join("\n");
}

function shortRow(row: string): string {
  const characters = [...row];
  return characters.length <= LONGEST_ROW ? row : `${characters.slice(0, LONGEST_ROW - 1).join("")}…`;
}

async function previewInSandbox(facts: WorkspaceFacts, name: string, budget: number): Promise<string> {
  const { kind, data, notes } = await viewInSandbox(facts, name, budget);
  const room = kind === "tables" || kind === "parquet" ? budget : Math.min(budget, PREVIEW_CHARACTERS);
  return [`${name}:`, data && asData(clip(facts.mask(data), Math.floor(room))), ...notes].filter(Boolean).join("\n");
}

async function viewInSandbox({ cwd, python }: WorkspaceFacts, name: string, budget: number): Promise<FileView> {
  const [{ viewFile }, { SandboxedFile }] = await Promise.all([
    import("./view-file.ts"),
    import("./sandboxed-file.ts"),
  ]);
  const characters = Math.floor(Math.min(budget, PREVIEW_CHARACTERS));
  const extent = { first: 1, rows: PREVIEW_LINES - 1, characters, tableCharacters: budget, seconds: PREVIEW_SECONDS };
  return viewFile(new SandboxedFile(python, pathFrom(cwd, name), extent));
}

/** Ends at a line break where there is one, since half a character would pass for another encoding. */
function firstLines(path: string): Buffer {
  const descriptor = openSync(path, "r");
  const buffer = Buffer.alloc(PREVIEW_BYTES);
  const length = readSync(descriptor, buffer);
  closeSync(descriptor);
  const lastBreak = buffer.lastIndexOf("\n");
  return buffer.subarray(0, length === PREVIEW_BYTES && lastBreak > 0 ? lastBreak : length);
}
