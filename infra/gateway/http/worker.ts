// The thread that holds the connections to model servers. Deadlines and retries are the main thread's.
import { parentPort } from 'node:worker_threads';
import type { Dispatcher } from 'undici';
import { messageOf, required } from '../../../domain/errors.js';
import { openDispatcher } from './dispatcher.js';
import { batchedPost, REPLY_TOO_LARGE, type Order, type OrderKind } from './messages.js';
import type { OrderOf, Outcome, RawResponse, ResultOf } from './messages.js';

const parent = required(parentPort, 'the HTTP client runs in a worker thread');
const post = batchedPost<Outcome>(parent);
const decoder = new TextDecoder();

/** Each of these is kept by the id of the order that began it. */
const pools = new Map<number, Dispatcher>();
const requests = new Map<number, AbortController>();
const downloads = new Map<number, AsyncGenerator<string[], undefined>>();

function send(
  id: number,
  { pool, url, headers }: Pick<OrderOf<'request'>, 'pool' | 'url' | 'headers'>,
  { method, body }: Pick<OrderOf<'request'>, 'method' | 'body'>,
  silenceMs: number,
): Promise<Dispatcher.ResponseData> {
  const dispatcher = pools.get(pool);
  if (!dispatcher) throw new Error('The connections are closed');
  const { origin, pathname, search } = new URL(url);
  const stop = new AbortController();
  requests.set(id, stop);
  return dispatcher.request({
    origin,
    path: pathname + search,
    method,
    headers,
    body,
    signal: stop.signal,
    headersTimeout: silenceMs,
    bodyTimeout: silenceMs,
  });
}

async function readAll(response: Dispatcher.ResponseData, maxBytes: number): Promise<RawResponse> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > maxBytes)
      throw Object.assign(new Error(`a reply of over ${maxBytes} bytes`), {
        code: REPLY_TOO_LARGE,
      });
    chunks.push(chunk);
  }
  const text = decoder.decode(Buffer.concat(chunks));
  return { status: response.statusCode, headers: response.headers, text };
}

/** Node's `readline` would also end a line at U+2028, which JSON may hold as it is. */
async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[], undefined> {
  const streamDecoder = new TextDecoder();
  let rest = '';
  for await (const chunk of chunks) {
    const lines = (rest + streamDecoder.decode(chunk, { stream: true })).split('\n');
    rest = lines.pop() ?? '';
    yield lines;
  }
  yield [rest];
}

type Handler<Kind extends OrderKind> = (
  order: OrderOf<Kind>,
  id: number,
) => ResultOf<Kind> | Promise<ResultOf<Kind>>;

const HANDLERS: { [Kind in OrderKind]: Handler<Kind> } = {
  async open({ hostname, env }, id) {
    process.env = env;
    pools.set(id, await openDispatcher(hostname));
  },

  async request(order, id) {
    try {
      // The main thread's one deadline stands for undici's two.
      return await readAll(await send(id, order, order, 0), order.maxBytes);
    } finally {
      requests.delete(id);
    }
  },

  async download(order, id) {
    const response = await send(id, order, { method: 'GET' }, order.silenceMs);
    if (response.statusCode !== 200) return readAll(response, Infinity);
    downloads.set(id, linesOf(response.body));
    return undefined;
  },

  async lines({ download }) {
    return (await required(downloads.get(download), 'only an open download is read').next()).value;
  },

  abort({ request }) {
    requests.get(request)?.abort();
    requests.delete(request);
    downloads.delete(request);
  },

  async close({ pool }) {
    const dispatcher = pools.get(pool);
    pools.delete(pool);
    await dispatcher?.destroy();
  },
};

async function carryOut([id, kind, order]: Order): Promise<void> {
  try {
    post([id, await (HANDLERS[kind] as Handler<OrderKind>)(order, id)]);
  } catch (error) {
    const { code } = error as { code?: string };
    post([id, undefined, { message: messageOf(error), code }]);
  }
}

parent.on('message', (orders: readonly Order[]) => {
  for (const order of orders) void carryOut(order);
});
