import { InputError, required } from '../../domain/errors.js';
import type { Intervened } from '../../domain/events.js';
import type { Intervention } from '../../domain/intervention.js';
import { entryIdOf } from '../../domain/state/interventionQueue.js';
import { intervenedEvent } from '../../domain/state/validation.js';
import { DependencyGraph } from '../../domain/schedule/graph.js';
import type { Schedule } from '../../domain/schedule/schedule.js';
import { unitOf } from '../../domain/stepUnit.js';
import { hasPlace } from '../../domain/world.js';
import type { SchedulerInput } from './input.js';
import type { Outbox } from './outbox.js';

type Undated<T> = T extends unknown ? Omit<T, 'step'> : never;

/** An intervention in a live run. It happens at the first step that is still open. */
export type LiveIntervention = Undated<Intervention>;

export interface Pace {
  /** The shortest time that a step near the player takes. */
  readonly stepMs: number;
  /** After so long without input, the town stops waiting for the player. */
  readonly attentionMs: number;
}

/** How many steps after an input its answer is taken to be on the way. */
const STEPS_TO_ANSWER = 4;

interface Player extends Pace {
  readonly id: number;
  /** The first step that may not yet be taken near the player. */
  gate: number;
  inputStep: number;
  inputMs: number;
  cancelTick: () => void;
}

/** What a person can do to a live run: interventions, and a player whose surroundings keep a human pace. */
export class Steering {
  /** Whether a person has paused the run or set its pace, which its times then include. */
  hasDelayed = false;
  #player: Player | undefined;
  #hadPlayer = false;
  #held = false;
  /**
   * With channels, the furthest step taken before this scheduler started. Any rester may have been
   * counted on to send nothing until then, and the schedule no longer knows which.
   */
  readonly #resumedStep: number;

  constructor(
    private readonly input: SchedulerInput,
    private readonly schedule: Schedule,
    private readonly outbox: Outbox,
    private readonly wake: () => void,
  ) {
    const { agents, messages } = input.state;
    const taken = messages.families.size > 0 ? agents : [];
    this.#resumedStep = taken.reduce(
      (last, { step, digest }) => Math.max(last, digest ? step - 1 : 0),
      0,
    );
  }

  /** With a pace, it is the input of the player who joins or is told. */
  intervene(live: LiveIntervention, pace?: Pace): Intervened {
    const { world, state, endStep } = this.input;
    const step = this.#openSteps(live).reduce(
      (latest, open) => Math.max(latest, open),
      Math.max(this.#afterJoins(live), this.#resumedStep, state.interventions.afterRemoved),
    );
    if (step >= endStep)
      throw new InputError(
        `The run has no ${unitOf(world)} left for that. Fork it, or resume it with more --steps.`,
      );
    const event = intervenedEvent(world, state, { ...live, step });
    this.outbox.log(event);
    if (live.kind === 'edit' || live.kind === 'join')
      this.schedule.update(
        required(state.entry(entryIdOf(event)), 'an accepted change has yet to be scheduled'),
      );
    const player = live.kind === 'tell' ? this.#idsOf(live)[0] : event.agent;
    if (pace && player !== undefined) this.#followPlayer(player, step, pace);
    return event;
  }

  /** Those whom the player waits for: an empty set just after it has gone, and from then on nothing. */
  urgent(): ReadonlySet<number> | undefined {
    const player = this.#player;
    if (!player && !this.#hadPlayer) return undefined;
    this.#hadPlayer = player !== undefined;
    if (!player || !(this.schedule instanceof DependencyGraph)) return new Set();
    const { at, due } = this.input.state.agents[player.id]!;
    const step = Math.max(player.inputStep + STEPS_TO_ANSWER, due <= player.gate ? due + 1 : 0);
    return this.schedule.holdingUp(at, step).add(player.id);
  }

  /** While the run is held, the player's attention does not run out. */
  hold(held: boolean): void {
    this.#held = held;
    this.hasDelayed ||= held;
    if (!this.#player) return;
    this.#player.cancelTick();
    this.#player.inputMs = this.input.clock.now();
    this.#keepPace(this.#player);
  }

  stop(): void {
    this.#player?.cancelTick();
    this.#player = undefined;
    if (this.schedule instanceof DependencyGraph) this.schedule.removePacingBarrier();
  }

  #idsOf(live: LiveIntervention): number[] {
    const names = live.kind === 'tell' ? live.to : live.kind === 'leave' ? [live.name] : [];
    const { state } = this.input;
    if (!names) return [...state.members.keys()];
    return names.flatMap((name) => state.idOf(name) ?? []).sort((a, b) => a - b);
  }

  /** The first open step of each place and agent that an intervention can touch. */
  #openSteps(live: LiveIntervention): number[] {
    const { schedule } = this;
    const { layout, agents, messages } = this.input.state;
    if (live.kind === 'tell' || live.kind === 'leave') {
      return this.#idsOf(live).map((id) =>
        agents[id]!.placeless
          ? schedule.firstOpenStepOf(id)
          : schedule.firstOpenStep(agents[id]!.at),
      );
    }
    const at =
      live.kind === 'edit' ? live.at : hasPlace(layout.space, live.member) && live.member.at;
    // A newcomer may write to channels that anybody has read, however far away.
    const readers = live.kind === 'join' && messages.families.size > 0 ? agents : [];
    const place = at && layout.contains(at) ? [schedule.firstOpenStep(at)] : [];
    return [...place, ...readers.map(({ id }) => schedule.firstOpenStepOf(id))];
  }

  /** A newcomer gets no mail before it has arrived. */
  #afterJoins(live: LiveIntervention): number {
    const { interventions } = this.input.state;
    return this.#idsOf(live).reduce((step, id) => {
      const change = interventions.nextChange(id);
      const named = live.kind !== 'tell' || live.to;
      return named && change?.intervention.kind === 'join' ? Math.max(step, change.step + 1) : step;
    }, this.schedule.floor);
  }

  #followPlayer(id: number, step: number, pace: Pace): void {
    this.hasDelayed = true;
    const inputMs = this.input.clock.now();
    const gate = this.#player?.id === id ? this.#player.gate : 0;
    this.#player?.cancelTick();
    this.#player = {
      ...pace,
      id,
      gate: Math.max(gate, step + 1),
      inputStep: step,
      inputMs,
      cancelTick: () => {},
    };
    this.#keepPace(this.#player);
  }

  #keepPace(player: Player): void {
    const { schedule } = this;
    const { clock, state } = this.input;
    const agent = state.agents[player.id]!;
    if (
      !(schedule instanceof DependencyGraph) ||
      agent.gone ||
      agent.placeless ||
      clock.now() - player.inputMs > player.attentionMs
    )
      return this.stop();
    player.gate = Math.max(player.gate, schedule.firstOpenStep(agent.at));
    schedule.setPacingBarrier(agent.at, player.gate);
    if (this.#held) return;
    player.cancelTick = clock.after(player.stepMs, () => {
      if (schedule.holdingUp(agent.at, player.gate - 1).size === 0) player.gate++;
      this.#keepPace(player);
      this.wake();
    });
  }
}
