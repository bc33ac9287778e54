import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readTextFile } from "../../common/text-file.ts";
import type { Question } from "../../flows/user.ts";
import { formatPlan, stepsOf } from "../../memory/plan.ts";
import { parseWholePlan } from "../../memory/plan-markdown.ts";
import { openEditor } from "./editor.ts";

const TESTS_MARK = "# ---- Tests: add your own below, and keep this line ----";
const UNCHANGED = "Nothing was changed.";

export type Editable = Extract<Question, { kind: "plan" | "code" | "function" }>;

export function isEditable(question: Question): question is Editable {
  return question.kind === "plan" || question.kind === "code" || question.kind === "function";
}

/** Has the user edit what is under review. Gives the question as edited, or why it looks as it did. */
export async function editQuestion(question: Editable): Promise<Editable | string> {
  if (question.kind === "plan") return editPlan(question);
  const folder = mkdtempSync(join(tmpdir(), "jarvis-edit-"));
  try {
    const isShell = question.kind === "code" && question.language === "shell";
    return await editCode(question, join(folder, isShell ? "snippet.sh" : "snippet.py"));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function editPlan(question: Editable & { kind: "plan" }): Promise<Editable | string> {
  const before = readTextFile(question.file) ?? formatPlan(question.steps);
  const problem = await openEditor(question.file);
  const lines = parseWholePlan(readTextFile(question.file) ?? "");
  const steps = stepsOf(lines);
  if (problem || steps.length === 0) {
    writeFileSync(question.file, before);
    return problem ? `${problem} The old plan stays.` : "The plan was left empty, so the old one is back.";
  }
  const old = parseWholePlan(before);
  if (formatPlan(steps) !== formatPlan(stepsOf(old))) return { ...question, steps };
  return formatPlan(lines) === formatPlan(old)
    ? UNCHANGED
    : "The steps are the same. Any remark of yours is passed on.";
}

async function editCode(question: Exclude<Editable, { kind: "plan" }>, file: string): Promise<Editable | string> {
  const parts = question.kind === "code" ? [question.code] : [question.code, TESTS_MARK, question.tests];
  const before = parts.map((part) => `${part.trimEnd()}\n`).join("\n");
  writeFileSync(file, before);
  const problem = await openEditor(file);
  const after = readTextFile(file) ?? "";
  if (problem) return `${problem} The old code stays.`;
  if (!after.trim()) return "The file was left empty, so the old code is back. Keep it?";
  if (after === before) return UNCHANGED;
  if (question.kind === "code") return { ...question, code: after };
  // Without the mark, the edit is kept whole as the code, where the user can see it and split it again.
  const [code = "", tests = question.tests] = after.split(TESTS_MARK);
  return { ...question, code: `${code.trimEnd()}\n`, tests: tests.trimStart() };
}
