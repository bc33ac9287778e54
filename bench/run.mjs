// Runs the named benchmarks, or the comparison with the peers: npm run bench -- steps flood
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const FOLDER = import.meta.dirname;
const AGAINST_PEERS = ["start-up", "first-frame", "steps", "cache-cost", "streamed-call", "installed-size"];

const known = readdirSync(FOLDER).flatMap((file) => /^(?!run\.)(.*)\.mjs$/.exec(file)?.[1] ?? []);
const names = process.argv.length > 2 ? process.argv.slice(2) : AGAINST_PEERS;
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${known.join(", ")}`);
  process.exit(2);
}

const { dependencies } = JSON.parse(readFileSync(join(FOLDER, "package.json"), "utf8"));
if (Object.keys(dependencies).some((name) => !existsSync(join(FOLDER, "node_modules", name)))) {
  execFileSync("npm", ["install", "--prefix", FOLDER, "--ignore-scripts", "--no-audit", "--no-package-lock"], {
    stdio: "inherit",
  });
}
for (const name of names) {
  console.log(`\n## ${name}\n`);
  execFileSync(process.execPath, [join(FOLDER, `${name}.mjs`)], { stdio: "inherit" });
}
