// Jarvis's peak memory while a snippet prints without end for 10 s.
import { coderRun } from "./support/coder-run.mjs";
import { makePlace, printTable } from "./support/measure.mjs";

const rows = [];
for (const code of ["true", "yes"])
  rows.push([`\`${code}\``, (await coderRun(makePlace(), code, ["--code-timeout", "10"])).peakMiB]);
printTable(["Snippet", "Peak, MiB"], rows);
