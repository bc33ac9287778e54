// Five jobs over 1,781 real daily tables: how often they are held, and what gets through. DAILY_TABLES names the folder.
import { printSeries, runSeries } from "./support/series.mjs";

const tables = process.env.DAILY_TABLES;
if (!tables)
  throw new Error("Set DAILY_TABLES to a folder of the files in dati-regioni, of github.com/pcm-dpc/COVID-19.");

printSeries(await runSeries("daily_jobs.py", tables));
