import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { InputError } from '../../../domain/errors.js';
import { withheldVariables } from '../../../infra/gateway/keyVariables.js';
import {
  bootArguments,
  environmentFor,
  interpreter,
  noInterpreterError,
  sharedVariables,
} from './interpreter.js';

/** So many turns are sent at once, so that Python has work while the engine releases more. */
const BATCH = 48;
const NEWLINE = 10;
const STDERR = 2;
/** Python writes this byte five times a second, so no read blocks for longer. JSON holds none. */
const HEARTBEAT = 0;

/** Node cannot make a pipe that blocks, so each is a named one whose name is removed at once. */
function blockingPipes(): Record<'requests' | 'responses', { read: number; write: number }> {
  if (process.platform === 'win32')
    throw new InputError('Python worlds need Linux or macOS. On Windows, use WSL.');
  const folder = mkdtempSync(join(tmpdir(), 'metropolis-pipes-'));
  const [requests, responses] = [join(folder, 'requests'), join(folder, 'responses')];
  const open = (path: string): { read: number; write: number } => {
    // Opening one end blocks until the other is open, unless this one has both.
    const both = openSync(path, 'r+');
    const ends = { read: openSync(path, 'r'), write: openSync(path, 'w') };
    closeSync(both);
    return ends;
  };
  try {
    execFileSync('mkfifo', [requests, responses]);
    return { requests: open(requests), responses: open(responses) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export interface ProcessEvents {
  onMessage(message: unknown[]): void;
  onLost(): void;
}

/**
 * A Python process, with two ways to reach it. Turns go over a socket, in batches. What the engine
 * calls synchronously, such as `start` and `brief`, goes over pipes that block. Python ends by itself
 * when the socket closes, so it does not outlive this process however that ends.
 */
export class PythonProcess {
  readonly #child: ChildProcess;
  readonly #socket: Socket;
  readonly #requests: number;
  readonly #responses: number;
  readonly #buffer = Buffer.alloc(1 << 16);
  readonly #exited: Promise<unknown>;
  readonly #variables = new Set(sharedVariables());
  #unsent: unknown[] = [];
  #isOpen = true;

  constructor(
    url: string,
    private readonly events: ProcessEvents,
  ) {
    const { requests, responses } = blockingPipes();
    [this.#requests, this.#responses] = [requests.write, responses.read];
    // What Python prints goes to stderr, which keeps the output of --json valid.
    this.#child = spawn(interpreter(), bootArguments(), {
      stdio: ['ignore', STDERR, STDERR, 'pipe', requests.read, responses.write],
      env: environmentFor(url),
    });
    this.#exited = new Promise((resolve) => this.#child.once('exit', resolve).on('error', resolve));
    [requests.read, responses.write].forEach((descriptor) => closeSync(descriptor));
    if (this.#child.pid === undefined) {
      [this.#requests, this.#responses].forEach((descriptor) => closeSync(descriptor));
      throw noInterpreterError();
    }
    this.#socket = this.#child.stdio[3] as Socket;
    createInterface({ input: this.#socket })
      .on('line', (line) => this.#receive(line))
      .on('error', () => this.#lose());
    // A process that Python forked may hold the socket open, so its exit counts too. The event loop
    // first gets one more turn, in which it reads the lines that Python sent last.
    void this.#exited.then(() => setImmediate(() => setImmediate(() => this.#lose())));
    this.#child.unref();
    this.keepAlive(false);
  }

  /** Whether it was given a variable that later settings have named as a key. */
  get hasKey(): boolean {
    return [...withheldVariables].some((name) => this.#variables.has(name));
  }

  /** An idle process does not keep Node running. */
  keepAlive(isBusy: boolean): void {
    for (const handle of [this.#socket, this.#child]) handle[isBusy ? 'ref' : 'unref']();
  }

  /** With `waits`, the message is not sent before the promise callbacks that are ready have run. */
  post(message: unknown[], waits = false): void {
    this.#unsent.push(message);
    if (this.#unsent.length >= BATCH && !waits) this.#flush();
    else if (this.#unsent.length === 1) queueMicrotask(() => this.#flush());
  }

  /** Blocks until Python answers, and calls `onWait` meanwhile. It gives nothing if the process is lost. */
  exchange(request: unknown, onWait?: () => void): unknown {
    const bytes = Buffer.from(`${JSON.stringify(request)}\n`);
    const chunks: Buffer[] = [];
    try {
      for (let sent = 0; this.#isOpen && sent < bytes.length;)
        sent += writeSync(this.#requests, bytes, sent);
      while (this.#isOpen && !chunks.at(-1)?.includes(NEWLINE)) {
        if (chunks.length > 0) onWait?.();
        const size = readSync(this.#responses, this.#buffer);
        if (size === 0) this.#lose();
        const read = this.#buffer.subarray(0, size);
        chunks.push(
          Buffer.from(read.includes(HEARTBEAT) ? read.filter((byte) => byte !== HEARTBEAT) : read),
        );
      }
      if (this.#isOpen) return JSON.parse(Buffer.concat(chunks).toString());
    } catch {
      this.#lose();
    }
    return undefined;
  }

  async close(): Promise<void> {
    this.#stop();
    this.#child.ref();
    await this.#exited;
  }

  #flush(): void {
    if (this.#unsent.length > 0 && this.#isOpen)
      this.#socket.write(`${JSON.stringify(this.#unsent)}\n`);
    this.#unsent = [];
  }

  #receive(line: string): void {
    let messages: unknown[][];
    try {
      messages = JSON.parse(line) as unknown[][];
    } catch {
      // The process died in the middle of a line.
      return this.#lose();
    }
    for (const message of messages) if (this.#isOpen) this.events.onMessage(message);
  }

  #lose(): void {
    if (this.#stop()) this.events.onLost();
  }

  #stop(): boolean {
    if (!this.#isOpen) return false;
    this.#isOpen = false;
    this.#child.kill('SIGKILL');
    this.#socket.destroy();
    [this.#requests, this.#responses].forEach((descriptor) => closeSync(descriptor));
    return true;
  }
}
