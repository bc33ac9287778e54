import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Jiti } from "jiti";
import { oneLine } from "../common/clip.ts";
import { messageOf, UsageError } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import type { Boss } from "../flows/branch.ts";

export interface Flow {
  boss: Boss;
  /** What the flow is made of. It runs outside the sandbox, so code must not change it. */
  flowFiles: string[];
}

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.{1,2}\/[^"']+)["']/g;

/** The file needs no package.json and nothing installed. */
export async function loadFlowFile(file: string): Promise<Flow> {
  const path = resolve(file);
  if (!existsSync(path)) throw new UsageError(`--flow ${file}: there is no such file.`);
  const jiti = await loader();
  const boss = await jiti.import<Boss | undefined>(path, { default: true }).catch((error) => {
    throw new UsageError(`--flow ${file}: ${oneLine(messageOf(error).split("Require stack")[0] ?? "", 400)}`);
  });
  if (!boss || typeof boss !== "object" || !("work" in boss)) {
    throw new UsageError(`--flow ${file}: it must end in \`export default boss({ … })\`.`);
  }
  return { boss, flowFiles: [...localImports(jiti, path), ...packageFolders(dirname(path))] };
}

async function loader(): Promise<Jiti> {
  const [{ createJiti }, flows, gateway, testing] = await Promise.all([
    import("jiti"),
    import("../index.ts"),
    import("../gateway/index.ts"),
    import("../testing.ts"),
  ]);
  const virtualModules = {
    "jarvis-flows": flows,
    "jarvis-flows/gateway": gateway,
    "jarvis-flows/testing": testing,
  };
  const alias = { zod: dirname(createRequire(import.meta.url).resolve("zod")) };
  return createJiti(import.meta.url, { virtualModules, alias, fsCache: false });
}

function localImports(jiti: Jiti, path: string, found = new Set<string>()): Set<string> {
  if (found.has(path)) return found;
  found.add(path);
  for (const [, specifier = ""] of (readTextFile(path) ?? "").matchAll(RELATIVE_IMPORT)) {
    const url = jiti.esmResolve(specifier, { parentURL: pathToFileURL(path), try: true });
    if (url) localImports(jiti, fileURLToPath(url), found);
  }
  return found;
}

function packageFolders(folder: string): string[] {
  const above = folder === dirname(folder) ? [] : packageFolders(dirname(folder));
  return [join(folder, "node_modules"), ...above].filter((path) => existsSync(path));
}
