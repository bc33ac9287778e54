import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import { emptyConfig, type GatewayConfig } from "../gateway/config/config.ts";
import { readSection, type Source } from "../gateway/config/section.ts";
import { type McpServerConfig, readMcpServers } from "./mcp-config.ts";

const NotifyTarget = z.union(
  [z.url({ protocol: /^https?$/ }), z.object({ command: z.array(z.string()).min(1) })],
  "give a URL, or {command: [program, arguments…]}",
);
export type NotifyTarget = z.infer<typeof NotifyTarget>;

const JarvisSection = z
  .object({
    version: z.literal(1, "this Jarvis reads only version 1; upgrade it"),
    model: z.string(),
    embedding_model: z.string(),
    models: z.record(z.string(), z.string()),
    review: z.enum(["plan", "all", "none"]),
    effort: z.enum(["low", "medium", "high"]),
    outage_wait: z.number().nonnegative(),
    max_steps: z.int().positive(),
    max_cost: z.number().nonnegative(),
    code_timeout: z.number().positive(),
    sandbox: z.enum(["auto", "on", "off"]),
    network: z.boolean(),
    allow_write: z.array(z.string()),
    allow_socket: z.array(z.string()),
    pass_env: z.array(z.string().regex(/^\w+$/, "give a variable's name, without its value")),
    library: z.string(),
    packages: z.array(z.string()),
    window: z.int().min(3),
    max_request_kb: z.number().min(12),
    images: z.boolean(),
    // An entry is missing when its variable is not set.
    notify: z.array(NotifyTarget.optional()),
    context_tokens: z.int().min(2048),
  })
  .partial();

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

  const { loadConfig, readSource } = await import("../gateway/config/load.ts");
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
