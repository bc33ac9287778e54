import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { shellQuote } from "../../common/shell-quote.ts";

/** A folder that is named for a version, as in node/v20.19.0/bin or Cellar/node/22.3.0_1. */
const VERSION_FOLDER = /(?<=\/|\/node-)v?\d+\.\d+\.\d+(?:_\d+)?(?=[/-])/;

/** What the scheduler calls. An upgrade takes the folder of the old Node away, and with nvm that of Jarvis too. */
export function writeTickScript(file: string, nodes: string[], programs: string[]): void {
  const script = `#!/bin/sh
# Calls \`jarvis jobs tick\`. \`jarvis jobs schedule\` writes this file.
node= jarvis=
for each in ${withOtherVersions(nodes)}; do
  [ -x "$each" ] || continue
  if [ "$each" = ${shellQuote(nodes[0] ?? "")} ] || "$each" -e 'process.exit(+(parseInt(process.versions.node) < 20))'
  then node=$each; break; fi
done
for each in ${withOtherVersions(programs)}; do
  [ -f "$each" ] && jarvis=$each && break
done
[ -n "$node" ] && [ -n "$jarvis" ] && exec "$node" "$jarvis" jobs tick "$@"
echo 'Node or Jarvis has gone, so no schedule runs. Install it, and run "jarvis jobs schedule" again.' >&2
exit 1
`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileAtomic.sync(file, script);
}

function withOtherVersions(paths: string[]): string {
  const patterns = paths.map((path) => path.split(VERSION_FOLDER).map(shellQuote).join("*"));
  return [...new Set([...paths.map(shellQuote), ...patterns])].join(" ");
}
