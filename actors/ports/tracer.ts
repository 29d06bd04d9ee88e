export interface Span {
  /** A W3C `traceparent`, which can travel with a message. */
  readonly context: string;
  /** `atMs` is by `performance.now()`, for a span that ended a moment ago. */
  end(error?: unknown, atMs?: number): void;
}

export interface Tracer {
  start(
    name: string,
    parent: string | undefined,
    attributes: Readonly<Record<string, string | number | boolean>>,
  ): Span;
}
