import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { ZodType } from 'zod';
import { messageOf } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import type { Model } from '../../../domain/model.js';
import { parse } from '../servers/json.js';
import { chatBody, chatRequestOf, embeddingBody } from './request.js';
import { completionOf, embeddingsOf, MODEL_NAME, streamOf } from './response.js';

const MAX_BODY_BYTES = 32 * 2 ** 20;
const NO_TURN = 'This key belongs to no turn that is under way. Call the model within a turn.';
const RACE =
  'Two threads sent the model the same request at once, so which gets which reply is chance, and the run may not replay. Give each a seed of its own, or ask once with n.';

export interface TurnOptions {
  /** Hears when the turn's outcome may depend on which of two identical requests came first. */
  readonly onRace?: (message: string) => void;
  /** Hears of a call that cannot be served. Its sender may catch the error and go on without a model. */
  readonly onBadRequest?: (message: string) => void;
}

/** An OpenAI-compatible address on loopback, through which other programs call a turn's model. */
export interface TurnServer {
  /** Ends in `/v1`. */
  readonly url: string;
  /** Serves `model` to whoever gives the token as an API key, until `close`. */
  open(model: Model, options?: TurnOptions): { readonly token: string; readonly close: () => void };
  close(): Promise<void>;
}

export async function startTurnServer(): Promise<TurnServer> {
  const turns = new Map<string, ServedTurn>();
  const server = createServer((request, response) => {
    const turn = turns.get(request.headers.authorization?.replace(/^Bearer /i, '') ?? '');
    if (!turn) return fail(response, 401, NO_TURN);
    void turn.handle(request, response);
  });
  // A client that reuses a connection just as it is closed would have to send its request again.
  server.keepAliveTimeout = 0;
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }).unref(), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    open(model, options = {}) {
      const token = randomBytes(24).toString('base64url');
      turns.set(token, new ServedTurn(model, options));
      const close = (): void => {
        turns.get(token)?.close();
        turns.delete(token);
      };
      return { token, close };
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

class BadRequest extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

/** A call whose result no client has been sent yet. */
interface OpenCall {
  readonly key: string;
  readonly result: Promise<unknown>;
  response: ServerResponse;
}

class ServedTurn {
  readonly #calls = new Set<OpenCall>();
  #closed = false;

  constructor(
    private readonly model: Model,
    private readonly options: TurnOptions,
  ) {}

  async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      await this.#route(incoming, response);
    } catch (error) {
      const bad = error instanceof BadRequest ? error : undefined;
      // Clients probe for routes with GET, and do without them.
      if (bad && incoming.method === 'POST') this.options.onBadRequest?.(bad.message);
      fail(response, bad?.status ?? 400, messageOf(error));
    }
  }

  async #route(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const route = `${incoming.method} ${incoming.url?.split('?')[0]}`;
    if (route === 'POST /v1/chat/completions') return this.#chat(incoming, response);
    if (route === 'POST /v1/embeddings') {
      const body = await bodyOf(incoming, embeddingBody);
      const texts = [body.input].flat();
      // The same texts always have the same vectors, so their order of arrival cannot matter.
      const vectors = await this.#call(texts, response, () => this.model.embed(texts));
      return send(response, 200, embeddingsOf(body, vectors));
    }
    if (route !== 'GET /v1/models')
      throw new BadRequest(`${route} is not served. Use chat completions or embeddings.`, 404);
    const model = { id: MODEL_NAME, object: 'model', created: 0, owned_by: MODEL_NAME };
    send(response, 200, { object: 'list', data: [model] });
  }

  /** The calls of an abandoned turn never settle, so their threads are told here. */
  close(): void {
    this.#closed = true;
    for (const { response } of this.#calls) fail(response, 410, NO_TURN);
  }

  async #chat(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await bodyOf(incoming, chatBody);
    const header = (name: string): string | undefined =>
      incoming.headers[`x-metropolis-${name}`]?.toString();
    const request = chatRequestOf(body, {
      purpose: header('purpose') || 'chat',
      branch: header('branch'),
      contextTokens: this.model.contextTokens,
    });
    const length = body.n ?? 1;
    const ask = () => Promise.all(Array.from({ length }, () => this.model.complete(request)));
    const replies = await this.#call([request, length], response, ask, this.options.onRace);
    if (!body.stream) return send(response, 200, completionOf(body, request, replies));
    send(response, 200, streamOf(body, request, replies));
  }

  /** A client that gave up waiting and asks again gets the first call's result, not a new call. */
  async #call<T>(
    identity: unknown,
    response: ServerResponse,
    start: () => Promise<T>,
    onRace?: TurnOptions['onRace'],
  ): Promise<T> {
    if (this.#closed) throw new Error(NO_TURN);
    const key = hashJson(identity);
    const same = [...this.#calls].filter((call) => call.key === key);
    const orphan = same.find((call) => call.response.destroyed);
    if (!orphan && same.length > 0) onRace?.(RACE);
    const call = orphan ?? { key, result: start(), response };
    call.response = response;
    this.#calls.add(call);
    try {
      return (await call.result) as T;
    } finally {
      if (!response.destroyed) this.#calls.delete(call);
    }
  }
}

async function bodyOf<T>(incoming: IncomingMessage, schema: ZodType<T>): Promise<T> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of incoming as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MAX_BODY_BYTES)
    throw new BadRequest(`A request may have ${MAX_BODY_BYTES} bytes at most.`);
  const parsed = schema.safeParse(parse(Buffer.concat(chunks).toString()));
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw new BadRequest(`${path.join('.') || 'The body is not a JSON object'}: ${message}`);
}

/** An object is sent as JSON, and a text as a stream of events. */
function send(response: ServerResponse, status: number, body: object | string): void {
  if (response.headersSent || response.destroyed) return;
  const stream = typeof body === 'string';
  response.statusCode = status;
  response.setHeader('content-type', stream ? 'text/event-stream' : 'application/json');
  response.end(stream ? body : JSON.stringify(body));
}

/** Every status used here is one that clients do not retry: the gateway has done the retrying. */
function fail(response: ServerResponse, status: number, message: string): void {
  send(response, status, { error: { message, type: 'invalid_request_error' } });
}
