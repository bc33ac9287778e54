import { ROOT_CONTEXT, SpanKind, SpanStatusCode, TraceFlags, trace } from "@opentelemetry/api";
import { JsonTraceSerializer } from "@opentelemetry/otlp-transformer";
import { resourceFromAttributes } from "@opentelemetry/resources";
import {
  AlwaysOnSampler,
  BasicTracerProvider,
  type ReadableSpan,
  type SpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { packageVersion } from "../../common/assets.ts";
import { Batcher } from "./batcher.ts";
import type { Collector } from "./collectors.ts";
import type { Attributes, Span, Tracer } from "./tracer.ts";

const BATCH_SIZE = 256;

export function otlpTracer(collectors: Collector[], service: string, warn: (message: string) => void): Tracer {
  const provider = new BasicTracerProvider({
    resource: resourceFromAttributes({ "service.name": service }),
    sampler: new AlwaysOnSampler(),
    spanProcessors: collectors.map((collector) => sendTo(collector, warn)),
  });
  const tracer = provider.getTracer("jarvis-flows", packageVersion());
  return {
    start({ name, attributes, parent, isClient, startedAt = Date.now() }) {
      const kind = isClient ? SpanKind.CLIENT : SpanKind.INTERNAL;
      const span = tracer.startSpan(name, { kind, startTime: startedAt, attributes: given(attributes) }, under(parent));
      const { traceId, spanId } = span.spanContext();
      function end(more: Attributes = {}, error?: string): void {
        if (error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR, message: error });
        span.setAttributes(given(more)).end();
      }
      return { traceId, spanId, end };
    },
    close: () => provider.shutdown(),
  };
}

/** OpenTelemetry's own exporter would send one collector's headers from process.env to every other. */
function sendTo(collector: Collector, warn: (message: string) => void): SpanProcessor {
  const toJson = (spans: ReadableSpan[]) => new TextDecoder().decode(JsonTraceSerializer.serializeRequest(spans));
  const batcher = new Batcher({ ...collector, size: BATCH_SIZE, toJson }, warn);
  const flush = () => batcher.close();
  return { onStart() {}, onEnd: (span) => batcher.add(span), forceFlush: flush, shutdown: flush };
}

function under(parent?: Span) {
  if (!parent) return ROOT_CONTEXT;
  const { traceId, spanId } = parent;
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: TraceFlags.SAMPLED });
}

function given(attributes: Attributes) {
  return Object.fromEntries(
    Object.entries(attributes).flatMap(([key, value]) => (value === undefined || value === null ? [] : [[key, value]])),
  );
}
