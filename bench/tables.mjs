// read_table beside pandas, on CSV files and a workbook. Each reading has a process of its own, for its peak memory.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { makePlace, median, printTable, ROOT } from "./support/measure.mjs";

const ROUNDS = 3;
const { cwd, env } = makePlace();
const python = (code) =>
  execFileSync(env.JARVIS_PYTHON, ["-W", "ignore", "-c", code], { cwd, env: { PYTHONPATH: ROOT }, encoding: "utf8" });

python(`
import numpy as np, pandas as pd
random, rows = np.random.default_rng(1), 1_000_000
table = pd.DataFrame({
    "id": np.arange(rows),
    "customer": [f"Customer {each}" for each in random.integers(0, 50_000, rows)],
    "quantity": random.integers(0, 500, rows),
    "amount": random.integers(0, 1_000_000, rows) / 100,
    "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 2000, rows), "D"),
})
table.to_csv("clean.csv", index=False)
table.head(rows // 5).to_csv("fifth.csv", index=False)
table.head(rows // 5).to_excel("fifth.xlsx", index=False, engine="xlsxwriter")
with open("european.csv", "w") as file:
    file.write("Sales by customer\\n\\n")
    table.to_csv(file, index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
table.assign(
    customer=[f"Customer, no. {each}" for each in random.permutation(rows)],
    day=table.day + pd.to_timedelta(random.integers(0, 86_400, rows), "s"),
).to_csv("distinct.csv", index=False)
`);

const pandas = (file) => `pd.read_csv("${join(cwd, file)}", parse_dates=["day"])`;
const ours = (file) => `read_table("${join(cwd, file)}")`;
const READINGS = [
  ["pandas, clean", pandas("clean.csv"), 0],
  ["read_table, clean", ours("clean.csv"), 0],
  ["read_table, semicolons, decimal commas and a title", ours("european.csv"), 0],
  ["pandas, quoted names and times that never repeat", pandas("distinct.csv"), 3],
  ["read_table, the same", ours("distinct.csv"), 3],
  ["pandas, clean, 200,000 rows", pandas("fifth.csv"), 5],
  ["read_table, the same", ours("fifth.csv"), 5],
  ["pandas with openpyxl, a workbook of 200,000 rows", 'pd.read_excel("fifth.xlsx", engine="openpyxl")', 7],
  ["read_table, the same", ours("fifth.xlsx"), 7],
];

const measure = (call, hasArrow) =>
  JSON.parse(
    python(`
import resource, sys, time
${hasArrow ? "" : 'sys.modules["pyarrow"] = None'}
import pandas as pd
from library import read_table
start = time.process_time()
table = ${call}
seconds = time.process_time() - start
assert [dtype.kind for dtype in table.dtypes] == list("iOifM"), table.dtypes
print([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)])`),
  );

// With pyarrow, which Jarvis's own environment lacks at first, pandas makes no Python strings.
for (const hasArrow of [false, true]) {
  const rounds = Array.from({ length: ROUNDS }, () => READINGS.map(([, call]) => measure(call, hasArrow)));
  const results = READINGS.map((_, index) => [0, 1].map((part) => median(rounds.map((round) => round[index][part]))));
  printTable(
    [`Reading, ${hasArrow ? "with" : "without"} pyarrow`, "CPU, s", "× pandas", "Peak, MiB", "× pandas"],
    READINGS.map(([name, , base], index) => {
      const [seconds, memory] = results[index];
      return [name, seconds, seconds / results[base][0], memory, memory / results[base][1]];
    }),
  );
}
