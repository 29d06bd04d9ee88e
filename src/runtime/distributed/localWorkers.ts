import { fork, type ChildProcess } from 'node:child_process';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MetropolisError } from '../../../domain/errors.js';

export interface Assignment {
  readonly brokers: string;
  readonly storeUrl: string;
  readonly run: string;
}

export type LocalWorkerMessage =
  | { readonly type: 'started' | 'joined' }
  | { readonly type: 'warning' | 'failed'; readonly message: string };

/** A worker that dies this many times in a row, each within `STEADY_MS`, is not started again. */
const MAX_QUICK_CRASHES = 3;
const STEADY_MS = 60_000;
const STOP_MS = 15_000;

const extension = extname(import.meta.url);
const program = new URL(`localWorker${extension}`, import.meta.url);
const loader = (): string => pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;

/** The workers that a scheduler starts on its own machine. One that is killed is replaced. */
export class LocalWorkers {
  readonly #children = new Set<ChildProcess>();
  #replacing = true;

  constructor(
    private readonly assignment: Assignment,
    private readonly warn: (message: string) => void,
    private readonly giveUp: (reason: string) => void,
  ) {}

  /** Resolves once all have joined the group, so that the run starts with its shards settled. */
  async start(count: number): Promise<void> {
    const joined = (): Promise<void> =>
      new Promise((resolve, reject) => this.#spawn(0, { resolve, reject }));
    await Promise.all(Array.from({ length: count }, joined));
  }

  stopRestarting(): void {
    this.#replacing = false;
  }

  async stop(): Promise<void> {
    this.stopRestarting();
    const stopOne = (child: ChildProcess): Promise<void> =>
      new Promise((resolve) => {
        const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
        child.once('exit', () => resolve(clearTimeout(timer))).kill('SIGTERM');
      });
    await Promise.all([...this.#children].map(stopOne));
  }

  /** Leaves them to the next scheduler, with the replies that they hold. Without one, they end. */
  detach(): void {
    this.stopRestarting();
    for (const child of this.#children) {
      if (child.connected) child.disconnect();
      child.unref();
    }
  }

  #spawn(crashes: number, start?: { resolve(): void; reject(error: Error): void }): void {
    const child = fork(program, {
      execArgv: extension === '.ts' ? ['--import', loader()] : [],
      // A worker may outlive this process, and must not keep its pipes open.
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#children.add(child);
    const startedMs = performance.now();
    let failure: string | undefined;
    child.on('error', (error) => (failure = `${error.message}.`));
    child.on('message', (message: LocalWorkerMessage) => {
      if (message.type === 'started') child.send(this.assignment);
      if (message.type === 'warning') this.warn(message.message);
      if (message.type === 'failed') failure = message.message;
      if (message.type !== 'joined') return;
      start?.resolve();
      start = undefined;
    });
    child.once('close', (code, signal) => {
      this.#children.delete(child);
      const reason = failure ?? `It ended with ${signal ?? `exit code ${code}`}.`;
      if (start) return start.reject(new MetropolisError(`A worker could not start. ${reason}`));
      if (code === 0 || !this.#replacing) return;
      const quickCrashes = performance.now() - startedMs < STEADY_MS ? crashes + 1 : 1;
      if (quickCrashes >= MAX_QUICK_CRASHES)
        return this.giveUp(`A worker keeps failing. ${reason}`);
      this.warn(`A worker was lost, and is being replaced. ${reason}`);
      this.#spawn(quickCrashes);
    });
  }
}
