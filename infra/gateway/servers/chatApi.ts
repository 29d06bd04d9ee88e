import type { ChatRequest, ReplyReasoning, TokenChoice } from '../../../domain/model.js';
import type { ToolCall, Usage } from '../../../domain/model.js';
import type { CallReasoning } from './earlierReasoning.js';
import type { EffortFormat } from './efforts.js';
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
  /** What came with the request's earlier tool calls, by their ids. */
  readonly reasoning: ReadonlyMap<string, CallReasoning>;
  /** Optional fields that the server has rejected. */
  readonly unsupported: ReadonlySet<string>;
}

export interface ChatResponse {
  readonly text: string;
  readonly toolCalls: readonly Omit<ToolCall, 'id'>[];
  readonly capped: boolean;
  /** Present, and perhaps empty, if the response has a part for reasoning. */
  readonly reasoning: string | undefined;
  /** What has to go back with `toolCalls` in a later request. */
  readonly toSendBack: Omit<ReplyReasoning, 'source'> | undefined;
  /** The server's reason, if it declined to answer. */
  readonly refusal: string | undefined;
  readonly usage: Partial<Usage>;
  readonly logprobs?: readonly TokenChoice[];
}

/** Turns a reply to the schema that was sent into one to the schema that was asked for. */
export type RestoreText = (text: string) => string;

/** The wire format of a chat API. */
export interface ChatApi {
  readonly name: 'chat' | 'responses' | 'messages';
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** How it takes an effort, where that does not depend on the provider. */
  readonly effortFormat?: EffortFormat;
  /** The name under which a schema is listed as unsupported. */
  readonly schemaField: string;
  /** Undefined fields are not sent. */
  write(call: ChatCall): { body: Record<string, unknown>; restore: RestoreText | undefined };
  /** Gives nothing for a response that is not a finished reply. */
  read(response: HttpResponse): ChatResponse | undefined;
}
