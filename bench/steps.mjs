// A long run with 2 KB of tool output a step, against the peers. Jarvis has its journal, logs and snapshots on.
import { longRun } from "./support/long-run.mjs";
import { median, printTable } from "./support/measure.mjs";

const ROUNDS = Number(process.argv[2] ?? 3);
const CASES = [
  ["jarvis", 500],
  ["vercel-ai", 500],
  ["pi-agent-core", 500],
  ["langchain", 500],
  ["jarvis", 5000],
];

const results = CASES.map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, [agent, steps]] of CASES.entries()) results[index].push(await longRun(agent, steps));
}

const typical = (index, figure) => median(results[index].map((result) => result[figure]));
printTable(
  ["Agent", "Steps", "ms a step", "× Vercel `ai`", "Sent, MB", "Peak, MiB", "Resume, ms"],
  CASES.map(([agent, steps], index) => {
    const [ms, sent, peak, resume] = ["msAStep", "sentMB", "peakMiB", "resumeMs"].map((figure) =>
      typical(index, figure),
    );
    return [agent, steps, ms, ms / typical(1, "msAStep"), sent, peak, resume ?? ""];
  }),
);
