import { askAll } from '../../../domain/ask.js';
import type { ReadWindow } from '../../../domain/channels/channel.js';
import { RuleError } from '../../../domain/errors.js';
import type { ChatRequest, Model } from '../../../domain/model.js';
import { askProbabilities, type ProbabilityQuestion } from '../../../domain/probabilities/ask.js';
import { keyOf } from '../../../domain/random.js';
import type { Context, Note, Turn } from '../../../domain/world.js';
import { callFunction, failure, type Bridge, type Outcome } from './bridge.js';
import type { Functions } from './library.js';
import { questionOf, type PythonQuestion } from './questions.js';
import { pythonWatchers, type PythonFinding } from './watch.js';

/** The second field is the id that Python gave a note or a message, or the number of a request. */
type Action =
  | ['note', string, Note]
  | ['send', string, [channel: string, message: unknown, causes: string[]]]
  | ['flag', null, [name: string, kind: PythonFinding['kind'], place: string]]
  | ['call', number, [name: string, ...values: unknown[]]]
  | ['operate', number | null, [name: string, ...values: unknown[]]]
  | ['ask', number, PythonQuestion[]]
  | ['askProbabilities', number, ProbabilityQuestion<string | number>]
  | ['complete', number, ChatRequest]
  | ['embed', number, string[]]
  | ['read', number, [channels: string[], window: ReadWindow]];

export interface TaskOptions {
  /** Whose code it is, for messages. */
  readonly agent: string;
  readonly isAsync: boolean;
  /** What Python is told, beside the step, the model's context and the random stream. */
  readonly given: object;
  /** What it may call beside the library. */
  readonly functions?: Functions;
  /**
   * What it may have done in the order asked. One that Python awaits must make its first call at once,
   * through a model from `queued`.
   */
  readonly operations?: Functions;
}

/**
 * A turn or a scene that runs in Python. It does here what Python asks for, in the order asked.
 *
 * The engine hands a turn its replies one at a time, each when the turn has done all that it could
 * with the last. It cannot see that of another process, so the replies of an async function queue
 * here until Python reports that it is idle. A plain function has one request open at a time anyway.
 */
export class RemoteTask {
  readonly result: Promise<unknown>;
  readonly #number: number;
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;
  #isOver = false;
  /** The requests that wait for the engine. */
  #open = 0;
  #queued: (() => void)[] = [];
  /** An async function has been given something, and has yet to report that it is idle. */
  #isWorking: boolean;
  #isHandingOver = false;
  #isListening = false;
  #releaseClock: (() => void) | undefined;
  #served: { readonly token: string; readonly close: () => void } | undefined;

  constructor(
    private readonly bridge: Bridge,
    private readonly context: Context,
    private readonly options: TaskOptions,
  ) {
    this.result = new Promise((resolve, reject) => {
      [this.#resolve, this.#reject] = [resolve, reject];
    });
    const { step, model, random } = context;
    this.#isWorking = options.isAsync;
    this.#number = bridge.start(this, options.isAsync, {
      step,
      contextTokens: model.contextTokens,
      key: keyOf(random),
      watch: pythonWatchers.size > 0 || undefined,
      ...options.given,
    });
    this.#updateClock();
  }

  get agent(): string {
    return this.options.agent;
  }

  receive(
    status: 'working' | 'idle' | 'done' | 'failed',
    actions: Action[],
    result: unknown,
  ): void {
    try {
      // Python does not wait to hear that an operation was refused, so that may be why it failed.
      const isUnawaited = ([name, tag]: Action): boolean => name === 'operate' && tag === null;
      for (const action of actions)
        if (status !== 'failed' || isUnawaited(action)) this.#perform(action);
      if (status === 'failed') throw new RuleError(result as string);
    } catch (error) {
      return this.fail(error);
    }
    if (status === 'done') {
      this.#end();
      return this.#resolve(result);
    }
    if (status === 'idle') this.#isWorking = false;
    this.#listenForAbort();
    this.#handOver();
  }

  /** The model, with each reply held back until Python has done all that it could with the last. */
  queued(model: Model): Model {
    return this.#watched(model, true);
  }

  fail(error: unknown): void {
    this.abandon();
    this.#reject(error);
  }

  abandon(): void {
    if (this.#isOver) return;
    this.bridge.post(['abandon', this.#number]);
    this.#queued = [];
    this.#end();
  }

  #end(): void {
    this.#isOver = true;
    this.bridge.forget(this.#number);
    this.#served?.close();
    this.#updateClock();
  }

  /** Most turns end with their first report, and so never need a signal. */
  #listenForAbort(): void {
    if (this.#isListening) return;
    this.#isListening = true;
    const { signal } = this.context;
    if (signal.aborted) this.abandon();
    else signal.addEventListener('abort', () => this.abandon(), { once: true });
  }

  #perform([name, tag, argument]: Action): void {
    const { context, bridge } = this;
    const turn = context as Turn;
    switch (name) {
      case 'note':
        return requireSameId(tag, context.note(argument));
      case 'send':
        return requireSameId(tag, turn.send(...argument));
      case 'flag':
        return this.#flag(...argument);
      case 'call':
        return void this.#call(argument).then((outcome) => this.#deliver(tag, outcome));
      case 'operate': {
        const result = callFunction(this.options.operations ?? {}, argument);
        return tag === null ? undefined : this.#answer(tag, Promise.resolve(result));
      }
      case 'ask': {
        const questions = argument.map((question) => questionOf(bridge, question));
        return this.#ask(tag, (asking) => askAll(asking, questions));
      }
      case 'askProbabilities':
        return this.#ask(tag, (asking) => askProbabilities(asking, argument));
      case 'complete':
        return this.#answer(tag, this.queued(context.model).complete(argument));
      case 'embed':
        return this.#answer(tag, this.queued(context.model).embed(argument));
      case 'read': {
        const [channels, window] = argument;
        const reads = channels.map((channel) => turn.read(channel, window));
        return this.#answer(tag, this.#awaited(Promise.all(reads), true));
      }
    }
  }

  /** Python numbers its own notes, so it is told how many fallbacks were noted. */
  #ask(
    request: number,
    ask: (context: Pick<Context, 'model' | 'note' | 'random'>) => Promise<unknown>,
  ): void {
    const { context } = this;
    const fallbacks = { noted: 0 };
    const note = (fallback: Note): string => {
      fallbacks.noted++;
      return context.note(fallback);
    };
    const model = this.queued(context.model);
    this.#answer(request, ask({ model, note, random: context.random }), fallbacks);
  }

  /** A broken rule fails the step, whatever Python would catch. Other errors are raised there. */
  async #call(call: [name: string, ...values: unknown[]]): Promise<Outcome> {
    const functions = { ...this.bridge.library.functions, ...this.options.functions };
    try {
      return { value: await (call[0] === 'token' ? this.#token() : callFunction(functions, call)) };
    } catch (error) {
      if (error instanceof RuleError) this.fail(error);
      return failure(error);
    }
  }

  #flag(name: string, kind: PythonFinding['kind'], place?: string): void {
    const finding = { agent: this.options.agent, step: this.context.step, name, kind, place };
    for (const watcher of pythonWatchers) watcher(finding);
  }

  #token(): string {
    const onWarning = (message: string): void => this.context.warn?.(message);
    const onRace = (message: string): void => {
      this.#flag('the model twice at once', 'race');
      onWarning(message);
    };
    // Frameworks catch every error, and would go on with its text as if the model had said it.
    const onBadRequest = (message: string): void => this.fail(new RuleError(message));
    this.#served ??= this.bridge.server.open(this.#watched(this.context.model, false), {
      onWarning,
      onRace,
      onBadRequest,
    });
    return this.#served.token;
  }

  #answer(request: number, pending: Promise<unknown>, more: object = {}): void {
    const deliver = (value: unknown): void => {
      this.#isWorking = this.options.isAsync;
      this.#deliver(request, { value, ...more });
    };
    pending.then(deliver, (error: unknown) => this.fail(error));
  }

  #deliver(request: number, outcome: Outcome): void {
    if (!this.#isOver) this.bridge.post(['result', this.#number, request, outcome]);
  }

  #watched(model: Model, isQueued: boolean): Model {
    return {
      ...model,
      complete: (request) => this.#awaited(model.complete(request), isQueued),
      embed: (texts) => this.#awaited(model.embed(texts), isQueued),
    };
  }

  #awaited<T>(pending: Promise<T>, isQueued: boolean): Promise<T> {
    this.#open++;
    this.#updateClock();
    return new Promise((resolve, reject) => {
      const arrive = (value: T): void => {
        this.#open--;
        if (isQueued && this.options.isAsync) this.#queued.push(() => resolve(value));
        else resolve(value);
        this.#handOver();
      };
      pending.then(arrive, reject);
    });
  }

  #handOver(): void {
    if (!this.#isOver && !this.#isWorking && !this.#isHandingOver && this.#queued.length > 0) {
      // By the next immediate, `ask` has either asked again or given Python its answer.
      this.#isHandingOver = true;
      this.#queued.shift()!();
      setImmediate(() => {
        this.#isHandingOver = false;
        this.#handOver();
      });
    }
    this.#updateClock();
  }

  /** No modelled time passes while Python works. */
  #updateClock(): void {
    const isWaiting = this.#open > 0 && !this.#isWorking && !this.#isHandingOver;
    if (!this.#isOver && !isWaiting) this.#releaseClock ??= this.context.holdClock?.();
    else {
      this.#releaseClock?.();
      this.#releaseClock = undefined;
    }
  }
}

function requireSameId(given: string, actual: string): void {
  if (given === actual) return;
  throw new RuleError(
    "Several of its threads wrote notes at once, so their order is chance. Write notes in the turn's own thread, and ask questions together with ask_all.",
  );
}
