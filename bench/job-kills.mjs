// The seeded tests of jobs at length: 1,000 kills, 60 runs beside each kind of writer, and 20 shuffled years.
import { execa } from "execa";
import { ROOT } from "./support/measure.mjs";

const env = { JARVIS_TEST_KILLS: process.argv[2] ?? "1000", JARVIS_TEST_RUNS: "60", JARVIS_TEST_YEARS: "20" };
const tests = ["test/slow/job-kills", "test/slow/job-neighbours", "test/slow/job-year"];
await execa("npx", ["vitest", "run", ...tests], { cwd: ROOT, env, stdio: "inherit" });
