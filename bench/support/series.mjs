import { join } from "node:path";
import { execa } from "execa";
import { makePlace, printTable, ROOT } from "./measure.mjs";

/** Runs one of the scripts beside this file on a folder of tables. */
export async function runSeries(script, tables) {
  const { root, env } = makePlace();
  const args = ["-B", join(ROOT, "bench/support", script), tables, root];
  return JSON.parse((await execa(env.JARVIS_PYTHON, args, { stderr: "inherit" })).stdout);
}

export function printSeries({ runs, events, spoilt }) {
  console.log(`${runs} runs\n`);
  printTable(["Verdict", "Period", "Job", "First finding"], events.sort());
  printTable(
    ["Fault", "Caught", "Not caught, result right", "Not caught, result wrong"],
    spoilt.map((row) => row.map(String)),
  );
}
