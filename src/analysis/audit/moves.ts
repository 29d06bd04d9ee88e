import type { Acted, Mode, Opened, Scheduled } from '../../../domain/events.js';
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

/** Replays the scheduler's moves in one run's log, and gives each event its places among them. */
export class MoveCheck implements PartialProgress {
  readonly #spacing: SpacingCheck;
  readonly #runners = new Map<number, ScheduledAgent>();
  /** The releases that await their commits, by member. */
  readonly #open = new Map<number, { step: number; place: number }>();
  #rules: (typeof RULES)[Mode] = 'none';

  constructor(
    atlas: Distances,
    private readonly agenda: PendingSteps,
    people: Iterable<LockStepAgent>,
    firstStep: number,
    /** The last place given. A fork counts on from its parent. */
    public count: number,
    private readonly flag: FlagFault,
  ) {
    this.#spacing = new SpacingCheck(atlas, flag);
    this.#spacing.lowest = this.#spacing.highest = firstStep;
    for (const { id, name, at } of people) this.#add({ id, name, at, step: firstStep });
  }

  open({ mode, step }: Opened): void {
    this.#open.clear();
    this.#rules = RULES[mode];
    for (const runner of this.#runners.values()) runner.step = Math.max(runner.step, step);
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
    return step < (this.#runners.get(agent)?.step ?? 0);
  }

  isPlaced(agent: number, step: number): boolean {
    return this.#rules !== 'none' || this.hasTaken(agent, step - 1);
  }

  #release(step: number, members: readonly number[], seq: number): void {
    const place = ++this.count;
    const cluster = [];
    for (const id of members) {
      this.#open.set(id, { step, place });
      const runner = this.#runners.get(id);
      if (!runner) continue;
      runner.released = place;
      if (step === runner.step || (step > runner.step && this.#rules === 'contact')) {
        cluster.push(runner);
      } else {
        const message = `${runner.name} was released for step ${step}, with step ${runner.step} next.`;
        this.flag('commit', { seq, step, agent: id }, message);
      }
    }
    for (const runner of cluster) {
      if (this.#rules === 'distance') this.#spacing.checkFree(runner, seq);
      if (this.#rules === 'contact') this.#spacing.boundThoseBehind(runner, step, seq);
    }
  }

  #commit(step: number, members: readonly number[], seq: number, passed: boolean): void {
    const committed = ++this.count;
    const sheet = this.agenda.find(step);
    for (const id of members) {
      const where = { seq, step, agent: id };
      const runner = this.#runners.get(id);
      const name = runner?.name ?? `Member ${id}`;
      const release = this.#open.get(id);
      this.#open.delete(id);
      if (runner && step < runner.step) {
        this.flag('commit', where, `${name} had step ${step} committed twice.`);
        continue;
      }
      if (release?.step !== step) this.flag('commit', where, `${name} was committed unreleased.`);

      const deed = sheet?.acted.get(id);
      if (deed) {
        if (passed) this.flag('commit', where, `${name} acted in a step that was passed.`);
        deed.released = release?.place;
        deed.committed = committed;
      }
      if (runner) this.#advance(runner, step, deed);
      if (sheet) this.#settleInterventions(sheet, id, committed);
    }
    this.#spacing.highest = Math.max(this.#spacing.highest, step + 1);
    if (this.#rules !== 'distance') return;
    for (const id of members) {
      const runner = this.#runners.get(id);
      if (runner) this.#spacing.checkValid(runner, seq);
    }
  }

  #advance(runner: ScheduledAgent, step: number, deed?: LoggedEvent<Acted>): void {
    if (deed) this.#spacing.checkBound(runner, step);
    if (deed?.event.move) this.#spacing.agents.move(runner, deed.event.move);
    runner.step = step + 1;
  }

  #settleInterventions(
    { step, intervened, applied }: PendingStep,
    id: number,
    committed: number,
  ): void {
    for (const { event } of intervened) {
      const { index, intervention, agent = -1 - index } = event;
      const done = applied.get(index);
      if (agent !== id || !done) continue;
      done.committed = committed;
      const runner = this.#runners.get(id);
      if (intervention.kind === 'join' && !runner) {
        this.#add({
          id,
          name: intervention.member.name,
          at: intervention.member.at,
          step: step + 1,
        });
      } else if (intervention.kind === 'leave' && runner) {
        this.#runners.delete(id);
        this.#spacing.agents.remove(runner);
      }
    }
  }

  #add(runner: ScheduledAgent): void {
    this.#runners.set(runner.id, runner);
    this.#spacing.agents.add(runner);
  }
}
