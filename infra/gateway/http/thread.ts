import { messageOf } from '../../../domain/errors.js';
import { startThread } from '../../thread.js';
import { batchedPost, THREAD_ENDED, type Order, type OrderKind } from './messages.js';
import type { OrderOf, Outcome, ResultOf } from './messages.js';

/** A program may open one gateway after another, and a new thread is slow to start. */
const LINGER_MS = 300;

interface Waiter {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/**
 * The main thread's side of the thread that makes a process's HTTP requests. It starts with its
 * first user, and keeps the process alive only while an order is open.
 */
export class HttpThread {
  static #shared: HttpThread | undefined;

  readonly #worker = startThread(new URL('worker.js', import.meta.url));
  readonly #post = batchedPost<Order>(this.#worker);
  readonly #waiting = new Map<number, Waiter>();
  #lastId = 0;
  #users = 0;
  #linger: NodeJS.Timeout | undefined;
  #endError: Error | undefined;

  /** Call `release` on it afterwards. */
  static acquire(): HttpThread {
    if (!HttpThread.#shared || HttpThread.#shared.hasEnded) HttpThread.#shared = new HttpThread();
    const thread = HttpThread.#shared;
    thread.#users++;
    clearTimeout(thread.#linger);
    return thread;
  }

  private constructor() {
    this.#worker.on('message', (outcomes: readonly Outcome[]) => {
      for (const [id, result, error] of outcomes) {
        const waiter = this.#take(id);
        if (error) waiter?.reject(Object.assign(new Error(), error));
        else waiter?.resolve(result);
      }
    });
    this.#worker.on('error', (error) => this.#end(messageOf(error)));
    this.#worker.on('exit', (code) => this.#end(`exit code ${code}`));
  }

  get hasEnded(): boolean {
    return this.#endError !== undefined;
  }

  ask<Kind extends OrderKind>(
    kind: Kind,
    order: OrderOf<Kind>,
  ): { id: number; result: Promise<ResultOf<Kind>> } {
    const id = ++this.#lastId;
    const result = new Promise<ResultOf<Kind>>((resolve, reject) => {
      if (this.#endError) return reject(this.#endError);
      if (this.#waiting.size === 0) this.#worker.ref();
      this.#waiting.set(id, { resolve, reject });
      this.#post([id, kind, order]);
    });
    return { id, result };
  }

  /** Ends a request or a download. If its result is still awaited, that fails at once with `reason`. */
  abort(request: number, reason = new Error('The request was cancelled')): void {
    this.#take(request)?.reject(reason);
    this.#post([++this.#lastId, 'abort', { request }]);
  }

  release(): void {
    if (--this.#users > 0) return;
    this.#linger = setTimeout(() => {
      this.#end('it was closed');
      void this.#worker.terminate();
    }, LINGER_MS).unref();
  }

  #take(id: number): Waiter | undefined {
    const waiter = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (this.#waiting.size === 0) this.#worker.unref();
    return waiter;
  }

  #end(reason: string): void {
    this.#endError ??= Object.assign(new Error(reason), { code: THREAD_ENDED });
    for (const id of this.#waiting.keys()) this.#take(id)?.reject(this.#endError);
  }
}
