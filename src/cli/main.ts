#!/usr/bin/env node
// Built as CommonJS, since Node's loader for ES modules takes a fifth of Node's own time to start.
import { readFileSync, writeSync } from "node:fs";
import { loadChunk } from "./load-chunk.ts";

const args = process.argv.slice(2);

if (args.length === 1 && (args[0] === "--version" || args[0] === "-V")) {
  // One chunk, or even the console, would take longer than all of this.
  const { version } = JSON.parse(readFileSync(`${__dirname}/../package.json`, "utf8"));
  writeSync(1, `${version}\n`);
} else {
  const program = loadChunk("./program.cjs") as typeof import("./program.ts");
  void program.main(args);
}
