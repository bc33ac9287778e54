// A backfill beside one Python process, a tick among files that are all done, and a run with a long history behind it.
import { hash } from "node:crypto";
import { appendFileSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { CLI, makePlace, median, printTable } from "./support/measure.mjs";

const ROUNDS = Number(process.argv[2] ?? 5);
const TOTAL = `from library import read_table

def total(path: str) -> float:
    """The amounts."""
    return float(read_table(path)["amount"].sum())
`;

const { root, cwd, env, node } = makePlace();
const home = join(root, ".jarvis");
const jobs = (...args) => node([CLI, "jobs", ...args]);
await node([CLI, "lib", "list"]);
writeFileSync(join(home, "library/total.py"), TOTAL);

let edition = 0;
function writeTable(name) {
  edition += 1;
  const text = `id,amount\n${Array.from({ length: 40 }, (_, n) => `${edition * 100 + n},${20 + ((n + edition) % 30)}\n`).join("")}`;
  writeFileSync(join(cwd, name), text);
  utimesSync(join(cwd, name), 1e9, 1e9);
  return text;
}

/** Running thousands of periods would take hours, so their lines are made from that of a real run. */
function lengthenHistory(job, count, replacements) {
  const file = join(home, "jobs", job, "history.jsonl");
  const { example, ...first } = JSON.parse(readFileSync(file, "utf8").split("\n")[1]);
  const lineOf = (n) =>
    replacements(n, first).reduce(
      (line, pair) => line.replaceAll(...pair),
      JSON.stringify({ ...first, id: `old-${n}` }),
    );
  appendFileSync(file, Array.from({ length: count }, (_, n) => `${lineOf(n)}\n`).join(""));
}

async function inTurns(ours, theirs) {
  const pairs = [];
  for (let round = 0; round < ROUNDS; round++) pairs.push([await ours(round), await theirs(round)]);
  const [a, b] = [0, 1].map((side) => median(pairs.map((pair) => pair[side].durationMs)));
  return [a, b, a / b];
}

const months = Array.from({ length: 37 }, (_, n) => new Date(Date.UTC(2022, 11 + n)).toISOString().slice(0, 7));
for (const month of months) writeTable(`${month}.csv`);
await jobs("add", "months", "--function", "total", "--arg", "path={month}.csv", "--set", `month=${months[0]}`);
const backfill = await jobs("run", "months", "--set", `month=${months[1]}..${months[36]}`);
const loop = `from library import total\nfor month in ${JSON.stringify(months.slice(1))}: total(month + ".csv")`;
const plain = await execa(env.JARVIS_PYTHON, ["-c", loop], { cwd, env: { PYTHONPATH: home } });

mkdirSync(join(cwd, "inbox"));
const digest = hash("sha256", writeTable("inbox/first.csv"));
await jobs("add", "inbox", "--function", "total", "--arg", "path={each:inbox/*.csv}");
lengthenHistory("inbox", 10_000, (n) => [
  ["first.csv", `${n}.csv`],
  [digest, hash("sha256", writeTable(`inbox/${n}.csv`))],
]);
await jobs("schedule", "inbox", "--on-arrival", "--no-install");
// The first tick reads every file. One that took them as new would go on for hours.
await execa(process.execPath, [CLI, "jobs", "tick"], { env, timeout: 120_000 });
const tick = await inTurns(
  () => jobs("tick"),
  () => node(["-e", "0"]),
);

const dayAt = (n) => new Date(Date.UTC(2026, 0, 1 + n)).toISOString().slice(0, 10);
for (let n = 0; n <= ROUNDS; n++) writeTable(`${dayAt(n)}.csv`);
for (const job of ["old", "young"])
  await jobs("add", job, "--function", "total", "--arg", "path={day}.csv", "--set", `day=${dayAt(0)}`);
lengthenHistory("old", 5000, (n) => [[dayAt(0), dayAt(-1 - n)]]);
const runOf = (job) => (round) => jobs("run", job, "--set", `day=${dayAt(round + 1)}`);

printTable(
  ["Work", "ms", "Against, ms", "Ratio"],
  [
    [
      "36 months, against one Python process",
      backfill.durationMs,
      plain.durationMs,
      backfill.durationMs / plain.durationMs,
    ],
    ["a tick with 10,000 files done, against `node -e 0`", ...tick],
    ["a run with 5,000 periods behind it, against one with none", ...(await inTurns(runOf("old"), runOf("young")))],
  ],
);
