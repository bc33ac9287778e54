import { UsageError } from "../../common/errors.ts";
import type { GatewayConfig } from "../config/config.ts";
import { memoryStore, type Store } from "./store.ts";

interface Address {
  host?: string;
  port?: number | string;
  password?: string;
  db?: number;
  ssl?: boolean;
}

/** The store for the router's state and the one for the cache, which may be the same. */
export async function openStores(
  { router, settings, env }: GatewayConfig,
  override: string | undefined,
  warn: (message: string) => void,
): Promise<{ state: Store; cache: Store }> {
  const { redis_host: host, redis_port: port, redis_password: password, redis_db: db } = router;
  const routerUrl = override ?? router.redis_url ?? toUrl({ host, port, password, db });
  const { cache_params: params = {} } = settings;
  const fromEnv = env.REDIS_URL || toUrl({ host: env.REDIS_HOST, port: env.REDIS_PORT, password: env.REDIS_PASSWORD });
  const isShared = settings.cache && (params.type ?? "redis") === "redis";
  const cacheUrl = isShared ? (params.url ?? toUrl(params) ?? routerUrl ?? fromEnv) : undefined;
  // As in LiteLLM, a Redis that is set up for the cache serves the router too.
  const stateUrl = routerUrl ?? cacheUrl;

  async function open(url?: string): Promise<Store> {
    if (!url) return memoryStore();
    if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
      throw new UsageError("Give Redis's address as redis://HOST:PORT.");
    return (await import("./redis.ts")).redisStore(url, warn);
  }
  const state = await open(stateUrl);
  return { state, cache: cacheUrl === stateUrl ? state : await open(cacheUrl) };
}

function toUrl({ host, port, password, db = 0, ssl }: Address): string | undefined {
  const login = password ? `:${encodeURIComponent(password)}@` : "";
  return host ? `${ssl ? "rediss" : "redis"}://${login}${host}:${port || 6379}/${db}` : undefined;
}
