import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import {
  estimateInputTokens,
  estimateTokens,
  type JsonSchema,
  type Message,
} from '../../domain/model.js';

export interface ChatBody {
  readonly messages: Message[];
  readonly max_tokens?: number;
  readonly priority?: number;
  readonly seed?: number;
  readonly response_format?: { readonly json_schema?: { readonly schema: JsonSchema } };
}

export interface StandIn {
  readonly url: string;
  close(): void;
}

/** What the trial call of a run takes for a sound reply. */
export const TRIAL_REPLY = '{"open":true}';

export const inputTokensOf = ({ messages }: ChatBody): number =>
  estimateInputTokens({ purpose: '', messages, maxTokens: 0 });

/** A server on loopback that looks like vLLM. `reply` takes its time, and gives the text. */
export async function startStandIn(reply: (body: ChatBody) => Promise<string>): Promise<StandIn> {
  const server = createServer((request, response) => {
    const answer = (body: unknown): void =>
      void response.setHeader('content-type', 'application/json').end(JSON.stringify(body));
    if (request.method !== 'POST')
      return answer({ data: [{ id: 'stand-in', owned_by: 'vllm', max_model_len: 8192 }] });
    void (json(request) as Promise<ChatBody>).then(async (body) => {
      const content = await reply(body);
      const [input, output] = [inputTokensOf(body), estimateTokens(content)];
      answer({
        id: 'reply',
        object: 'chat.completion',
        created: 0,
        model: 'stand-in',
        choices: [{ index: 0, message: { role: 'assistant', content }, finish_reason: 'stop' }],
        usage: { prompt_tokens: input, completion_tokens: output, total_tokens: input + output },
      });
    });
  });
  // The asyncio script keeps a connection for each player, also while that player waits.
  server.keepAliveTimeout = 60_000;
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
