import type { Dispatcher } from "undici";
import { proxyFor } from "./proxy.ts";

/** Node's fetch, through the proxy that the environment names. It alone also trusts `certificate`, if there is one. */
export function proxiedFetch(certificate?: string, env = process.env): typeof fetch {
  const dispatchers = new Map<string | undefined, Promise<Dispatcher>>();
  return async (input, init) => {
    const proxy = proxyFor(new URL(input instanceof Request ? input.url : input), env)?.url.href;
    if (!proxy && !certificate) return fetch(input, init);
    if (!dispatchers.has(proxy)) dispatchers.set(proxy, openDispatcher(proxy, certificate));
    return fetch(input, { ...init, dispatcher: await dispatchers.get(proxy) } as unknown as RequestInit);
  };
}

async function openDispatcher(proxy?: string, certificate?: string): Promise<Dispatcher> {
  const [{ default: undici }, { rootCertificates }] = await Promise.all([import("undici"), import("node:tls")]);
  const trust = certificate ? { ca: [...rootCertificates, certificate] } : {};
  return proxy ? new undici.ProxyAgent({ uri: proxy, requestTls: trust }) : new undici.Agent({ connect: trust });
}
