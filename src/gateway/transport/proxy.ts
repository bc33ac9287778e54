import type { Agent } from "node:http";
import { BlockList, isIP } from "node:net";

/** The proxy cannot be used, or will not lead to the host. Trying again would not help. */
export class ProxyFailure extends Error {}

export interface WebProxy {
  url: URL;
  variable: string;
}

const VARIABLES: Partial<Record<string, string[]>> = {
  "https:": ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
  "http:": ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"],
};
const THIS_MACHINE = /^(localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1\])$/;

const agents = new Map<string, Agent>();

/** The proxy that the environment names for an address. A plain server on this machine, such as Ollama, has none. */
export function proxyFor(target: URL, env = process.env): WebProxy | undefined {
  if (target.protocol === "http:" && THIS_MACHINE.test(target.hostname)) return undefined;
  const variable = VARIABLES[target.protocol]?.find((name) => env[name]?.trim());
  if (!variable) return undefined;
  const exceptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,;]+/);
  if (exceptions.some((entry) => entry && covers(entry, target))) return undefined;
  const given = env[variable]?.trim() ?? "";
  const address = given.includes("://") ? given : `http://${given}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return { url: new URL(address), variable };
  // This one often names a SOCKS proxy that is meant for other programs.
  if (/^all/i.test(variable)) return undefined;
  throw new ProxyFailure(`${variable} is not an http:// or https:// address`);
}

/** For node:http. Its connections are kept for the next call. */
export async function agentFor(target: URL, { url }: WebProxy): Promise<Agent> {
  const key = `${target.protocol} ${url}`;
  const agent = agents.get(key) ?? (await import("./proxy-agent.ts")).proxyAgent(target, url);
  agents.set(key, agent);
  return agent;
}

/** Without its password. */
export function nameOf({ url, variable }: WebProxy): string {
  return `the proxy ${url.host} (${variable})`;
}

/** An entry of NO_PROXY is `*`, a range of addresses, or a host with its subdomains and perhaps a port. */
function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  const host = hostname.replace(/^\[|\]$/g, "");
  if (entry === "*" || entry === host) return true;
  const [, network, bits] = entry.match(/^(.+)\/(\d+)$/) ?? [];
  if (network) return isInRange(host, network, Number(bits));
  const [, name, onlyPort] = entry.match(/^\*?\.?(.*?)(?::(\d+))?$/) ?? [];
  if (onlyPort && onlyPort !== (port || (protocol === "https:" ? "443" : "80"))) return false;
  return hostname === name || hostname.endsWith(`.${name}`);
}

function isInRange(host: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (version === 0 || isIP(host) !== version || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}
