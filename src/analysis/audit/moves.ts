import type { Acted, Mode, Opened, Scheduled } from '../../../domain/events.js';
import { hasPlace } from '../../../domain/world.js';
import type { PendingSteps, LoggedEvent, PendingStep } from './pendingSteps.js';
import type { Distances } from './distances.js';
import type { FlagFault } from './findings.js';
import type { PartialProgress } from './lockStep.js';
import type { LockStepAgent } from './lockStepWorld.js';
import { SpacingCheck, type ScheduledAgent } from './spacing.js';

/** Which rules of spacing a mode keeps. The oracle knows who will meet, and needs none. */
const RULES = {
  serial: 'distance',
  sync: 'distance',
  metropolis: 'distance',
  lookahead: 'contact',
  runahead: 'contact',
  oracle: 'none',
} as const satisfies Record<Mode, string>;

/** Checks the scheduler's moves in one log, and numbers the release and commit of each event. */
export class MoveCheck implements PartialProgress {
  readonly #spacing: SpacingCheck;
  readonly #agents = new Map<number, ScheduledAgent>();
  /** The releases that await their commits, by member. */
  readonly #open = new Map<number, { step: number; released: number }>();
  #rules: (typeof RULES)[Mode] = 'none';

  constructor(
    private readonly distances: Distances,
    private readonly pendingSteps: PendingSteps,
    agents: Iterable<LockStepAgent>,
    firstStep: number,
    /** The moves numbered so far. A fork counts on from its parent. */
    public count: number,
    private readonly flag: FlagFault,
  ) {
    this.#spacing = new SpacingCheck(distances, flag);
    this.#spacing.lowest = this.#spacing.highest = firstStep;
    for (const { id, name, placed, at } of agents)
      this.#add({ id, name, placed, at, step: firstStep });
  }

  open({ mode, step }: Opened): void {
    this.#open.clear();
    this.#rules = RULES[mode];
    for (const scheduled of this.#agents.values()) scheduled.step = Math.max(scheduled.step, step);
    this.#spacing.lowest = step;
  }

  /** Moves at `cut` and later are no part of a fork's past. */
  replay({ moves, step: lowest }: Scheduled, seq: number, cut: number): void {
    for (const [verb, step, ...members] of moves) {
      if (step >= cut) continue;
      if (verb !== 'commit') this.#release(step, members, seq);
      if (verb !== 'release') this.#commit(step, members, seq, verb === 'pass');
    }
    this.#spacing.lowest = Math.min(lowest, cut);
  }

  hasTaken(agent: number, step: number): boolean {
    return step < (this.#agents.get(agent)?.step ?? 0);
  }

  isPlaced(agent: number, step: number): boolean {
    return this.#rules !== 'none' || this.hasTaken(agent, step - 1);
  }

  #release(step: number, members: readonly number[], seq: number): void {
    const released = ++this.count;
    const cluster = [];
    for (const id of members) {
      this.#open.set(id, { step, released });
      const scheduled = this.#agents.get(id);
      if (!scheduled) continue;
      scheduled.released = released;
      if (step === scheduled.step || (step > scheduled.step && this.#rules === 'contact')) {
        if (scheduled.placed) cluster.push(scheduled);
      } else {
        const message = `${scheduled.name} was released for step ${step}, with step ${scheduled.step} next.`;
        this.flag('commit', { seq, step, agent: id }, message);
      }
    }
    for (const scheduled of cluster) {
      if (this.#rules === 'distance') this.#spacing.checkFree(scheduled, seq);
      if (this.#rules === 'contact') this.#spacing.boundThoseBehind(scheduled, step, seq);
    }
  }

  #commit(step: number, members: readonly number[], seq: number, passed: boolean): void {
    const committed = ++this.count;
    const pending = this.pendingSteps.find(step);
    for (const id of members) {
      const where = { seq, step, agent: id };
      const scheduled = this.#agents.get(id);
      const name = scheduled?.name ?? `Member ${id}`;
      const release = this.#open.get(id);
      this.#open.delete(id);
      if (scheduled && step < scheduled.step) {
        this.flag('commit', where, `${name} had step ${step} committed twice.`);
        continue;
      }
      if (release?.step !== step) this.flag('commit', where, `${name} was committed unreleased.`);

      const acted = pending?.acted.get(id);
      if (acted) {
        if (passed) this.flag('commit', where, `${name} acted in a step that was passed.`);
        acted.released = release?.released;
        acted.committed = committed;
      }
      if (scheduled) this.#advance(scheduled, step, acted);
      if (pending) this.#settleChange(pending, id, committed);
    }
    this.#spacing.highest = Math.max(this.#spacing.highest, step + 1);
    if (this.#rules !== 'distance') return;
    for (const id of members) {
      const scheduled = this.#agents.get(id);
      if (scheduled?.placed) this.#spacing.checkValid(scheduled, seq);
    }
  }

  #advance(scheduled: ScheduledAgent, step: number, acted?: LoggedEvent<Acted>): void {
    if (acted) this.#spacing.checkBound(scheduled, step);
    if (acted?.event.move && scheduled.placed)
      this.#spacing.agents.move(scheduled, acted.event.move);
    scheduled.step = step + 1;
  }

  #settleChange({ step, changes, applied }: PendingStep, id: number, committed: number): void {
    const change = changes.get(id);
    const done = change && applied.get(change.index);
    if (!done) return;
    done.committed = committed;
    const { intervention } = change;
    const scheduled = this.#agents.get(id);
    if (intervention.kind === 'join' && !scheduled) {
      const { name, at } = intervention.member;
      const placed = hasPlace(this.distances.space, intervention.member);
      this.#add({ id, name, placed, at, step: step + 1 });
    } else if (intervention.kind === 'leave' && scheduled) {
      this.#agents.delete(id);
      this.#spacing.agents.remove(scheduled);
    }
  }

  #add(scheduled: ScheduledAgent): void {
    this.#agents.set(scheduled.id, scheduled);
    if (scheduled.placed) this.#spacing.agents.add(scheduled);
  }
}
