import { randomBytes } from "node:crypto";
import { packageVersion } from "../../common/assets.ts";
import type { GatewayConfig } from "../config/config.ts";
import { Batcher } from "./batcher.ts";

export type Attributes = Record<string, string | number | boolean | string[] | null | undefined>;

export interface Span {
  traceId: string;
  spanId: string;
  end(attributes?: Attributes, error?: string): void;
}

export interface SpanStart {
  name: string;
  attributes: Attributes;
  parent?: Span;
  isClient?: boolean;
  startedAt?: number;
}

/** Sends spans as OTLP over HTTP, in JSON. It registers nothing, so an application's own tracing is left alone. */
export interface Tracer {
  start(start: SpanStart): Span;
  close(): Promise<void>;
}

const [KIND_INTERNAL, KIND_CLIENT, STATUS_ERROR] = [1, 3, 2];

/** Undefined unless the environment or the config names a collector. */
export function openTracer(config: GatewayConfig, warn: (message: string) => void): Tracer | undefined {
  const resource = { attributes: encode({ "service.name": config.env.OTEL_SERVICE_NAME || "jarvis" }) };
  const toBody = (spans: object[]) => ({
    resourceSpans: [{ resource, scopeSpans: [{ scope: { name: "jarvis-flows", version: packageVersion() }, spans }] }],
  });
  const batchers = collectors(config, warn).map((collector) => new Batcher({ ...collector, size: 256, toBody }, warn));
  if (batchers.length === 0) return undefined;
  return {
    start({ name, attributes, parent, isClient, startedAt = Date.now() }) {
      const ids = {
        traceId: parent?.traceId ?? randomBytes(16).toString("hex"),
        spanId: randomBytes(8).toString("hex"),
      };
      function end(more?: Attributes, error?: string): void {
        const span = {
          ...ids,
          parentSpanId: parent?.spanId,
          name,
          kind: isClient ? KIND_CLIENT : KIND_INTERNAL,
          startTimeUnixNano: `${startedAt}000000`,
          endTimeUnixNano: `${Date.now()}000000`,
          attributes: encode({ ...attributes, ...more }),
          status: error === undefined ? {} : { code: STATUS_ERROR, message: error },
        };
        for (const batcher of batchers) batcher.add(span);
      }
      return { ...ids, end };
    },
    close: async () => void (await Promise.all(batchers.map((batcher) => batcher.close()))),
  };
}

export function callbackNames({ settings }: GatewayConfig): string[] {
  return [settings.callbacks, settings.success_callback, settings.failure_callback].flatMap((names) => names ?? []);
}

function collectors(config: GatewayConfig, warn: (message: string) => void) {
  const { env } = config;
  const wanted = callbackNames(config);
  const found: { name: string; url: string; headers: Record<string, string> }[] = [];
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

function encode(attributes: Attributes): object[] {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined && value !== null);
  return given.map(([key, value]) => ({ key, value: encodeValue(value) }));
}

function encodeValue(value: Attributes[string]): object {
  if (Array.isArray(value)) return { arrayValue: { values: value.map(encodeValue) } };
  if (typeof value === "number") return Number.isInteger(value) ? { intValue: value } : { doubleValue: value };
  return typeof value === "boolean" ? { boolValue: value } : { stringValue: value };
}
