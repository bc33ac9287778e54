// The test that kills runs at seeded moments and resumes them, with 1,000 kills in place of 20.
import { execa } from "execa";
import { ROOT } from "./support/measure.mjs";

const env = { JARVIS_TEST_KILLS: process.argv[2] ?? "1000" };
await execa("npx", ["vitest", "run", "test/slow/run-kills"], { cwd: ROOT, env, stdio: "inherit" });
