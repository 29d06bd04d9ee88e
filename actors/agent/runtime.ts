import { required } from '../../domain/errors.js';
import type { Discarded, Replied } from '../../domain/events.js';
import { unitOf } from '../../domain/stepUnit.js';
import { isPromise, type RunConstants, type TurnHost } from '../../domain/turn/recorder.js';
import { takeGroupTurn, takeTurn, type TurnResult } from '../../domain/turn/takeTurn.js';
import { basisOf, type TurnInput } from '../../domain/turn/turn.js';
import type { Guess, Messages, Release, WorkerLink } from '../ports/bus.js';
import { Tier, type Priority } from '../ports/gateway.js';
import type { PrivateState } from '../ports/logReader.js';
import type { Tracer } from '../ports/tracer.js';
import { stallOf } from '../stall.js';
import { TurnReads } from './reads.js';
import type { ReplySources } from './replies.js';
import { RunningTurn, type RunningTurns } from './turnHost.js';
import { inputsOf, subjectOf } from '../ports/bus.js';
import type { AgentStates } from './states.js';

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

/** What one agent keeps on its worker, and the effects that its statechart calls for. */
export class AgentRuntime {
  /** The latest step and attempt that it was released for. */
  #step = -1;
  #attempt = 0;
  /** The step being taken. None of this is kept once it is proposed, since most agents are idle. */
  #release: Release | undefined;
  #turn: RunningTurn | undefined;
  #reads: TurnReads | undefined;
  /** In the order of the release's inputs. */
  #results: readonly TurnResult[] | undefined;
  readonly #states: AgentStates;
  /** The states that its shadow has reached, which nothing but a shadow ever reads. */
  #shadows: (PrivateState & { readonly step: number })[] | undefined;
  /** The guess that its shadow is taking, or took last. */
  #guess: RunningTurn | undefined;

  constructor(
    private readonly agent: number,
    private readonly input: WorkerInput,
    private readonly turns: RunningTurns,
    private readonly chart: Chart,
  ) {
    this.#states = turns.statesOf(agent);
  }

  isNew({ step, attempt }: Release): boolean {
    return step > this.#step || (step === this.#step && attempt > this.#attempt);
  }

  isCurrent({ step }: Release): boolean {
    return step === this.#step;
  }

  /** Whether a release starts from the state that is at hand: of the last proposal, or of a first turn. */
  followsOn({ input, group }: Release): boolean {
    const { saved, proposed } = this.#states;
    return !group && input.digest === (proposed ?? saved).digest;
  }

  /** A release names the state that the log holds, and so confirms the last proposal or rejects it. */
  accept(release: Release): void {
    const { step, attempt, input, refused } = release;
    this.#states.confirm(input.digest);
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
    this.#reads = this.#results = undefined;
  }

  get holdsState(): boolean {
    return inputsOf(this.#current).every((input) => this.#statesOf(input).confirm(input.digest));
  }

  fetchStates(): Promise<PrivateState[]> {
    const { memory, clock } = this.input;
    const states = inputsOf(this.#current).map(
      async (input) =>
        this.#statesOf(input).confirm(input.digest) ??
        memory.restore(input.view.self.id, input.step),
    );
    return Promise.all(states).finally(clock.hold());
  }

  adopt(states: readonly PrivateState[]): void {
    for (const [seat, input] of inputsOf(this.#current).entries())
      this.#statesOf(input).saved = states[seat]!;
  }

  get isDecided(): boolean {
    return this.#results !== undefined;
  }

  get isThinking(): boolean {
    return this.#release !== undefined && !this.#results;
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
    const end = (results: readonly TurnResult[] | undefined, error?: unknown): void => {
      span?.end(error);
      if (this.#release !== release) return;
      this.#results = results;
      if (!results) this.chart.send({ type: 'failed', error });
      else if (!atOnce) this.chart.send({ type: 'decided' });
    };
    const { world, setting } = this.input;
    if (release.group) {
      const { group } = release;
      const inputs = inputsOf(release);
      const states = inputs.map((each) => this.#statesOf(each).saved.state);
      run(turn, (host) => takeGroupTurn(world, setting, group, inputs, states, host), end);
    } else {
      const { state } = this.#states.saved;
      run(
        turn,
        (host) => takeTurn(world, setting, input, state, host),
        (result, error) => end(result && [result], error),
      );
    }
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
    const results = required(this.#results, 'an agent proposes only once it has decided');
    if (this.#guess) {
      this.turns.replies.cancelGuesses(agent, 0, step);
      if (this.#guess.caller.step <= step) this.#dropGuess();
    }
    const decided = inputsOf(this.#current).map((input, seat) =>
      this.#statesOf(input).propose(results[seat]!),
    );
    if (decided.some(({ proposal }) => proposal.calls.length > 0))
      this.turns.keepRepliesFor(agent, step);
    this.#release = this.#turn = this.#reads = this.#results = undefined;
    this.input.link.send({ type: 'commit', agent, step, band, trace, decided });
  }

  repeatReads(): void {
    this.#reads?.repeat();
  }

  receive(messages: Messages): void {
    if (this.#turn) this.#turn.caller.restsOnSeq = this.#lastSeq;
    this.#reads?.receive(messages);
  }

  stall(error: unknown): void {
    const { agent, step, band } = this.#current;
    const stall = stallOf(error, subjectOf(this.#current), step, unitOf(this.input.world));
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
    const known = [...(this.#shadows ?? []), this.#states.proposed, this.#states.saved];
    const start = known.find((known) => known?.digest === input.digest);
    if (!start) return end();
    const { world, setting } = this.input;
    run(turn, (host) => takeTurn(world, setting, input, start.state, host), end);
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

  get #lastSeq(): number {
    return this.input.tail?.lastSeq ?? 0;
  }

  #statesOf({ view }: TurnInput): AgentStates {
    return view.self.id === this.agent ? this.#states : this.turns.statesOf(view.self.id);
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
    const caller = { agent, step, priority, trace, restsOnSeq: this.#lastSeq, spent };
    if (order.type === 'guess')
      return new RunningTurn(this.turns, input.view.self.name, caller, onStuck);
    const reader: TurnHost['read'] = (request) =>
      (this.#reads ??= new TurnReads(order, this.input.link)).read(request);
    const agents = 1 + (order.group?.others.length ?? 0);
    return new RunningTurn(this.turns, subjectOf(order), caller, onStuck, reader, agents);
  }
}

/** Calls `end` at once if the code gives no promise. */
function run<Result>(
  turn: RunningTurn,
  code: (host: TurnHost) => Result | Promise<Result>,
  end: (result: Result | undefined, error?: unknown) => void,
): void {
  let result;
  try {
    result = turn.run(code);
  } catch (error) {
    return end(undefined, error);
  }
  if (isPromise(result)) result.then(end, (error: unknown) => end(undefined, error));
  else end(result);
}
