// Random folders under random changes, each undone, over 1,000 seeds.
import { execa } from "execa";
import { ROOT } from "./support/measure.mjs";

const env = { JARVIS_TEST_SEEDS: process.argv[2] ?? "1000" };
await execa("npx", ["vitest", "run", "test/run/seeds", "-t", "after undo"], { cwd: ROOT, env, stdio: "inherit" });
