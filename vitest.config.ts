import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Importing the source anew for each file took a sixth of the time. So a test must undo what it fakes.
    isolate: false,
    restoreMocks: true,
    // Most tests spend their time waiting for a child process.
    maxWorkers: availableParallelism() + 1,
  },
});
