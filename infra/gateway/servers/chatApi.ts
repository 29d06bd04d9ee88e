import type { ChatRequest } from '../../../domain/model.js';
import type { Provider } from './providers.js';

/** One chat call, before it is put in a provider's terms. */
export interface ChatCall {
  readonly provider: Provider;
  readonly model: string;
  /** With its final messages and cap. */
  readonly request: ChatRequest;
  readonly seed: number;
  /** In the server's own direction. Absent where it has none. */
  readonly priority: number | undefined;
  /** Optional fields that the server has rejected. */
  readonly unsupported: ReadonlySet<string>;
}

export interface ChatResponse {
  readonly text: string;
  readonly capped: boolean;
  readonly reasoned: boolean;
  readonly inputTokens: number | undefined;
  readonly outputTokens: number | undefined;
  readonly cachedTokens: number | undefined;
}

/** The wire format of a chat API. */
export interface ChatApi {
  readonly path: string;
  headers(key: string | undefined): Record<string, string>;
  /** `wrapped` tells that the reply will come inside an object. Undefined fields are not sent. */
  write(call: ChatCall): { body: Record<string, unknown>; wrapped: boolean };
  /** Gives nothing for JSON that is not a finished reply. */
  read(json: unknown): ChatResponse | undefined;
}
