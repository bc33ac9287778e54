import { dirname, resolve } from "node:path";
import { rootCertificates } from "node:tls";
import { readTextFile } from "../../common/text-file.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";

/** A fetch that also trusts the server's private CA, if it has one. Nothing else in the process comes to trust it. */
export async function fetchFor({ ca_file }: McpServerConfig, { config }: Settings): Promise<typeof fetch> {
  if (!ca_file) return fetch;
  const path = resolve(dirname(config.file), ca_file);
  const certificate = readTextFile(path);
  if (!certificate?.includes("BEGIN CERTIFICATE"))
    throw new Error(`its ca_file ${path} is missing, or is not a PEM certificate`);
  const { default: undici } = await import("undici");
  const dispatcher = new undici.Agent({ connect: { ca: [...rootCertificates, certificate] } });
  return (input, init) => fetch(input, { ...init, dispatcher } as unknown as RequestInit);
}
