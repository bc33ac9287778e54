import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Jiti } from "jiti";
import { oneLine } from "../common/clip.ts";
import { messageOf, UsageError } from "../common/errors.ts";
import { readTextFile } from "../common/text-file.ts";
import type { AbstractBoss } from "../flows/abstract-boss.ts";
import type { Boss } from "../flows/api.ts";
import { extend } from "../flows/boss.ts";
import { jarvis } from "../flows/bosses.ts";
import type { McpServerConfig } from "../flows/run/mcp-config.ts";
import { resolveSettings } from "../flows/run/settings.ts";
import { mcpTools } from "../protocols/mcp-client/call-tool.ts";

export interface Flow {
  boss: Boss;
  /** What the flow is made of. It runs outside the sandbox, so code must not change it. */
  protect: string[];
}

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.{1,2}\/[^"']+)["']/g;

/** The boss that --flow names, or Jarvis. It gets `call_tool` if the config or `servers` names an MCP server. */
export async function loadFlow(
  { flow, config }: { flow?: string; config?: string },
  servers: Record<string, McpServerConfig> = {},
): Promise<Flow> {
  const { boss, protect } = flow ? await loadFile(flow) : { boss: jarvis, protect: [] };
  const { mcpServers } = (await resolveSettings({ config })).config;
  const hasTools = (boss as AbstractBoss).parts.commands.some(({ name }) => name === "call_tool");
  const needsTools = !hasTools && Object.values({ ...servers, ...mcpServers }).some(({ disabled }) => !disabled);
  return { boss: needsTools ? extend(boss, [mcpTools(servers)]) : boss, protect };
}

/** The file needs no package.json and nothing installed. */
async function loadFile(file: string): Promise<Flow> {
  const path = resolve(file);
  if (!existsSync(path)) throw new UsageError(`--flow ${file}: there is no such file.`);
  const jiti = await loader();
  const boss = await jiti.import<Boss | undefined>(path, { default: true }).catch((error) => {
    throw new UsageError(`--flow ${file}: ${oneLine(messageOf(error).split("Require stack")[0] ?? "", 400)}`);
  });
  if (!boss || typeof boss !== "object" || !("work" in boss)) {
    throw new UsageError(`--flow ${file}: it must end in \`export default boss({ … })\`.`);
  }
  return { boss, protect: [...localImports(jiti, path), ...packageFolders(dirname(path))] };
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
  const alias = { zod: dirname(fileURLToPath(import.meta.resolve("zod"))) };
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
