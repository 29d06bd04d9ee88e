import type { Clock } from '../../../actors/ports/clock.js';
import { messageOf } from '../../../domain/errors.js';
import { CallFault } from '../backend.js';
import { REPLY_TOO_LARGE, THREAD_ENDED, type RawResponse } from '../http/messages.js';
import { HttpThread } from '../http/thread.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import { parse } from './json.js';

export interface HttpRequest {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly method?: 'DELETE';
  /** Sent in a POST, as JSON unless it is a buffer. Without it the request is a GET. */
  readonly body?: unknown;
  readonly timeoutMs: number;
  readonly maxBytes: number;
  readonly cancellation?: Cancellation;
}

/** Ends a call's requests. An `AbortController` would cost more than all else that sends one. */
export class Cancellation {
  isCancelled = false;
  /** Ends the request that is out. */
  onCancel: (() => void) | undefined;

  cancel(): void {
    this.isCancelled = true;
    this.onCancel?.();
  }
}

export interface HttpResponse extends RawResponse {
  /** Absent unless the text is JSON. */
  readonly json: unknown;
}

export const MEGABYTE = 2 ** 20;

const JSON_TYPE = { 'content-type': 'application/json' };
/** Codes of a connection that was made and then broke, which says little of the server. */
const BROKEN_CODES = /^(ECONNRESET|EPIPE|HPE_|UND_ERR_(SOCKET|RES_|HEADERS_OVERFLOW))/;

/** Connections that a thread holds. */
interface Pool {
  readonly thread: HttpThread;
  readonly id: number;
  readonly opened: Promise<void>;
}

const withJson = ({ status, headers, text }: RawResponse): HttpResponse => ({
  status,
  headers,
  text,
  json: parse(text),
});

/** The connections to one replica. Every failure comes out as a `CallFault`. */
export class Http {
  #pool: Pool | undefined;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly address: ServerAddress,
    private readonly clock: Clock,
  ) {}

  async request(request: HttpRequest): Promise<HttpResponse> {
    const { url, method, headers, body, timeoutMs, maxBytes, cancellation } = request;
    const isJson = body !== undefined && !Buffer.isBuffer(body);
    let stopDeadline: (() => void) | undefined;
    try {
      const { thread, id: pool, opened } = this.#poolFor(url);
      // The time that a thread takes to start does not count against the server.
      await opened;
      if (cancellation?.isCancelled) throw new Error('The request was cancelled');
      const { id, result } = thread.ask('request', {
        pool,
        url: url.href,
        method: method ?? (body === undefined ? 'GET' : 'POST'),
        headers: isJson ? Object.assign({}, headers, JSON_TYPE) : headers,
        body: isJson ? toJson(body) : body,
        maxBytes,
      });
      if (cancellation) cancellation.onCancel = () => thread.abort(id);
      stopDeadline = this.clock.after(timeoutMs, () => {
        const message = `The server at ${nameOf(this.address)} did not answer in ${timeoutMs / 1000} s.`;
        thread.abort(id, new CallFault('timeout', message));
      });
      return withJson(await result);
    } catch (error) {
      throw this.#faultOf(error);
    } finally {
      stopDeadline?.();
    }
  }

  /** Gets a file of any size, line by line. `timeoutMs` is the longest silence. */
  async *lines(
    { url, headers, timeoutMs }: Pick<HttpRequest, 'url' | 'headers' | 'timeoutMs'>,
    errorOf: (response: HttpResponse) => Error,
  ): AsyncGenerator<string, void> {
    let refused: RawResponse | undefined;
    let endDownload: (() => void) | undefined;
    try {
      const { thread, id: pool, opened } = this.#poolFor(url);
      await opened;
      const silenceMs = Math.ceil(timeoutMs);
      const { id, result } = thread.ask('download', { pool, url: url.href, headers, silenceMs });
      endDownload = () => thread.abort(id);
      refused = await result;
      while (!refused) {
        const lines = await thread.ask('lines', { download: id }).result;
        if (!lines) return;
        yield* lines;
      }
    } catch (error) {
      throw this.#faultOf(error);
    } finally {
      endDownload?.();
    }
    throw errorOf(withJson(refused));
  }

  async close(): Promise<void> {
    if (!this.#pool) return;
    const { thread, id, opened } = this.#pool;
    await (this.#closed ??= opened
      .then(() => thread.ask('close', { pool: id }).result)
      .catch(() => {})
      .finally(() => thread.release()));
  }

  /** If the thread has died, a new one takes its place. */
  #poolFor({ hostname }: URL): Pool {
    if (this.#pool && (this.#closed || !this.#pool.thread.hasEnded)) return this.#pool;
    const thread = HttpThread.acquire();
    const { id, result } = thread.ask('open', { hostname, env: { ...process.env } });
    return (this.#pool = { thread, id, opened: result });
  }

  #faultOf(error: unknown): CallFault {
    if (error instanceof CallFault) return error;
    const server = `The server at ${nameOf(this.address)}`;
    const { code = '' } = error as { code?: string };
    const reason = redact(messageOf(error) || code, this.address);
    if (code === REPLY_TOO_LARGE) return new CallFault('failed', `${server} sent ${reason}.`);
    if (code === THREAD_ENDED)
      return new CallFault(
        'failed',
        `The thread that calls ${nameOf(this.address)} ended (${reason}).`,
      );
    return BROKEN_CODES.test(code)
      ? new CallFault('failed', `${server} broke off the connection (${reason}).`)
      : new CallFault('down', `${server} cannot be reached (${reason}).`);
  }
}

export function toJson(body: unknown): string {
  const json = JSON.stringify(body);
  // JSON escapes only a surrogate that stands alone, and a replacer is slow.
  return json.includes('\\ud') ? JSON.stringify(body, wellFormed) : json;
}

/** Half of a surrogate pair, as left by cutting a text, makes servers refuse the whole request. */
function wellFormed(_name: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replace(/\p{Surrogate}/gu, '\uFFFD') : value;
}
