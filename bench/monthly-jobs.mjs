// Three jobs over 38 real months of payments, whole and as small exports. MONTHLY_TABLES names the folder.
import { printSeries, runSeries } from "./support/series.mjs";

const tables = process.env.MONTHLY_TABLES;
if (!tables) throw new Error("Set MONTHLY_TABLES to a folder of the Cabinet Office's payments, named as 2019-06.csv.");

for (const [size, outcome] of Object.entries(await runSeries("monthly_jobs.py", tables))) {
  console.log(`### The ${size} files\n`);
  printSeries(outcome);
}
