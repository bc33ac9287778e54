import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["jobs.check.ts"], testTimeout: 120_000 } });
