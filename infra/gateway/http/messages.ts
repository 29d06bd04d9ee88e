/*
 * What the main thread and the HTTP thread send each other. Bodies cross as text, because to copy
 * an object between threads costs the main thread more than to write or parse its JSON.
 */
import type { MessagePort } from 'node:worker_threads';

export interface RawResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly text: string;
}

interface Target {
  /** The id of the order that opened its connections. */
  readonly pool: number;
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
}

/** The orders that the thread takes. */
export interface Orders {
  /** The environment names the proxies, and may turn off the check of certificates. */
  open(order: { hostname: string; env: NodeJS.ProcessEnv }): void;
  request(
    order: Target & { method: string; body?: string | Uint8Array; maxBytes: number },
  ): RawResponse;
  /** Gives the response only if it is a refusal. Otherwise the file is read with `lines`. */
  download(order: Target & { silenceMs: number }): RawResponse | undefined;
  /** The next few lines, or nothing at the end of the file. */
  lines(order: { download: number }): string[] | undefined;
  /** Ends a request or a download. */
  abort(order: { request: number }): void;
  close(order: { pool: number }): void;
}

export type OrderKind = keyof Orders;
export type OrderOf<Kind extends OrderKind> = Parameters<Orders[Kind]>[0];
export type ResultOf<Kind extends OrderKind> = ReturnType<Orders[Kind]>;

export type Order = readonly [id: number, kind: OrderKind, order: OrderOf<OrderKind>];

/** Each order gets one. */
export type Outcome = readonly [
  id: number,
  result: unknown,
  error?: { readonly message: string; readonly code: string | undefined },
];

/** The codes of errors that are not undici's. */
export const REPLY_TOO_LARGE = 'REPLY_TOO_LARGE';
export const THREAD_ENDED = 'THREAD_ENDED';

/** A fuller batch would leave the other thread idle while it is filled. */
const MAX_BATCH_SIZE = 32;

/** Gives a function that posts, as one message, the items that it gets in one turn of the event loop. */
export function batchedPost<Item>(port: Pick<MessagePort, 'postMessage'>): (item: Item) => void {
  let batch: Item[] = [];
  function flush(): void {
    if (batch.length > 0) port.postMessage(batch);
    batch = [];
  }
  return (item) => {
    batch.push(item);
    if (batch.length === 1) setImmediate(flush);
    else if (batch.length === MAX_BATCH_SIZE) flush();
  };
}
