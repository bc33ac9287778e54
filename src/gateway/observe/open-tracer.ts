import type { GatewayConfig } from "../config/config.ts";
import { collectors } from "./collectors.ts";
import type { Tracer } from "./tracer.ts";

/** Undefined unless the environment or the config names a collector. Only then is OpenTelemetry loaded. */
export async function openTracer(config: GatewayConfig, warn: (message: string) => void): Promise<Tracer | undefined> {
  const found = collectors(config, warn);
  if (found.length === 0) return undefined;
  const { otlpTracer } = await import("./otlp-tracer.ts");
  return otlpTracer(found, config.env.OTEL_SERVICE_NAME || "jarvis", warn);
}
