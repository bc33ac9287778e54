import * as z from "zod";
import { UsageError } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import { readSection, type Section, type Source } from "../gateway/config/section.ts";

const OAuth = z.object({
  /** Without it, client credentials when there is a secret, else the authorization code flow with PKCE. */
  grant: z.enum(["client_credentials", "authorization_code"]).optional(),
  client_id: z.string().optional(),
  client_secret: z.string().optional(),
  scope: z.string().optional(),
  /** The authorization server. A secret is sent to no other. */
  issuer: z.url().optional(),
  callback_port: z.int().min(1).max(65535).optional(),
});

const McpServer = z
  .object({
    type: z.enum(["stdio", "http", "streamable-http", "streamableHttp", "sse"], "give stdio, http or sse"),
    command: z.string(),
    args: z.array(z.string()),
    env: z.record(z.string(), z.string()),
    cwd: z.string(),
    url: z.url(),
    headers: z.record(z.string(), z.string()),
    oauth: OAuth,
    ca_file: z.string(),
    allow: z.array(z.string()),
    trust: z.union([z.boolean(), z.array(z.string())]),
    timeout: z.number().positive(),
    disabled: z.boolean(),
  })
  .partial();

/** Reads the config's `mcpServers`. A bad entry is left out, with a warning. One that lacks both command and url fails when used. */
export function readMcpServers(
  source: Source,
  env: Record<string, string | undefined>,
): Section<Record<string, McpServerConfig>> {
  const listed = source.data.mcpServers;
  const parts = isRecord(listed) ? Object.entries(listed).map(([name, entry]) => ({ [name]: entry })) : [listed];
  const sections = parts.map((mcpServers) => {
    try {
      return readSection({ ...source, data: { mcpServers } }, env, z.record(z.string(), McpServer), "mcpServers");
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return { value: {}, warnings: [`${error.message} That server is left out.`], variables: [] };
    }
  });
  return {
    value: Object.assign({}, ...sections.map(({ value }) => value)),
    warnings: sections.flatMap(({ warnings }) => warnings),
    variables: sections.flatMap(({ variables }) => variables),
  };
}

export type McpServerConfig = z.infer<typeof McpServer>;
