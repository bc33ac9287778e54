// The tests that kill a job's runs and that write beside them, with 1,000 kills and 60 runs in each setting.
import { execa } from "execa";
import { ROOT } from "./support/measure.mjs";

const env = { JARVIS_TEST_KILLS: process.argv[2] ?? "1000", JARVIS_TEST_RUNS: "60" };
const tests = ["test/slow/job-kills", "test/slow/job-neighbours"];
await execa("npx", ["vitest", "run", ...tests], { cwd: ROOT, env, stdio: "inherit" });
