import { dirname, resolve } from "node:path";
import { readTextFile } from "../../common/text-file.ts";
import { proxiedFetch } from "../../gateway/transport/proxied-fetch.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";

/** A fetch that also trusts the server's private CA, if it has one. Nothing else in the process comes to trust it. */
export function fetchFor({ ca_file }: McpServerConfig, { config }: Settings): typeof fetch {
  if (!ca_file) return proxiedFetch();
  const path = resolve(dirname(config.file), ca_file);
  const certificate = readTextFile(path);
  if (!certificate?.includes("BEGIN CERTIFICATE"))
    throw new Error(`its ca_file ${path} is missing, or is not a PEM certificate`);
  return proxiedFetch(certificate);
}
