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
