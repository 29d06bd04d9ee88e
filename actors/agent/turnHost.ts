import type { ChannelMessage, ReadRequest } from '../../domain/channels/channel.js';
import { PauseError } from '../../domain/errors.js';
import type { ModelRequest, Reply } from '../../domain/model.js';
import { unitOf } from '../../domain/stepUnit.js';
import { isPromise, retryIfLost, type TurnHost } from '../../domain/turn/recorder.js';
import { markExecuting } from './executing.js';
import { never, type CallingStep, ReplyCache, type ReplySources } from './replies.js';
import { AgentStates } from './states.js';

const DEFAULT_MAX_CALLS = 500;
/** A turn is stuck once it has waited for nothing of the engine's through this many checks. */
const STUCK = { checks: 5, intervalMs: 1000 };

/** The turns and scenes that one process has under way. */
export class RunningTurns {
  readonly replies: ReplyCache;
  readonly #waiting = new Set<RunningTurn>();
  /** By step, the agents whose replies are kept until that step is known to be committed. */
  readonly #keeping = new Map<number, number[]>();
  /** Also of agents that another worker owns, and that have been in a group here. */
  readonly #states = new Map<number, AgentStates>();
  #floor = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly sources: ReplySources) {
    this.replies = new ReplyCache(sources);
  }

  readonly holdClock = (): (() => void) => this.sources.clock.hold();

  /** Every step before this one is committed and stored. */
  get floor(): number {
    return this.#floor;
  }

  /** An agent that rests hears nothing of its commit, so its replies are dropped by the floor. */
  raiseFloor(floor: number): void {
    if (!(floor > this.#floor)) return;
    this.#floor = floor;
    for (const [step, agents] of this.#keeping) {
      if (step >= floor) continue;
      for (const agent of agents) this.replies.forget(agent, step + 1);
      this.#keeping.delete(step);
    }
  }

  statesOf(agent: number): AgentStates {
    let states = this.#states.get(agent);
    if (!states) this.#states.set(agent, (states = new AgentStates()));
    return states;
  }

  forgetStates(isLost: (agent: number) => boolean): void {
    for (const agent of this.#states.keys()) if (isLost(agent)) this.#states.delete(agent);
  }

  keepRepliesFor(agent: number, step: number): void {
    const agents = this.#keeping.get(step);
    if (agents) agents.push(agent);
    else this.#keeping.set(step, [agent]);
  }

  /** Looks out for a turn that did not end at once, until it ends or is abandoned. */
  watch(turn: RunningTurn): void {
    this.#waiting.add(turn);
    this.#timer ??= setInterval(() => this.#check(), STUCK.intervalMs).unref();
  }

  unwatch(turn: RunningTurn): void {
    this.#waiting.delete(turn);
  }

  /** Waits for the replies that are being paid for, and then abandons every turn. */
  async halt(): Promise<void> {
    await this.replies.halt();
    for (const turn of this.#waiting) turn.abandon();
    this.#check();
  }

  #check(): void {
    for (const turn of this.#waiting) turn.checkStuck();
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

/** One run of a user's code for one step: its calls, its abort signal, and whether it is stuck. */
export class RunningTurn implements TurnHost {
  #controller: AbortController | undefined;
  #ended = false;
  #abandoned = false;
  #calls = 0;
  #inFlight = 0;
  #idleChecks = 0;

  constructor(
    private readonly turns: RunningTurns,
    readonly name: string,
    readonly caller: CallingStep,
    private readonly onStuck: () => void,
    private readonly reader?: TurnHost['read'],
    /** For how many agents it takes the step. */
    private readonly agents = 1,
  ) {}

  get stepName(): string {
    return `${unitOf(this.turns.sources.world)} ${this.caller.step}`;
  }

  /** Made on first use, since most turns never look at it. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abandoned) this.#controller.abort();
    return this.#controller.signal;
  }

  run<T>(code: (host: TurnHost) => T | Promise<T>): T | Promise<T> {
    markExecuting(this);
    let result;
    try {
      result = retryIfLost(() => code(this));
    } catch (error) {
      this.abandon();
      throw error;
    } finally {
      markExecuting(undefined);
    }
    if (!isPromise(result)) return this.#end(result);
    this.turns.watch(this);
    result.then(
      (value) => this.#end(value),
      () => this.abandon(),
    );
    return result;
  }

  call(agent: number, key: string, request: ModelRequest): Promise<Reply> {
    if (this.#abandoned) return never();
    const { maxCallsPerTurn = DEFAULT_MAX_CALLS } = this.turns.sources;
    const limit = maxCallsPerTurn * this.agents;
    if (++this.#calls <= limit) return this.turns.replies.ask(this.caller, agent, key, request);
    return Promise.reject(
      new PauseError(
        `${this.name} has made ${limit} calls in ${this.stepName}, and asks for another "${request.purpose}". Look for a loop that never ends. If the turn needs so many, raise the model setting maxCallsPerTurn.`,
      ),
    );
  }

  /** A guess has no reader, and is given up at its first read. */
  read(request: ReadRequest): Promise<readonly ChannelMessage[]> {
    if (this.#abandoned) return never();
    return this.reader?.(request) ?? Promise.reject(new Error('Only a true step can read.'));
  }

  countAwaited(change: 1 | -1): void {
    this.#inFlight += change;
    if (change > 0) this.#idleChecks = 0;
  }

  get holdClock(): () => () => void {
    return this.turns.holdClock;
  }

  get warn(): TurnHost['warn'] {
    return this.turns.sources.warn;
  }

  /** Node runs every ready promise callback between two immediates. No modelled time passes. */
  whenIdle(callback: () => void): void {
    const release = this.holdClock();
    setImmediate(() => {
      markExecuting(this);
      callback();
    });
    setImmediate(() => {
      markExecuting(undefined);
      release();
    });
  }

  /** Its result is no longer wanted: its signal fires, and a call that it makes never settles. */
  abandon(): void {
    if (this.#ended) return;
    this.#abandoned = true;
    this.turns.unwatch(this);
    this.#controller?.abort();
  }

  checkStuck(): void {
    if (this.#inFlight === 0 && ++this.#idleChecks % STUCK.checks === 0) this.onStuck();
  }

  #end<T>(result: T): T {
    this.#ended = true;
    this.turns.unwatch(this);
    return result;
  }
}
