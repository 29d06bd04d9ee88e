import { required } from '../../domain/errors.js';
import type { Discarded, Replied } from '../../domain/events.js';
import { isPromise, type RunConstants, type TurnHost } from '../../domain/turn/recorder.js';
import { takeTurn, type TurnResult } from '../../domain/turn/takeTurn.js';
import { basisOf, type TurnInput } from '../../domain/turn/turn.js';
import type { Guess, Messages, Release, WorkerLink } from '../ports/bus.js';
import { Tier, type Priority } from '../ports/gateway.js';
import type { PrivateState } from '../ports/logReader.js';
import type { Tracer } from '../ports/tracer.js';
import { stallOf } from '../stall.js';
import { TurnReads } from './reads.js';
import type { ReplySources } from './replies.js';
import { RunningTurn, type RunningTurns } from './turnHost.js';

export interface WorkerInput extends ReplySources {
  readonly setting: RunConstants;
  readonly link: WorkerLink;
  readonly tracer?: Tracer;
}

/** What a turn or a guess tells the statechart when it ends. A guess with no result was given up. */
export type TurnEnded =
  | { readonly type: 'decided' }
  | { readonly type: 'failed'; readonly error: unknown }
  | { readonly type: 'guessed'; readonly guess: Guess; readonly result?: TurnResult };

type Chart = { send(event: TurnEnded): void };

const NO_STATE: PrivateState = { digest: '', state: null };

/** A state is snapshotted again once the turns logged since would be about as long as the snapshot. */
const BYTES_PER_TURN = 200;
const MIN_TURNS_BETWEEN_SNAPSHOTS = 200;

/** What one agent keeps on its worker, and the effects that its statechart calls for. */
export class AgentRuntime {
  /** The latest step and attempt that it was released for. */
  #step = -1;
  #attempt = 0;
  /** The step being taken. None of this is kept once it is proposed, since most agents are idle. */
  #release: Release | undefined;
  #turn: RunningTurn | undefined;
  #reads: TurnReads | undefined;
  #result: TurnResult | undefined;
  /** Its state as that step started, and as its proposal leaves it. */
  #saved = NO_STATE;
  #proposed: PrivateState | undefined;
  #turnsToSnapshot = MIN_TURNS_BETWEEN_SNAPSHOTS;
  /** The states that its shadow has reached, which nothing but a shadow ever reads. */
  #shadows: (PrivateState & { readonly step: number })[] | undefined;
  /** The guess that its shadow is taking, or took last. */
  #guess: RunningTurn | undefined;

  constructor(
    private readonly agent: number,
    private readonly input: WorkerInput,
    private readonly turns: RunningTurns,
    private readonly chart: Chart,
  ) {}

  isNew({ step, attempt }: Release): boolean {
    return step > this.#step || (step === this.#step && attempt > this.#attempt);
  }

  isCurrent({ step }: Release): boolean {
    return step === this.#step;
  }

  /** Whether a release starts from the state that is at hand: of the last proposal, or of a first turn. */
  followsOn({ input }: Release): boolean {
    return input.digest === (this.#step < 0 ? '' : this.#proposed?.digest);
  }

  /** A release names the state that the log holds, and so confirms the last proposal or rejects it. */
  accept(release: Release): void {
    const { step, attempt, input, refused } = release;
    if (input.digest === this.#proposed?.digest) this.#saved = this.#proposed;
    this.#turn?.abandon();
    this.turns.replies.forget(this.agent, refused ? step + 1 : step);
    if (this.isCurrent(release)) {
      // The scheduler asks again, so it may have missed anything that was sent for this step.
      for (const event of this.turns.replies.events(this.agent, step)) this.#report(release, event);
    }
    this.#shadows &&= this.#shadows.filter((shadow) => shadow.step > step);
    this.#attempt = step === this.#step ? Math.max(attempt, this.#attempt) : attempt;
    this.#step = step;
    this.#release = release;
    this.#reads = this.#result = undefined;
  }

  get holdsState(): boolean {
    return this.#saved.digest === this.#current.input.digest;
  }

  fetchState(): Promise<PrivateState> {
    const { memory, clock } = this.input;
    return memory.restore(this.agent, this.#current.step).finally(clock.hold());
  }

  adopt(saved: PrivateState): void {
    this.#saved = saved;
  }

  get isDecided(): boolean {
    return this.#result !== undefined;
  }

  get isThinking(): boolean {
    return this.#release !== undefined && !this.#result;
  }

  /** Unless the turn is decided at once, or a newer release comes first, the chart hears how it ended. */
  takeTurn(): void {
    const release = this.#current;
    const { input, step } = release;
    const span = this.input.tracer?.start('agent step', release.trace, {
      'gen_ai.agent.id': String(this.agent),
      'gen_ai.agent.name': input.view.self.name,
      'metropolis.step': step,
    });
    const turn = (this.#turn = this.#turnFor(release, release.priority, span?.context));
    let atOnce = true;
    this.#run(input, this.#saved.state, turn, (result, error) => {
      span?.end(error);
      if (this.#release !== release) return;
      this.#result = result;
      if (!result) this.chart.send({ type: 'failed', error });
      else if (!atOnce) this.chart.send({ type: 'decided' });
    });
    atOnce = false;
  }

  promote(step: number, priority: Priority): void {
    const caller = this.#turn?.caller;
    if (caller?.step !== step) return;
    caller.priority = priority;
    this.turns.replies.promote(caller);
  }

  propose(): void {
    const { agent, step, band, trace } = this.#current;
    const { proposal, state } = required(
      this.#result,
      'an agent proposes only once it has decided',
    );
    if (this.#guess) {
      this.turns.replies.cancelGuesses(agent, 0, step);
      if (this.#guess.caller.step <= step) this.#dropGuess();
    }
    let snapshot: string | undefined;
    if (--this.#turnsToSnapshot <= 0) {
      snapshot = JSON.stringify({ digest: proposal.digest, state });
      this.#turnsToSnapshot = Math.max(
        MIN_TURNS_BETWEEN_SNAPSHOTS,
        snapshot.length / BYTES_PER_TURN,
      );
    }
    if (proposal.calls.length > 0) this.turns.keepRepliesFor(agent, step);
    this.#proposed = { digest: proposal.digest, state };
    this.#release = this.#turn = this.#reads = this.#result = undefined;
    this.input.link.send({ type: 'commit', agent, step, band, trace, proposal, snapshot });
  }

  repeatReads(): void {
    this.#reads?.repeat();
  }

  receive(messages: Messages): void {
    this.#reads?.receive(messages);
  }

  stall(error: unknown): void {
    const { agent, step, band, input } = this.#current;
    const stall = stallOf(error, input.view.self.name, step);
    this.input.link.send({ type: 'stalled', agent, step, band, ...stall });
  }

  isAhead({ step }: Guess): boolean {
    return step > this.#step;
  }

  guess(guess: Guess): void {
    const { step, input, trace } = guess;
    this.#dropGuess();
    const turn = (this.#guess = this.#turnFor(guess, { tier: Tier.speculative, step }, trace));
    const end = (result?: TurnResult): void => {
      if (this.#guess === turn) this.chart.send({ type: 'guessed', guess, result });
    };
    const known = [...(this.#shadows ?? []), this.#proposed, this.#saved];
    const start = known.find((known) => known?.digest === input.digest);
    if (!start) return end();
    this.#run(input, start.state, turn, end);
  }

  reportGuess(guess: Guess, result: TurnResult | undefined): void {
    const { agent, step, band, input } = guess;
    if (result)
      (this.#shadows ??= []).push({
        step: step + 1,
        digest: result.proposal.digest,
        state: result.state,
      });
    const proposal = result && { ...result.proposal, patch: [], notes: [] };
    const [basis, load] = [basisOf(input), this.input.gateway.load()];
    this.input.link.send({ type: 'guessed', agent, step, band, basis, proposal, load });
  }

  retract(step: number): void {
    if (this.#guess && this.#guess.caller.step >= step) this.#dropGuess();
    this.#shadows &&= this.#shadows.filter((shadow) => shadow.step <= step);
    this.turns.replies.cancelGuesses(this.agent, step, Infinity);
  }

  /** The agent has gone to another worker. Its steps here make no further call. */
  clear(): void {
    this.#release = undefined;
    this.#turn?.abandon();
    this.#dropGuess();
    this.turns.replies.forget(this.agent, Infinity);
  }

  get #current(): Release {
    return required(
      this.#release,
      'an agent works on a step only between its release and its proposal',
    );
  }

  #report(
    { step, band, trace }: Pick<Release, 'step' | 'band' | 'trace'>,
    event: Replied | Discarded,
  ): void {
    this.input.link.send({ type: 'spent', agent: this.agent, step, band, trace, event });
  }

  #dropGuess(): void {
    this.#guess?.abandon();
    this.#guess = undefined;
  }

  #turnFor(order: Release | Guess, priority: Priority, trace: string | undefined): RunningTurn {
    const { type, agent, step, band, input } = order;
    const spent = (event: Replied | Discarded): void => this.#report({ step, band, trace }, event);
    const onStuck = (): void => {
      if (type === 'release') this.input.link.send({ type: 'stuck', agent, step, band });
    };
    const caller = { agent, step, priority, trace, spent };
    const reader: TurnHost['read'] | undefined =
      order.type === 'release'
        ? (request) => (this.#reads ??= new TurnReads(order, this.input.link)).read(request)
        : undefined;
    return new RunningTurn(this.turns, input.view.self.name, caller, onStuck, reader);
  }

  #run(
    input: TurnInput,
    state: unknown,
    turn: RunningTurn,
    end: (result: TurnResult | undefined, error?: unknown) => void,
  ): void {
    const { world, setting } = this.input;
    let result;
    try {
      result = turn.run((host) => takeTurn(world, setting, input, state, host));
    } catch (error) {
      return end(undefined, error);
    }
    if (isPromise(result)) result.then(end, (error: unknown) => end(undefined, error));
    else end(result);
  }
}
