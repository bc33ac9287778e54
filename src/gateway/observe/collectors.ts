import type { GatewayConfig } from "../config/config.ts";

export interface Collector {
  name: string;
  url: string;
  headers: Record<string, string>;
}

export function callbackNames({ settings }: GatewayConfig): string[] {
  return [settings.callbacks, settings.success_callback, settings.failure_callback].flatMap((names) => names ?? []);
}

/** Where the environment and the config want spans sent. */
export function collectors(config: GatewayConfig, warn: (message: string) => void): Collector[] {
  const { env } = config;
  const wanted = callbackNames(config);
  const found: Collector[] = [];
  const base = env.OTEL_EXPORTER_OTLP_ENDPOINT || (wanted.includes("otel") ? env.OTEL_ENDPOINT : undefined);
  const url = env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || base?.replace(/(\/v1\/traces)?\/*$/, "/v1/traces");
  if (url && env.OTEL_SDK_DISABLED !== "true" && env.OTEL_TRACES_EXPORTER !== "none") {
    const pairs = env.OTEL_EXPORTER_OTLP_TRACES_HEADERS || env.OTEL_EXPORTER_OTLP_HEADERS || env.OTEL_HEADERS || "";
    const headers = Object.fromEntries(new URLSearchParams(pairs.replaceAll("+", "%2B").replace(/\s*,\s*/g, "&")));
    found.push({ name: "the OTLP collector", url, headers });
  }
  if (!url && wanted.includes("otel"))
    warn("The otel callback needs OTEL_EXPORTER_OTLP_ENDPOINT, so no spans are sent.");

  if (!wanted.some((name) => name.startsWith("langfuse"))) return found;
  const { LANGFUSE_PUBLIC_KEY: user, LANGFUSE_SECRET_KEY: secret } = env;
  const host = (env.LANGFUSE_OTEL_HOST || env.LANGFUSE_HOST || "https://cloud.langfuse.com").replace(/\/$/, "");
  const headers = { authorization: `Basic ${Buffer.from(`${user}:${secret}`).toString("base64")}` };
  if (user && secret) found.push({ name: "Langfuse", url: `${host}/api/public/otel/v1/traces`, headers });
  else warn("The langfuse callback needs LANGFUSE_PUBLIC_KEY and LANGFUSE_SECRET_KEY, so nothing is sent to it.");
  return found;
}
