import { rmSync } from "node:fs";
import writeFileAtomic from "write-file-atomic";
import { oneLine } from "../../common/clip.ts";
import { withLock } from "../../common/lock.ts";
import type { Secrets } from "../../common/secrets.ts";
import { readTextFile } from "../../common/text-file.ts";
import type { ChatRequest } from "../../gateway/model.ts";
import { LibraryState } from "../state.ts";
import { Answers, answersFile } from "./answers.ts";
import { answersIn, type Item, inBatches, requestFor } from "./batch.ts";
import { type Question, readRequest, type Value } from "./question.ts";

const MOST_NAMED = 8;
/** What a reply left out is asked once more, in batches of this size. */
const SECOND_BATCH = 10;

/** The answers that one call of `judge` gave, by item. */
export interface Given {
  question: Question;
  answers: [key: string, values: Value[]][];
}

export interface Judging {
  library: string;
  secrets: Secrets;
  /** Gives the model's reply. Without it, a new item is an error. */
  chat?(request: ChatRequest, signal: AbortSignal): Promise<string>;
  /** An example's answers, which come before the file's. */
  had?: Given[];
  onJudged?(name: string, item: string, values: Value[]): void;
  onGiven?(given: Given): void;
  onNotice?(message: string): void;
}

/** Only the user can settle these items. */
export class Unsure extends Error {}

type Paid = Map<string, (Value | null)[] | undefined>;

/** Answers a call of library/judge.py, with a list of values for each of its items. */
export async function judge(request: unknown, judging: Judging, signal: AbortSignal): Promise<Value[][]> {
  const { library, secrets, chat, had = [] } = judging;
  const { items: all, ...question } = secrets.maskDeep(readRequest(request));
  const isAlike = ({ question: { name, fields } }: Given) =>
    name === question.name && String(Object.entries(fields ?? {})) === String(Object.entries(question.fields ?? {}));
  const kept = new Map(had.filter(isAlike).flatMap(({ answers }) => answers));
  const items = [...new Map(all)].filter(([key]) => !kept.has(key));
  const answers =
    items.length === 0
      ? undefined
      : chat
        ? await complete(question, items, { ...judging, chat }, signal)
        : new Answers(library, question);

  const given = all.map(([key]): [string, Value[] | undefined] => [key, kept.get(key) ?? answers?.of(key).values]);
  const lacking = given.flatMap(([key, values]) => (values ? [] : key));
  if (answers && lacking.length > 0) throw unsureOf(lacking, question, answers, chat !== undefined);
  judging.onGiven?.({ question, answers: given as Given["answers"] });
  return given.map(([, values]) => values ?? []);
}

/** Asks about the items that have no answer. Two runs take turns, so that neither pays for what the other has. */
async function complete(
  question: Question,
  items: Item[],
  judging: Judging & Required<Pick<Judging, "chat">>,
  signal: AbortSignal,
): Promise<Answers> {
  const { library, chat, onJudged, onNotice } = judging;
  let answers = new Answers(library, question);
  if (!items.some(([key]) => answers.of(key).isOpen || answers.of(key).change)) return answers;
  const state = new LibraryState(library);
  const unsaved = state.prepare("answers", `${question.name}.json`);

  const work = async () => {
    const left = JSON.parse(readTextFile(unsaved) ?? "{}");
    const paid: Paid = new Map(JSON.stringify(left.question) === JSON.stringify(question) ? left.paid : []);
    // The file is read anew each time, since the user may have saved it meanwhile, even from an older copy.
    const keep = (news: Paid) => {
      for (const [key, values] of news) paid.set(key, values);
      writeFileAtomic.sync(unsaved, JSON.stringify({ version: 1, question, paid: [...paid].filter(([, it]) => it) }));
      answers = new Answers(library, question);
      for (const [key, values] of paid) answers.put(key, values);
      if (paid.size > 0) answers.save();
      rmSync(unsaved);
    };
    keep(new Map());
    const changed = items.map(([key]) => ({ key, ...answers.of(key) })).filter(({ change }) => change);
    const again = changed.filter(({ isOpen }) => isOpen).length;
    if (changed[0])
      onNotice?.(
        `${question.name}: the ${changed[0].change} changed. ${changed.length - again} answers of a model stay, and ${again} are asked again.`,
      );
    for (const { key, values } of changed) if (values) paid.set(key, values);

    const open = () => items.filter(([key, text]) => text.trim() && answers.of(key).isOpen);
    for (const size of [undefined, SECOND_BATCH]) {
      for (const batch of inBatches(open(), size)) {
        const reply = await chat(judging.secrets.maskDeep(requestFor(question, batch, answers.own)), signal);
        const news = answersIn(reply, question, batch);
        keep(news);
        for (const [key, values] of news) if (values.every((it) => it !== null)) onJudged?.(question.name, key, values);
      }
    }
    keep(new Map(items.flatMap(([key]) => (answers.of(key).isOpen ? [[key, undefined]] : []))));
    return answers;
  };
  return withLock(state.prepare("answers", `${question.name}.lock`), work, signal).catch((error) => {
    throw error?.code === "EROFS" || error?.code === "EACCES"
      ? new Error(`${answersFile(library, question.name)} cannot be written.`)
      : error;
  });
}

function unsureOf(keys: string[], { name, choices, fields }: Question, answers: Answers, wasAsked: boolean): Unsure {
  const named = keys.slice(0, MOST_NAMED).map((key) => {
    const { fault } = answers.of(key);
    const gaps = fields && answers.gapsOf(key).join(" and ");
    return (
      (gaps ? `the ${gaps} of ` : "") +
      JSON.stringify(oneLine(key, 100)) +
      (fault ? ` (its row has ${JSON.stringify(oneLine(fault, 40))})` : "")
    );
  });
  const more = keys.length > MOST_NAMED ? ` and ${keys.length - MOST_NAMED} more` : "";
  const dates = Object.values(fields ?? {}).includes("date") ? " Type a date as '2026-04-30." : "";
  const form = choices ? ` The choices are ${oneLine(choices.join(", "), 300)}.` : dates;
  const lack = wasAsked ? "There is no sure answer" : "No model is asked here, and there is no answer";
  return new Unsure(`${lack} for ${named.join(", ")}${more}. Give it with \`jarvis answers ${name}\`.${form}`);
}
