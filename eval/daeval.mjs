// Runs DAEval's questions through the built command line, and scores them. Run it again to go on after a stop.
import { hash } from "node:crypto";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fail, readFlags, readJsonLines, Trial } from "./harness.mjs";
import { isRight, report } from "./score.mjs";

const USAGE =
  "npm run eval -- DIR --model M [--level easy,medium,hard] [--limit N] [--ids 1,2] [--no-library] [--window N] " +
  "[--max-steps N] [--agent smolagents] [--out DIR]";
const flags = readFlags(
  USAGE,
  Object.fromEntries(["level", "limit", "ids", "agent"].map((name) => [name, { type: "string" }])),
);
const [data = fail(`Give the folder with questions.jsonl, labels.jsonl and tables/. Usage: ${USAGE}`)] =
  flags.positionals;
if (![undefined, "jarvis", "smolagents"].includes(flags.agent)) fail("--agent is jarvis or smolagents.");

const labels = new Map(readJsonLines(join(data, "labels.jsonl")).map(({ id, common_answers }) => [id, common_answers]));
const isAmong = (list, value) => !list || list.split(",").includes(String(value));
// A fixed shuffle: the file is in order of table, so its first few would be no fair sample.
const order = ({ id }) => hash("sha256", String(id));
const questions = readJsonLines(join(data, "questions.jsonl"))
  .filter(({ id, level }) => isAmong(flags.level, level) && isAmong(flags.ids, id))
  .sort((a, b) => (order(a) < order(b) ? -1 : 1))
  .slice(0, flags.limit && Number(flags.limit));
if (questions.length === 0) fail("No question matches. Check --level, --ids and --limit.");

const trial = new Trial("daeval", flags);
const peer = flags.agent === "smolagents" && (await import("./peer.mjs"));
const results = [];
for (const { id, level, question, constraints, format, file_name } of questions) {
  const goal = `${question}\n\nThe data is in ${file_name}.\n\nConstraints: ${constraints}\n\nAnswer in this format: ${format}`;
  const result = await trial.once(id, async (cwd) => {
    copyFileSync(join(data, "tables", file_name), join(cwd, file_name));
    const outcome = await (peer ? peer.smolagents(goal, cwd, flags) : trial.jarvis(goal, cwd));
    return { level, right: isRight(outcome.answer, labels.get(id), format), ...outcome, label: labels.get(id) };
  });
  results.push(result);
}
console.log(report(results));
console.error(`Each answer is in ${trial.file}`);
