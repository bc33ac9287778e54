import { asData } from "../../common/as-data.ts";
import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { runTool } from "../../interpreter/python-tools.ts";
import type { Gate, Verdict } from "../../library/gate.ts";
import type { Workbench } from "../ports.ts";
import { shareOut } from "../prompt/budget.ts";
import type { MemoryPart } from "../task/task.ts";

const MOST_SHOWN = 4;
const WORDS_BYTES = 300;
/** Goals name these to have them used, and they are long. */
const EVERYDAY = ["read_table", "write_table", "judge", "read_document"];

/** The code and tests of the saved functions that the goals name, so that none is rewritten blind. */
export const sourcePart: MemoryPart = {
  title: say("titles.source"),
  weight: 50,
  read({ goal, run: { memory, bench } }, budget) {
    const { library } = bench;
    const named = [...new Set(`${goal} ${memory.goal}`.match(/\w+/g))].filter((name) => library.has(name));
    const shown = named.filter((name) => !EVERYDAY.includes(name)).slice(0, MOST_SHOWN);
    const texts = shown.flatMap((name) => [library.read(name)?.code ?? "", library.read(name)?.tests ?? ""]);
    const shares = shareOut(texts.map(sizeOf), budget - named.length * WORDS_BYTES);
    const fitted = texts.map((text, index) => asData(clip(text.trim(), shares[index] ?? 0)));
    const sources = shown.map((name, index) =>
      say("library.source", {
        name,
        file: library.fileOf(name),
        code: fitted[index * 2],
        tests: fitted[index * 2 + 1],
      }),
    );
    const others = named.filter((name) => !shown.includes(name));
    return [...sources, ...others.map((name) => say("library.source_in", { name, file: library.fileOf(name) }))].join(
      "\n",
    );
  },
};

/** Adds the saved tests of a function to its new ones, but for those named as wrong, and judges it by them all. */
export async function withSavedTests(
  { library, interpreter }: Workbench,
  gate: Gate,
  verdict: Verdict,
  wrong: string[],
): Promise<Verdict> {
  const { name = "", draft } = verdict;
  const old = library.read(name)?.tests;
  if (!old || !verdict.passed) return verdict;
  const request = { old, new: draft.tests, wrong: wrong.map((test) => test.replace(/^.*::|\[.*$/g, "")) };
  const { answer, output } = await runTool<{ tests: string }>(interpreter, "merge_tests", request);
  if (!answer) return { ...verdict, passed: false, report: output };
  return answer.tests === draft.tests ? verdict : gate.check({ ...draft, tests: answer.tests }, name);
}
