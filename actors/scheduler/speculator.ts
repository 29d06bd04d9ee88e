import type { Acted, Discarded, Replied } from '../../domain/events.js';
import { Shadows } from '../../domain/schedule/speculation/shadows.js';
import { WasteEstimator } from '../../domain/schedule/speculation/wasteEstimator.js';
import type { Report } from '../ports/bus.js';
import type { SchedulerInput } from './input.js';

/** Each prompt stalls the replies being written, so well before all slots are taken a server has no time to spare. */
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
  readonly #stakes = new WasteEstimator();
  #capacity: number;

  constructor(private readonly input: SchedulerInput) {
    const { world, setting, state: ledger, connection, gateway, trace } = input;
    this.#capacity = gateway.load().capacity;
    // A guess changes nothing, so it need not wait for the log.
    this.shadows = new Shadows(world, setting, ledger, {
      guess: (cue) =>
        connection.link.send({
          type: 'guess',
          agent: cue.view.self.id,
          step: cue.step,
          band: 3,
          trace,
          input: cue,
        }),
      retract: (agent, step) => {
        this.#stakes.doubt(agent, step);
        connection.link.send({ type: 'retraction', agent, step, band: 3 });
      },
    });
  }

  hear({ agent, step, proposal, basis, load }: Extract<Report, { type: 'guessed' }>): void {
    this.#capacity = load.capacity;
    this.shadows.decided(agent, step, proposal, basis);
  }

  count(event: Replied | Discarded | Acted): void {
    this.#stakes.count(event);
  }

  /** `thinking` counts the true steps that are out, each of which has about one call outstanding. */
  advance(floor: number, thinking: number): void {
    const { endStep, state: ledger } = this.input;
    const excess = Math.max(0, this.#stakes.lost - TOLERATED_WASTE * this.#stakes.paid);
    const caution = CAUTION + excess / (TOKENS_PER_CAUTION * ledger.agents.length);
    this.shadows.advance(this.#capacity * SPARE_BELOW_SHARE_OF_SLOTS - thinking, floor, {
      horizon: Math.min(endStep, floor + MAX_STEPS_AHEAD),
      ignores: (lead, stepsBehind) => lead >= 1 + caution * stepsBehind,
    });
  }
}
