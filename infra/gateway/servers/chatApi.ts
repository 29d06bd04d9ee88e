import type { ChatRequest, ToolCall, Usage } from '../../../domain/model.js';
import type { HttpResponse } from './http.js';
import type { Provider } from './providers.js';

/** One chat call, before it is put in a provider's wire format. */
export interface ChatCall {
  readonly provider: Provider;
  readonly model: string;
  /** With its final messages, cap and temperature. */
  readonly request: ChatRequest;
  readonly topP: number | undefined;
  readonly seed: number;
  /** In the server's own direction. Absent where it has none. */
  readonly priority: number | undefined;
  /** Optional fields that the server has rejected. */
  readonly unsupported: ReadonlySet<string>;
}

export interface ChatResponse {
  readonly text: string;
  readonly toolCalls: readonly Omit<ToolCall, 'id'>[];
  readonly capped: boolean;
  /** Present, and perhaps empty, if the response has a part for reasoning. */
  readonly reasoning: string | undefined;
  /** The server's reason, if it declined to answer. */
  readonly refusal: string | undefined;
  readonly usage: Partial<Usage>;
}

/** The wire format of a chat API. */
export interface ChatApi {
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** The field of a request that holds the schema. */
  readonly schemaField: string;
  /** `wrapped` tells that the reply will come inside an object. Undefined fields are not sent. */
  write(call: ChatCall): { body: Record<string, unknown>; wrapped: boolean };
  /** Gives nothing for a response that is not a finished reply. */
  read(response: HttpResponse): ChatResponse | undefined;
}
