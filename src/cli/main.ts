#!/usr/bin/env node
import { createRequire } from "node:module";

const args = process.argv.slice(2);

if (args.length === 1 && (args[0] === "--version" || args[0] === "-V")) {
  // One more module, or even the console, would take longer than all of this.
  const load = createRequire(import.meta.url);
  load("node:fs").writeSync(1, `${load("#package").version}\n`);
} else {
  await (await import("./program.ts")).main(args);
}
