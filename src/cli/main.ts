#!/usr/bin/env node
import { packageVersion } from "../common/assets.ts";

const args = process.argv.slice(2);

if (args.length === 1 && (args[0] === "--version" || args[0] === "-V")) console.log(packageVersion());
else await (await import("./program.ts")).main(args);
