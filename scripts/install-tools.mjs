// Installs the build tools when they are missing: in a fresh clone, and in npm's own clone during a git install.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild") || !existsSync("node_modules/typescript")) {
  // npm's messages go to stderr, so that `npm start -- --json` keeps stdout for events.
  execSync("npm ci --global=false --prefix . --include=dev --ignore-scripts --dry-run=false", { stdio: [0, 2, 2] });
}
