// What judging the suppliers of real monthly payments sends to a model, and what it adds to reading a large file.
// MONTHLY_TABLES names a folder of files such as 2020-01.csv, each with a column Supplier.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, makePlace, median, printTable } from "./support/measure.mjs";
import { startMock } from "./support/mock.mjs";

const tables = process.env.MONTHLY_TABLES;
if (!tables) throw new Error("Set MONTHLY_TABLES to a folder of the Cabinet Office's files of spending over £25,000.");

const FUNCTIONS = {
  sectors: `from library import judge, read_table

def sectors(path: str) -> int:
    """Counts the rows."""
    suppliers = read_table(path)["Supplier"].dropna()
    return len(judge("sector", suppliers, "Which sector is this supplier in?", choices=["public", "private"]))
`,
  plain: `from library import read_table

def plain(path: str) -> int:
    """Counts the rows."""
    return len(read_table(path)["Supplier"].dropna())
`,
};

/** Four bytes count as a token. */
let calls = [];
const mock = await startMock((_, body) => {
  const asked = JSON.parse(body).messages.at(-1).content;
  const items = JSON.parse(asked.text ?? asked[0]?.text ?? asked);
  const content = JSON.stringify({ answers: items.map(({ id }) => ({ id, answer: "private" })) });
  const forItems = JSON.stringify(JSON.stringify(items)).length + content.length;
  calls.push({ items: items.length, tokens: (body.length + content.length) / 4, forItems: forItems / 4 });
  return { content };
});
const { root, cwd, node } = makePlace();
const jarvis = (...args) => node([CLI, ...args], { OPENAI_BASE_URL: mock.url });
const sum = (list, part) => list.reduce((total, each) => total + each[part], 0);
await jarvis("lib", "list");
for (const [name, code] of Object.entries(FUNCTIONS)) writeFileSync(join(root, `.jarvis/library/${name}.py`), code);

const months = [];
for (const file of readdirSync(tables)
  .filter((name) => name.endsWith(".csv"))
  .sort()) {
  calls = [];
  writeFileSync(join(cwd, file), readFileSync(join(tables, file)));
  const command =
    months.length === 0
      ? ["add", "sectors", "--function", "sectors", "--arg", "path={month}.csv"]
      : ["run", "sectors", "--accept"];
  const { stdout } = await jarvis("jobs", ...command, "--set", `month=${file.slice(0, -4)}`, "--json");
  months.push({ name: file.slice(0, -4), rows: JSON.parse(stdout.split("\n").at(-1)).result, calls });
}
// A call for one row has the same instructions and schema, and one item of the mean size.
const all = months.flatMap(({ calls }) => calls);
const perRow = (sum(all, "tokens") - sum(all, "forItems")) / all.length + sum(all, "forItems") / sum(all, "items");
const line = ({ name, rows, calls }) => [
  name,
  ...[rows, sum(calls, "items"), sum(calls, "tokens"), rows * perRow].map((it) => it.toFixed(0)),
];
printTable(
  ["Month", "Rows", "Items sent", "Tokens", "Tokens with a call for each row"],
  [...months, { name: "all", rows: sum(months, "rows"), calls: all }].map(line),
);

const times = { sectors: [], plain: [] };
for (let round = 0; round <= 5; round++) {
  const supplier = (n) => (n < 50 ? `New ${round} number ${n}` : `Supplier number ${n % 2000}`);
  const rows = Array.from({ length: 100_000 }, (_, n) => `${round}${n},${supplier(n)},${(n * 7919 + round) % 9973}`);
  writeFileSync(join(cwd, "large.csv"), `Id,Supplier,Amount\n${rows.join("\n")}\n`);
  for (const name of Object.keys(times)) {
    if (round === 0) await jarvis("jobs", "add", `large-${name}`, "--function", name, "--arg", "path=large.csv");
    else times[name].push((await jarvis("jobs", "run", `large-${name}`, "--accept")).durationMs);
  }
}
const [judged, read] = [median(times.sectors), median(times.plain)];
printTable(
  ["100,000 rows, 50 new items", "ms", "The job that only reads them", "Ratio"],
  [["a run", judged, read, judged / read]],
);
mock.close();
