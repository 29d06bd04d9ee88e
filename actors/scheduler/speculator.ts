import { Shadows } from '../../domain/schedule/speculation/shadows.js';
import type { Report } from '../ports/bus.js';
import type { SchedulerInput } from './input.js';

/** Reading a prompt slows all replies in progress, so guesses start only below this share of the slots. */
const SPARE_BELOW_SHARE_OF_SLOTS = 1 / 8;
const MAX_STEPS_AHEAD = 360;
/** A shadow ignores a laggard who would have to spend this share of its lag walking straight at it. */
const CAUTION = 0.1;
/** Past this share of waste, caution grows: by 1 for each so many tokens an agent. */
const TOLERATED_WASTE = 0.17;
const TOKENS_PER_CAUTION = 10_000;

/** Spends spare capacity on the shadows, and holds them back when servers fill or guesses miss. */
export class Speculator {
  readonly shadows: Shadows;
  #capacity: number;

  constructor(private readonly input: SchedulerInput) {
    const { world, setting, state, outbox, gateway, trace } = input;
    this.#capacity = gateway.load().capacity;
    this.shadows = new Shadows(world, setting, state, {
      guess: (input) => {
        const { step, view } = input;
        outbox.send({ type: 'guess', agent: view.self.id, step, band: 3, trace, input });
      },
      retract: (agent, step) => {
        outbox.totals.doubt(agent, step);
        outbox.send({ type: 'retraction', agent, step, band: 3 });
      },
    });
  }

  hear({ agent, step, proposal, basis, load }: Extract<Report, { type: 'guessed' }>): void {
    this.#capacity = load.capacity;
    this.shadows.decided(agent, step, proposal, basis);
  }

  /** `thinking` counts the true steps that are out, each of which has about one call outstanding. */
  advance(floor: number, thinking: number): void {
    const { endStep, state, outbox } = this.input;
    const { doubtedTokens, inputTokens, outputTokens } = outbox.totals;
    const excess = Math.max(0, doubtedTokens - TOLERATED_WASTE * (inputTokens + outputTokens));
    const caution = CAUTION + excess / (TOKENS_PER_CAUTION * state.agents.length);
    this.shadows.advance(this.#capacity * SPARE_BELOW_SHARE_OF_SLOTS - thinking, floor, {
      horizon: Math.min(endStep, floor + MAX_STEPS_AHEAD),
      ignores: (lead, stepsBehind) => lead >= 1 + caution * stepsBehind,
    });
  }
}
