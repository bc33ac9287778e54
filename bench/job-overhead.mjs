// What a job's run adds to plain Python, what checking a million rows adds, and a tick with nothing due.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { CLI, makePlace, median, printTable } from "./support/measure.mjs";

const ROUNDS = Number(process.argv[2] ?? 5);
const TOTAL = `from library import read_table

def total(path: str) -> float:
    """The amounts of the North shop."""
    table = read_table(path)
    return float(table[table["shop"] == "North"]["amount"].sum())
`;

const { root, cwd, env, node } = makePlace();
const home = join(root, ".jarvis");
const jarvis = (...args) => node([CLI, ...args]);
const python = (code) => execa(env.JARVIS_PYTHON, ["-c", code], { cwd, env: { PYTHONPATH: home } });
await jarvis("lib", "list");
writeFileSync(join(home, "library/total.py"), TOTAL);

let month = 0;
/** Each round has new rows, since a file that is the same as the last needs no check. */
function writeTable(name, rows) {
  month += 1;
  const row = (n) =>
    `${n},${["North", "South", "East"][n % 3]},2026-03-${10 + (n % 19)},${(((n + month) * 7919) % 99991) / 100}`;
  writeFileSync(join(cwd, name), `id,shop,day,amount\n${Array.from({ length: rows }, (_, n) => row(n)).join("\n")}\n`);
}

async function medians(cases, before = () => {}) {
  const times = cases.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    before();
    for (const [index, work] of cases.entries()) times[index].push((await work()).durationMs);
  }
  return times.map(median);
}

async function againstPython(name, rows) {
  writeTable(`${name}.csv`, rows);
  await jarvis("jobs", "add", name, "--function", "total", "--arg", `path=${name}.csv`);
  const plain = () => python(`from library import total; total("${name}.csv")`);
  return medians([plain, () => jarvis("jobs", "run", name)], () => writeTable(`${name}.csv`, rows));
}

const [small, smallJob] = await againstPython("small", 100);
const [large, largeJob] = await againstPython("large", 1_000_000);

await jarvis("jobs", "schedule", "small", "0 8 1 1 *", "--no-install");
for (let n = 0; n < 98; n++) cpSync(join(home, "jobs/small"), join(home, `jobs/copy${n}`), { recursive: true });
await jarvis("jobs", "tick");
const [empty, tick] = await medians([() => node(["-e", "0"]), () => jarvis("jobs", "tick")]);

const added = largeJob - large - (smallJob - small);
printTable(
  ["Work", "ms", "Against", "ms", "Figure"],
  [
    ["a job on 100 rows", smallJob, "plain Python", small, `adds ${((smallJob - small) / 1000).toFixed(2)} s`],
    [
      "what a million rows add beyond that",
      added,
      "reading them",
      large - small,
      `${(added / (large - small)).toFixed(2)}×`,
    ],
    ["a tick, with 100 jobs and none due", tick, "`node -e 0`", empty, `${(tick / empty).toFixed(1)}×`],
  ],
);
