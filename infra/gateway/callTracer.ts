import type { GatewayCall } from '../../actors/ports/gateway.js';
import type { Tracer } from '../../actors/ports/tracer.js';
import type { Completion } from './backend.js';

/** Covers a call from its first attempt to its end. */
export interface CallSpan {
  /** A W3C `traceparent`. */
  readonly context: string;
  readonly traceId: string;
  retried(errorType: string, message: string): void;
  answered(completion: Completion): void;
  failed(errorType: string, message: string): void;
}

export interface CallTracer extends Tracer {
  startCall(call: GatewayCall, target: { provider: string; model: string | undefined }): CallSpan;
}
