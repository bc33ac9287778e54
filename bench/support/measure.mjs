import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { execa } from "execa";

export const ROOT = resolve(import.meta.dirname, "../..");
export const CLI = join(ROOT, "dist/jarvis.cjs");

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Preloaded into a program, this prints its peak memory as it exits. */
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

const PLACES = mkdtempSync(join(tmpdir(), "jarvis-bench-"));
process.on("exit", () => rmSync(PLACES, { recursive: true, force: true }));

/** A home and a working folder that go when the benchmark ends, and a way to run Node programs in them. */
export function makePlace() {
  const root = mkdtempSync(join(PLACES, "place-"));
  const cwd = join(root, "work");
  mkdirSync(cwd);
  const env = {
    PATH: process.env.PATH,
    HOME: root,
    JARVIS_PYTHON: join(ROOT, ".venv/bin/python"),
    JARVIS_MODEL: "openai/gpt-5.4",
    OPENAI_API_KEY: "dummy",
  };
  const node = (args, more = {}) =>
    execa(process.execPath, args, { cwd, env: { ...env, ...more }, extendEnv: false, stdin: "ignore" });
  return {
    root,
    cwd,
    env,
    node,
    async measure(args, more) {
      const { stdout, stderr, durationMs } = await node(["--import", REPORT_MEMORY, ...args], more);
      return { stdout, ms: durationMs, peakMiB: Number(stderr.match(/peak (\d+)$/)[1]) / 1024 };
    },
  };
}

export function printTable(header, rows) {
  const show = (cell) => (typeof cell === "number" ? cell.toFixed(cell < 10 ? 2 : 0) : cell);
  for (const row of [header, header.map(() => "---"), ...rows]) console.log(`| ${row.map(show).join(" | ")} |`);
  console.log();
}
