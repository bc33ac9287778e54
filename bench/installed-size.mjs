// The size of a fresh install without optional parts, against the peers'.
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { makePlace, printTable, ROOT } from "./support/measure.mjs";

const { root } = makePlace();
const { dependencies } = JSON.parse(readFileSync(join(ROOT, "bench/package.json"), "utf8"));
const { stdout: tarball } = await execa("npm", ["pack", "--silent", "--ignore-scripts", "--pack-destination", root], {
  cwd: ROOT,
});
const peers = ["@google/gemini-cli", "@mariozechner/pi-coding-agent"].map((name) => [
  name,
  `${name}@${dependencies[name]}`,
]);

const rows = [];
for (const [name, spec] of [["jarvis-flows", join(root, tarball)], ...peers]) {
  const prefix = join(root, String(rows.length));
  mkdirSync(prefix);
  await execa("npm", [
    "install",
    "--prefix",
    prefix,
    "--omit=optional",
    "--ignore-scripts",
    "--prefer-offline",
    "--no-audit",
    spec,
  ]);
  const { stdout } = await execa("du", ["-sk", join(prefix, "node_modules")]);
  rows.push([name, Number.parseInt(stdout, 10) / 1024]);
}
printTable(["Package", "MiB on disk"], rows);
