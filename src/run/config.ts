import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type * as z from "zod";
import { emptyConfig, type GatewayConfig } from "../gateway/config/config.ts";
import type { Source } from "../gateway/config/section.ts";
import type { JarvisSection } from "./jarvis-section.ts";
import type { McpServerConfig } from "./mcp-config.ts";

export interface Config {
  /** Where the config is, or would be. */
  file: string;
  jarvis: z.infer<typeof JarvisSection>;
  gateway: GatewayConfig;
  mcpServers: Record<string, McpServerConfig>;
  /** The parsed file, from which `readSection` takes any other section. Absent when there is no file. */
  source?: Source;
  warnings: string[];
}

/** Reads the named file, or config.yaml in the home folder, which may be missing. */
export async function readConfig(home: string, env: NodeJS.ProcessEnv, named?: string): Promise<Config> {
  const file = resolve(named ?? join(home, "config.yaml"));
  if (named === undefined && !existsSync(file))
    return { file, jarvis: {}, mcpServers: {}, gateway: emptyConfig(env), warnings: [] };

  // Building the schemas takes time, which a start without a config need not spend.
  const [{ loadConfig, readSource }, { readSection }, { JarvisSection }, { readMcpServers }] = await Promise.all([
    import("../gateway/config/load.ts"),
    import("../gateway/config/section.ts"),
    import("./jarvis-section.ts"),
    import("./mcp-config.ts"),
  ]);
  const source = readSource(file);
  const gateway = loadConfig(source, env);
  const { value, warnings, variables } = readSection(source, gateway.env, JarvisSection, "jarvis");
  const mcp = readMcpServers(source, gateway.env);
  for (const { name, path, isSet } of [...variables, ...mcp.variables]) {
    if (!isSet) warnings.push(`${source.locate(path)}: ${name} is not set, so the setting is ignored.`);
  }
  const besideFile = (path: string) => resolve(dirname(file), path);
  return {
    file,
    jarvis: {
      ...value,
      library: value.library && besideFile(value.library),
      allow_socket: value.allow_socket?.map(besideFile),
      allow_write: value.allow_write?.map(besideFile),
    },
    gateway,
    mcpServers: mcp.value,
    source,
    warnings: [...warnings, ...mcp.warnings, ...gateway.warnings],
  };
}
