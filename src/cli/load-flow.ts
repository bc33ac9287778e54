import { extend } from "../flows/boss.ts";
import { jarvis } from "../flows/bosses.ts";
import { mcpTools } from "../protocols/mcp-client/call-tool.ts";
import type { McpServerConfig } from "../run/mcp-config.ts";
import { resolveSettings } from "../run/settings.ts";
import type { Flow } from "./flow-file.ts";

/** The boss that --flow names, or Jarvis. It gets `call_tool` if the config or `servers` names an MCP server. */
export async function loadFlow(
  { flow, config }: { flow?: string; config?: string },
  servers: Record<string, McpServerConfig> = {},
): Promise<Flow> {
  const { boss, flowFiles } = flow
    ? await (await import("./flow-file.ts")).loadFlowFile(flow)
    : { boss: jarvis, flowFiles: [] };
  const { mcpServers } = (await resolveSettings({ config })).config;
  const hasTools = boss.parts.branches.some(({ name }) => name === "call_tool");
  const needsTools = !hasTools && Object.values({ ...servers, ...mcpServers }).some(({ disabled }) => !disabled);
  return { boss: needsTools ? extend(boss, [mcpTools(servers)]) : boss, flowFiles };
}
