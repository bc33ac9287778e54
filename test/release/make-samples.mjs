// Has a built checkout store a sample of every format, and records its public surface, in test/release/<commit>/.
// The recipes in make/ run under vitest, since they use the tests' servers and worlds.
import { existsSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { startVitest } from "vitest/node";

const [given, commit, ...only] = process.argv.slice(2);
if (!/^[0-9a-f]{7}$/.test(commit) || !existsSync(join(given, "dist/types"))) {
  console.error("Usage: node test/release/make-samples.mjs BUILT_CHECKOUT SHORT_COMMIT [RECIPE...]");
  process.exit(2);
}
const checkout = resolve(given);
const folder = join(import.meta.dirname, commit);
mkdirSync(folder, { recursive: true });

await startVitest("test", only, {
  root: resolve(import.meta.dirname, "../.."),
  include: ["test/release/make/*.ts"],
  env: { JARVIS_TEST_CHECKOUT: checkout, JARVIS_TEST_SAMPLES: folder },
  maxWorkers: 1,
  watch: false,
});
