// What a job's run adds to plain Python that calls the same function, and a tick with nothing due.
import { appendFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { CLI, makePlace, median, printTable } from "./support/measure.mjs";

const ROUNDS = Number(process.argv[2] ?? 5);
const ROWS_IN_200_MB = 6_300_000;
const FUNCTIONS = {
  total: `from library import read_table

def total(path: str) -> float:
    """The amounts of the North shop."""
    table = read_table(path)
    return float(table[table["shop"] == "North"]["amount"].sum())
`,
  streamed: `import csv

def streamed(path: str) -> float:
    """The same, a row at a time."""
    with open(path) as file:
        return sum(float(row["amount"]) for row in csv.DictReader(file) if row["shop"] == "North")
`,
  many: `import csv, pathlib

def many(path: str) -> float:
    """The amounts in a folder of files."""
    return sum(float(row["amount"]) for each in pathlib.Path(path).iterdir() for row in csv.DictReader(open(each)))
`,
};

const { root, cwd, env, node } = makePlace();
const home = join(root, ".jarvis");
const jarvis = (...args) => node([CLI, ...args]);
await jarvis("lib", "list");
for (const [name, code] of Object.entries(FUNCTIONS)) writeFileSync(join(home, `library/${name}.py`), code);

let edition = 0;
/** Each has new rows, since a file that is the same as the last needs no check. */
function writeTable(name, rows) {
  edition += 1;
  const row = (n) =>
    `${edition}${n},${["North", "South", "East"][n % 3]},2026-03-${10 + (n % 19)},${100 + (((n + edition) * 7919) % 99991) / 100}\n`;
  writeFileSync(join(cwd, name), "id,shop,day,amount\n");
  for (let from = 0; from < rows; from += 100_000)
    appendFileSync(
      join(cwd, name),
      Array.from({ length: Math.min(100_000, rows - from) }, (_, n) => row(from + n)).join(""),
    );
}

function writeFolder(name, files) {
  mkdirSync(join(cwd, name), { recursive: true });
  for (let n = 0; n < files; n++) writeTable(`${name}/${n}.csv`, 10);
}

/** The time, and the highest peak of memory among a program's processes. */
async function measure(program, args, more) {
  const child = execa(program, args, { cwd, env: { ...env, ...more }, extendEnv: false });
  const peaks = new Map();
  const look = (pid) => {
    try {
      peaks.set(pid, Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024);
      for (const each of readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean))
        look(each);
    } catch {}
  };
  const timer = setInterval(look, 20, child.pid);
  const { durationMs } = await child.finally(() => clearInterval(timer));
  return { ms: durationMs, mib: Math.max(0, ...peaks.values()) };
}

async function againstPython(job, name, path, write, rounds = ROUNDS) {
  write();
  await jarvis("jobs", "add", job, "--function", name, "--arg", `path=${path}`);
  const runs = [];
  for (let round = 0; round < rounds; round++) {
    write();
    const plain = await measure(env.JARVIS_PYTHON, ["-c", `from library import ${name}; ${name}("${path}")`], {
      PYTHONPATH: home,
    });
    runs.push({ plain, job: await measure(process.execPath, [CLI, "jobs", "run", job]) });
  }
  const of = (side, figure) => median(runs.map((run) => run[side][figure]));
  return [
    of("job", "ms"),
    of("plain", "ms"),
    of("job", "ms") / of("plain", "ms"),
    of("job", "mib"),
    of("plain", "mib"),
  ];
}

const few = Math.min(3, ROUNDS);
const rows = [
  ["100 rows", ...(await againstPython("small", "total", "small.csv", () => writeTable("small.csv", 100)))],
  [
    "200 MB by read_table",
    ...(await againstPython("large", "total", "large.csv", () => writeTable("large.csv", ROWS_IN_200_MB), few)),
  ],
  [
    "200 MB, streamed",
    ...(await againstPython("stream", "streamed", "large.csv", () => writeTable("large.csv", ROWS_IN_200_MB), few)),
  ],
];
for (const count of [200, 2000])
  rows.push([
    `${count} new files`,
    ...(await againstPython(`files${count}`, "many", `in${count}`, () => writeFolder(`in${count}`, count), few)),
  ]);
for (let n = 0; n < 100_000; n++) {
  if (n % 1000 === 0) mkdirSync(join(cwd, `other/${n / 1000}`), { recursive: true });
  writeFileSync(join(cwd, `other/${Math.floor(n / 1000)}/${n}`), "");
}
rows.push([
  "100 rows, among 100,000 other files",
  ...(await againstPython("among", "total", "small.csv", () => writeTable("small.csv", 100))),
]);
printTable(["Input", "Job, ms", "Python, ms", "Ratio", "Job, MiB", "Python, MiB"], rows);

await jarvis("jobs", "schedule", "small", "0 8 1 1 *", "--no-install");
for (let n = 0; n < 94; n++) cpSync(join(home, "jobs/small"), join(home, `jobs/copy${n}`), { recursive: true });
await jarvis("jobs", "tick");
const times = [];
for (let round = 0; round < ROUNDS; round++) times.push([await jarvis("jobs", "tick"), await node(["-e", "0"])]);
const [tick, empty] = [0, 1].map((side) => median(times.map((pair) => pair[side].durationMs)));
printTable(
  ["Work", "ms", "`node -e 0`, ms", "Ratio"],
  [["a tick, with 100 jobs and none due", tick, empty, tick / empty]],
);
