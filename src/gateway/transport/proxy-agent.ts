import type { Agent } from "node:http";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";

/** A tunnel for HTTPS. Many proxies allow none to other ports, so plain HTTP is handed to the proxy itself. */
export function proxyAgent(target: URL, proxy: URL): Agent {
  return target.protocol === "https:" ? new HttpsProxyAgent(proxy, { keepAlive: true }) : new HttpProxyAgent(proxy);
}
