import type { Discarded, Replied } from '../../domain/events.js';
import { isPromise, type RunConstants } from '../../domain/turn/recorder.js';
import { takeTurn, type TurnResult } from '../../domain/turn/takeTurn.js';
import type { TurnInput } from '../../domain/turn/turn.js';
import type { Guess, Release, WorkerLink } from '../ports/bus.js';
import { Tier, type Priority } from '../ports/gateway.js';
import type { PrivateState } from '../ports/logReader.js';
import type { Tracer } from '../ports/tracer.js';
import { stallOf } from '../stall.js';
import { never, type CallingStep, type ReplyCache, type ReplySources } from './replies.js';

export interface WorkerInput extends ReplySources {
  readonly setting: RunConstants;
  readonly link: WorkerLink;
  readonly tracer?: Tracer;
}

interface TurnListener {
  send(event: { type: 'decided' } | { type: 'failed'; error: unknown }): void;
}

/** A snapshot is worth its bytes once a fold would read about as many. */
const BYTES_PER_TURN = 200;
const MIN_TURNS_BETWEEN_SNAPSHOTS = 200;

/** What one agent keeps on its worker, and the effects that its statechart calls for. */
export class AgentRuntime {
  /** The step being taken, and once decided, what came of it. */
  #release: Release | undefined;
  #asker: CallingStep | undefined;
  #thought: TurnResult | undefined;
  #mind: PrivateState = { digest: '', state: null };
  #turnsToSnapshot = MIN_TURNS_BETWEEN_SNAPSHOTS;
  /** The states that its shadow has reached, which nothing but a shadow ever reads. */
  #shadows: (PrivateState & { readonly step: number })[] = [];
  #guess: Guess | undefined;

  constructor(
    private readonly agent: number,
    private readonly input: WorkerInput,
    private readonly replies: ReplyCache,
  ) {}

  isNew({ step, attempt }: Release): boolean {
    const current = this.#release;
    return !current || step > current.step || (step === current.step && attempt > current.attempt);
  }

  isCurrent({ step }: Release): boolean {
    return step === this.#release?.step;
  }

  isConfirmedBy({ input: cue }: Release): boolean {
    return cue.digest === this.#thought?.proposal.digest;
  }

  /** A release names the state that the log holds, and so confirms the last proposal or rejects it. */
  accept(release: Release): void {
    const { digest } = release.input;
    if (this.isConfirmedBy(release)) this.#mind = { digest, state: this.#thought!.state };
    this.replies.forget(this.agent, release.refused ? release.step + 1 : release.step);
    if (this.isCurrent(release)) this.repeatReplies();
    if (this.#shadows.length > 0)
      this.#shadows = this.#shadows.filter(({ step }) => step > release.step);
    this.#release = release;
    this.#thought = undefined;
  }

  get holdsState(): boolean {
    return this.#mind.digest === this.#release!.input.digest;
  }

  fetchState(): Promise<PrivateState> {
    const { memory, clock } = this.input;
    return memory.restore(this.agent, this.#release!.step).finally(clock.hold());
  }

  adopt(mind: PrivateState): void {
    this.#mind = mind;
  }

  /**
   * Takes the step, and tells whether it was decided on the spot. Otherwise the listener hears how
   * it ended, unless a newer release has come by then.
   */
  think(listener: TurnListener): boolean {
    const release = this.#release!;
    const { input: cue, step } = release;
    const span = this.input.tracer?.start('agent step', release.trace, {
      'gen_ai.agent.id': String(this.agent),
      'gen_ai.agent.name': cue.view.self.name,
      'metropolis.step': step,
    });
    const asker = (this.#asker = this.#askerFor(release, release.priority, span?.context));
    let onTheSpot = true;
    this.#run(
      cue,
      this.#mind.state,
      asker,
      () => this.#release === release,
      (thought, error) => {
        span?.end(error);
        if (this.#release !== release) return;
        this.#thought = thought;
        if (!thought) listener.send({ type: 'failed', error });
        else if (!onTheSpot) listener.send({ type: 'decided' });
      },
    );
    onTheSpot = false;
    return this.#thought !== undefined;
  }

  promote(step: number, priority: Priority): void {
    if (this.#asker?.step !== step) return;
    this.#asker.priority = priority;
    this.replies.promote(this.#asker);
  }

  propose(): void {
    const { agent, step, band, trace } = this.#release!;
    const { proposal, state } = this.#thought!;
    if (this.#guess) {
      this.replies.cancelGuesses(agent, 0, step);
      if (this.#guess.step <= step) this.#guess = undefined;
    }
    let snapshot: string | undefined;
    if (--this.#turnsToSnapshot <= 0) {
      snapshot = JSON.stringify({ digest: proposal.digest, state });
      this.#turnsToSnapshot = Math.max(
        MIN_TURNS_BETWEEN_SNAPSHOTS,
        snapshot.length / BYTES_PER_TURN,
      );
    }
    this.input.link.send({ type: 'commit', agent, step, band, trace, proposal, snapshot });
  }

  /** The scheduler asks again, so it may have missed anything that was sent for this step. */
  repeatReplies(): void {
    for (const event of this.replies.events(this.agent, this.#release!.step))
      this.#asker?.spent(event);
  }

  stall(error: unknown): void {
    const { agent, step, band, input: cue } = this.#release!;
    this.input.link.send({
      type: 'stalled',
      agent,
      step,
      band,
      ...stallOf(error, cue.view.self.name, step),
    });
  }

  guess(guess: Guess): void {
    const { agent, step, band, input: cue } = guess;
    if (step <= (this.#release?.step ?? -1)) return;
    const answer = (thought: TurnResult | undefined): void => {
      if (this.#guess !== guess) return;
      if (thought)
        this.#shadows.push({
          step: step + 1,
          digest: thought.proposal.digest,
          state: thought.state,
        });
      const { link, gateway } = this.input;
      const proposal = thought && { ...thought.proposal, patch: [], notes: [] };
      link.send({
        type: 'guessed',
        agent,
        step,
        band,
        basis: `${cue.digest} ${cue.saw}`,
        proposal,
        load: gateway.load(),
      });
    };
    this.#guess = guess;
    const decided = this.#thought && {
      digest: this.#thought.proposal.digest,
      state: this.#thought.state,
    };
    const mind = [...this.#shadows, decided, this.#mind].find(
      (mind) => mind?.digest === cue.digest,
    );
    if (!mind) return answer(undefined);
    const asker = this.#askerFor(guess, { tier: Tier.speculative, step }, guess.trace);
    this.#run(cue, mind.state, asker, () => this.#guess === guess, answer);
  }

  retract(step: number): void {
    if (this.#guess && this.#guess.step >= step) this.#guess = undefined;
    this.#shadows = this.#shadows.filter((shadow) => shadow.step <= step);
    this.replies.cancelGuesses(this.agent, step, Infinity);
  }

  /** The agent has gone to another worker. Its steps here make no further call. */
  clear(): void {
    this.#release = this.#guess = undefined;
    this.replies.forget(this.agent, Infinity);
  }

  #askerFor(
    { agent, step, band }: Release | Guess,
    priority: Priority,
    trace: string | undefined,
  ): CallingStep {
    const spent = (event: Replied | Discarded): void =>
      this.input.link.send({ type: 'spent', agent, step, band, trace, event });
    return { agent, step, priority, trace, spent };
  }

  #run(
    cue: TurnInput,
    state: unknown,
    asker: CallingStep,
    wanted: () => boolean,
    end: (thought: TurnResult | undefined, error?: unknown) => void,
  ): void {
    const { world, setting } = this.input;
    let thought;
    try {
      thought = takeTurn(world, setting, cue, state, (key, request) =>
        wanted() ? this.replies.ask(asker, key, request) : never(),
      );
    } catch (error) {
      return end(undefined, error);
    }
    if (isPromise(thought)) thought.then(end, (error: unknown) => end(undefined, error));
    else end(thought);
  }
}
