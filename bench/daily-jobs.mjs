// Five jobs over 1,781 real daily tables: how often they are held, and what gets through. DAILY_TABLES names the folder.
import { join } from "node:path";
import { execa } from "execa";
import { makePlace, printTable, ROOT } from "./support/measure.mjs";

const tables = process.env.DAILY_TABLES;
if (!tables)
  throw new Error("Set DAILY_TABLES to a folder of the files in dati-regioni, of github.com/pcm-dpc/COVID-19.");

const { root, env } = makePlace();
const script = join(ROOT, "bench/support/daily_jobs.py");
const { stdout } = await execa(env.JARVIS_PYTHON, [script, tables, root], { stderr: "inherit" });
const { runs, events, spoilt } = JSON.parse(stdout);

console.log(`${runs} runs\n`);
printTable(["Verdict", "Day", "Job", "First finding"], events.sort());
printTable(
  ["Fault", "Caught", "Not caught, result right", "Not caught, result wrong"],
  spoilt.map((row) => row.map(String)),
);
