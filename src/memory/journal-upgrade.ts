import { fieldsOf } from "../common/is-record.ts";

interface Entry {
  at: number;
  key?: string;
  result?: unknown;
  event?: unknown;
}

/** `final: true` among the arguments of a command for Coder. */
const FINAL = /("command"\s*:\s*"coder"\s*,\s*"args"\s*:\s*\{(?:"(?:[^"\\]|\\.)*"|[^"{}])*?"final"\s*:\s*)true/g;

/**
 * The entries of a journal of version 1, as today's flows must find them to go the same way again. Those that a later
 * version has added to the file pass unchanged.
 */
export function fromVersion1(entries: Entry[]): Entry[] {
  const keys = new Set(entries.map(({ key }) => key));
  /** By scope, its latest model call or side effect. */
  const latest = new Map<string, Record<string, unknown>>();
  return entries.flatMap((entry) => {
    const [, scope = "", name] = /^(.*)([:!][\w.]+)#\d+$/.exec(entry.key ?? "") ?? [];
    if (name === ":model" || name === ":effect") latest.set(scope, fieldsOf(entry.result));
    const { reply, version, notices } = latest.get(scope) ?? {};

    // There was no `final`, and a reply that looked before it planned was refused.
    if (name === ":model" && !version) reword(reply, (content) => content.replace(FINAL, "$1false"));
    if (name === "!reply.unusable" && !version) reword(reply, () => "(a reply that could not be used)");
    if (name === "!code.ran") addEnding(fieldsOf(entry.event), String(notices));
    if (name === ":plan") entry.result ??= { isAlone: true };
    // A function was saved without being judged by the tests of the one that it replaced.
    const merge = `${scope}:merge#1`;
    const isUnjudged = name === ":save" && /\/save_code#\d+$/.test(scope) && !keys.has(merge);
    return isUnjudged ? [{ at: entry.at, key: merge, result: { passed: true } }, entry] : entry;
  });
}

function reword(reply: unknown, change: (content: string) => string): void {
  const fields = fieldsOf(reply);
  if (typeof fields.content === "string") fields.content = change(fields.content);
}

/** These facts were kept only in the words to the model. */
function addEnding(ran: Record<string, unknown>, notices: string): void {
  const wasStopped = !ran.ok && /Timed out: stopped|Stopped by the user/.test(notices);
  ran.cutShort ??= wasStopped ? "stopped" : ran.completedLines === undefined ? "died" : undefined;
  ran.hadDied ??= notices.includes("Before this snippet: ") || undefined;
}
