import { MessageChannel, type Worker, type MessagePort } from 'node:worker_threads';
import { messageOf } from '../../../domain/errors.js';
import { startThread } from '../../thread.js';
import { PortStream } from './portStream.js';

export interface OwnerPaths {
  readonly folder: string;
  readonly sockets: string;
}

export type ToOwnerThread = { kind: 'connect'; port: MessagePort } | { kind: 'close' };
export type FromOwnerThread = { kind: 'serving' } | { kind: 'crashed'; reason: string };

const startWorker = (): Worker => startThread(new URL('worker.js', import.meta.url));

let spare: Worker | undefined;

/** Starts the thread of the next `Owner`, which loads Postgres meanwhile. It touches no folder. */
export function preloadOwner(): void {
  if (spare) return;
  const worker = (spare = startWorker());
  const forget = (): void => {
    if (spare === worker) spare = undefined;
  };
  // The owner's own thread will meet the same fault, and has someone to tell.
  worker.on('error', forget).once('exit', forget).unref();
}

/** This process's try at owning a folder, in a thread of its own. */
export class Owner {
  /** Whether the thread came to serve. One that ends before has lost the lock, or has crashed. */
  readonly started: Promise<boolean>;
  ended = false;
  crash: { readonly reason: string; readonly atMs: number } | undefined;
  private readonly worker: Worker;
  private readonly exited: Promise<void>;

  constructor(paths: OwnerPaths) {
    const worker = (this.worker = spare ?? startWorker());
    spare = undefined;
    worker.ref();
    worker.postMessage(paths);
    const crashed = (reason: string) => (this.crash ??= { reason, atMs: performance.now() });
    worker.on('error', (error) => crashed(messageOf(error)));
    this.exited = new Promise((resolve) => {
      worker.once('exit', () => {
        this.ended = true;
        resolve();
      });
    });
    this.started = new Promise((resolve) => {
      worker.once('exit', () => resolve(false));
      worker.on('message', (report: FromOwnerThread) => {
        if (report.kind === 'crashed') return void crashed(report.reason);
        // A program that forgets to close its store still ends.
        worker.unref();
        resolve(true);
      });
    });
  }

  connect(): PortStream {
    const { port1, port2 } = new MessageChannel();
    if (this.ended) port2.close();
    else this.worker.postMessage({ kind: 'connect', port: port2 } satisfies ToOwnerThread, [port2]);
    return new PortStream(port1);
  }

  async close(): Promise<void> {
    await this.started;
    this.worker.ref();
    this.worker.postMessage({ kind: 'close' } satisfies ToOwnerThread);
    await this.exited;
  }
}
