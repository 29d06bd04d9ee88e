import { letterId } from '../causes.js';
import type { Intervened } from '../events.js';
import { contains } from '../intervention.js';
import type { Point } from '../space/space.js';
import { NONE } from '../turn/freeze.js';
import type { Letter } from '../world.js';

/** The id under which an intervention other than mail is scheduled. */
export const entryIdOf = ({ agent, index }: Intervened): number => agent ?? -1 - index;

/** The interventions of a run. */
export class InterventionQueue {
  /** By index. A fork learns of those after its cut later than of those before, so holes occur. */
  readonly #all: Intervened[] = [];
  readonly #tells: Intervened[] = [];
  /** Edits, joins and leaves that have yet to be applied, by schedule entry and earliest first. */
  readonly #changes = new Map<number, Intervened[]>();

  /**
   * The step after the latest edit or leave that has been applied. Those are out of the schedule, which
   * therefore no longer keeps a live intervention from landing before them.
   */
  afterRemoved = 0;

  get nextIndex(): number {
    return this.#all.length;
  }

  get all(): Intervened[] {
    return this.#all.filter(Boolean);
  }

  get pending(): Intervened[] {
    return [...this.#changes.values()].flat();
  }

  add(event: Intervened): void {
    this.#all[event.index] = event;
    if (event.intervention.kind === 'tell') this.#tells.push(event);
    else {
      const changes = [...(this.#changes.get(entryIdOf(event)) ?? []), event];
      changes.sort((a, b) => a.step - b.step);
      this.#changes.set(entryIdOf(event), changes);
    }
  }

  /** Marks a change as applied, and returns it. */
  take(index: number): Intervened {
    const event = this.#all[index]!;
    if (event.intervention.kind !== 'join')
      this.afterRemoved = Math.max(this.afterRemoved, event.step + 1);
    const rest = this.#changes.get(entryIdOf(event))!.filter((change) => change !== event);
    if (rest.length > 0) this.#changes.set(entryIdOf(event), rest);
    else this.#changes.delete(entryIdOf(event));
    return event;
  }

  nextChange(entryId: number): Intervened | undefined {
    return this.#changes.get(entryId)?.[0];
  }

  /** The first step, from `step` on, at which mail or a change may concern an agent. */
  nextStep(id: number, name: string, step: number): number {
    let next = this.nextChange(id)?.step ?? Infinity;
    for (const tell of this.#tells) {
      if (tell.step >= step && tell.step < next && concerns(tell, name)) next = tell.step;
    }
    return next;
  }

  mail(name: string, at: Point | undefined, step: number): readonly Letter[] {
    let mail: readonly Letter[] = NONE;
    for (const tell of this.#tells) {
      const { intervention, index } = tell;
      if (tell.step !== step || intervention.kind !== 'tell' || !concerns(tell, name)) continue;
      if (intervention.within && !(at && contains(intervention.within, at))) continue;
      mail = [...mail, { id: letterId(index), message: intervention.message }];
    }
    return mail;
  }
}

function concerns({ intervention }: Intervened, name: string): boolean {
  return intervention.kind === 'tell' && (intervention.to?.includes(name) ?? true);
}
