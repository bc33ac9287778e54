// tsc declares every module. Only those that the exports reach are of use to a user.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
const reached = new Set(Object.values(exports).map(({ types }) => resolve(types)));
for (const file of reached)
  for (const [, module] of readFileSync(file, "utf8").matchAll(/(?:from |import[ (])"(\.[^"]*)\.tsx?"/g))
    reached.add(resolve(dirname(file), `${module}.d.ts`));

const declared = readdirSync("dist/types", { recursive: true }).map((name) => resolve("dist/types", name));
for (const path of declared)
  if (![...reached].some((file) => `${file}/`.startsWith(`${path}/`))) rmSync(path, { recursive: true, force: true });
