import { UsageError } from "../../common/errors.ts";
import type { SourceReader } from "../../interpreter/python-tools.ts";
import type { PastRun } from "./past-run.ts";
import type { PastSnippet } from "./past-snippets.ts";

/** A snippet as it is repeated. Later ones may rest on what a failed one did first, so it must fail as it did. */
export interface Step
  extends Pick<PastSnippet, "language" | "code" | "lane" | "output" | "afterBreak" | "kept" | "hadDied"> {
  /** Its place among the run's snippets, from 1. */
  number: number;
  ending: "ok" | "fails" | "dies";
  /** For Python that fails: the error, as `errorIn` gives it. */
  error?: string;
}

interface FailedStatement {
  code: string;
  inert: boolean;
  imported?: string;
}

/** Whatever a later shell snippet could rest on, other than files in the working folder. */
const SHELL_STATE =
  /\w(\[.*\])?\+?=|\(\)|(?<![&>|])&(?![&>])|TMP|\b(cd|pushd|popd|export|unset|source|declare|read|mapfile|readarray|for|let|function|alias|trap|exec|eval|shopt|umask|mktemp|install|printf -v|set --)\b|\(\(|(^|[\s;])\.\s/;

/** What to run so as to do what the run did. Refuses with the reason, where nothing would. */
export async function stepsOf(past: PastRun, python: SourceReader): Promise<Step[]> {
  if (past.obstacle) throw refusal(past, past.obstacle);
  const statements = await failedStatements(past.snippets, python);
  return past.snippets.map((snippet, index): Step => {
    const { language, code, lane, output, afterBreak, kept, hadDied, ok, cutShort, completedLines } = snippet;
    const step: Step = { language, code, lane, output, afterBreak, kept, hadDied, number: index + 1, ending: "ok" };
    const statement = statements.get(snippet);
    if (kept === "stale")
      throw refusal(past, `snippet ${index + 1} began with variables that were saved before some earlier snippets ran`);
    if (cutShort === "refused") return { ...step, code: "" };
    if (ok) return step;
    if (cutShort === "died") return { ...step, ending: "dies" };
    if (statement?.inert) return { ...step, code: `${completedPart(snippet)}\n${statement.imported ?? ""}`.trimEnd() };
    const leftNothing = language === "shell" && !snippet.mayHaveWritten && !SHELL_STATE.test(code);
    if (leftNothing && completedLines !== undefined) return { ...step, code: "" };
    if (cutShort)
      throw refusal(past, `snippet ${index + 1} was stopped part-way, at a point that cannot be found again`);
    return { ...step, ending: "fails", ...(statement && { code: statement.code, error: errorIn(snippet.output) }) };
  });
}

export function refusal({ folder }: PastRun, reason: string): UsageError {
  const advice = "`jarvis learn` can turn it into a function";
  return new UsageError(`Run ${folder.id} cannot be repeated as it was: ${reason}. ${advice}.`);
}

/** The line that names a traceback's error, without the folders and addresses that differ from time to time. */
export function errorIn(output: string): string {
  const lines = output.trimEnd().split("\n");
  const frame = lines.findLastIndex((line) => line.startsWith('  File "'));
  const exit = /SystemExit: .*$/.exec(lines.at(-1) ?? "")?.[0];
  const line = exit ?? lines.slice(frame + 1).find((line) => /^\w/.test(line)) ?? "";
  return line.replace(/0x[0-9a-f]+|\/[^\s'"]*\//g, "").trim();
}

/** Later snippets may rest on what a failed one did first. */
export function completedPart({ ok, code, completedLines = 0, completedColumn }: PastSnippet): string {
  const lines = code.split(/\r\n?|\n/).slice(0, completedLines);
  const last = Buffer.from(lines.pop() ?? "").toString("utf8", 0, completedColumn);
  return ok ? code : [...lines, last].join("\n");
}

async function failedStatements(snippets: PastSnippet[], python: SourceReader) {
  const failed = snippets.filter(
    ({ language, ok, completedLines }) => language === "python" && !ok && completedLines !== undefined,
  );
  const failures = failed.map(({ code, completedLines, completedColumn, output }) => {
    return { code, line: completedLines, column: completedColumn, error: errorIn(output) };
  });
  const defined = snippets.flatMap(({ code }) => code.match(/(?<=\bdef )\w+|\w+(?= *= *lambda)/g) ?? []);
  const script = "library_tools/failed_statement.py";
  const found = failed.length > 0 ? await python.askScript<FailedStatement[]>(script, { failures, defined }) : [];
  return new Map(failed.map((snippet, index) => [snippet, found[index]]));
}
