import { InputError, LostTurnError, messageOf, RuleError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { isPromise } from '../../../domain/turn/recorder.js';
import { startTurnServer, type TurnServer } from '../../../infra/gateway/turnServer/server.js';
import type { Functions, PythonLibrary } from './library.js';
import { PythonProcess } from './process.js';
import type { RemoteTask } from './remoteTask.js';

export type Outcome = { readonly value?: unknown; readonly error?: string };
/** Before it answers, Python may call functions of the library. */
type Response = Outcome & { readonly call?: [name: string, ...values: unknown[]] };
type Request = [name: string, ...values: unknown[]];

const ENDED = 'The Python process ended. If it printed an error, that is above.';

/** One server does for all worlds, and holds no process open. */
let sharedServer: Promise<TurnServer> | undefined;

export function callFunction(functions: Functions, [name, ...values]: Request): unknown {
  return functions[name]!(...(values as never[]));
}

/** A world's Python process. One that dies is replaced by another, which loads the same code. */
export class Bridge {
  #process: PythonProcess | undefined;
  readonly #tasks = new Map<number, RemoteTask>();
  #started = 0;
  /** How the world was loaded, to do it again without waiting for any file. */
  readonly #loading: { request: Request; result: string }[] = [];
  readonly #loadingCalls = new Map<string, Outcome>();

  private constructor(
    /** The world file's folder, and its sources by path. */
    private readonly code: readonly [folder: string, sources: unknown],
    readonly library: PythonLibrary,
    readonly server: TurnServer,
  ) {}

  static async open(code: Bridge['code'], library: PythonLibrary): Promise<Bridge> {
    sharedServer ??= startTurnServer();
    return new Bridge(code, library, await sharedServer);
  }

  /** A step of loading, in which Python may have the library read files. */
  async load<T>(...request: Request): Promise<T> {
    const python = this.#running();
    let response = python.exchange(request) as Response | undefined;
    while (response?.call) {
      const { call } = response;
      const outcome = await Promise.resolve()
        .then(() => callFunction(this.library.functions, call))
        .then((value) => ({ value }), failure);
      this.#loadingCalls.set(JSON.stringify(call), outcome);
      response = python.exchange(outcome) as Response | undefined;
    }
    if (!response || response.error !== undefined) {
      await this.close();
      throw new InputError(response?.error ?? ENDED);
    }
    this.#loading.push({ request, result: hashJson(response) });
    return response.value as T;
  }

  /** Calls a function that needs no model, and blocks until it returns. */
  call<T>(...request: Request): T {
    // The first process may have died unnoticed.
    const response = this.#send(this.#running(), request) ?? this.#send(this.#running(), request);
    if (!response || response.error !== undefined) throw new RuleError(response?.error ?? ENDED);
    return response.value as T;
  }

  /** Returns the number by which messages name the task. */
  start(task: RemoteTask, isAsync: boolean, given: object): number {
    const python = this.#running();
    const number = ++this.#started;
    if (this.#tasks.size === 0) python.keepAlive(true);
    this.#tasks.set(number, task);
    python.post(['start', number, isAsync, given]);
    return number;
  }

  post(message: unknown[]): void {
    this.#process?.post(message);
  }

  forget(number: number): void {
    this.#tasks.delete(number);
    if (this.#tasks.size === 0) this.#process?.keepAlive(false);
  }

  /** A world that is used again afterwards starts a new process. */
  async close(): Promise<void> {
    const python = this.#process;
    this.#process = undefined;
    for (const task of this.#tasks.values()) task.abandon();
    await python?.close();
  }

  #send(python: PythonProcess, request: Request): Outcome | undefined {
    let response = python.exchange(request) as Response | undefined;
    while (response?.call) {
      const known = this.#loadingCalls.get(JSON.stringify(response.call));
      response = python.exchange(known ?? this.#callNow(response.call)) as Response | undefined;
    }
    return response;
  }

  #callNow(call: Request): Outcome {
    try {
      const value = callFunction(this.library.functions, call);
      if (!isPromise(value)) return { value };
      value.catch(() => {});
      return { error: 'Read networks and people while the world is made.' };
    } catch (error) {
      return failure(error);
    }
  }

  #running(): PythonProcess {
    if (this.#process?.hasKey && this.#tasks.size === 0) void this.close();
    if (this.#process) return this.#process;
    const python = new PythonProcess(this.server.url, {
      onMessage: ([number, ...report]) =>
        this.#tasks
          .get(number as number)
          ?.receive(...(report as Parameters<RemoteTask['receive']>)),
      onLost: () => {
        this.#process = undefined;
        const lost = new LostTurnError(
          `${ENDED} It did so each time that this turn was under way.`,
        );
        for (const task of this.#tasks.values()) task.fail(lost);
      },
    });
    python.exchange(this.code);
    for (const { request, result } of this.#loading) {
      const response = this.#send(python, request);
      if (response && hashJson(response) === result) continue;
      void python.close();
      const other = 'It made another world than before. Find out why with: metropolis check';
      throw new RuleError(
        `Python was started again. ${response ? (response.error ?? other) : ENDED}`,
      );
    }
    this.#process = python;
    return python;
  }
}

export const failure = (error: unknown): Outcome => ({ error: messageOf(error) });
