import type { Letter } from '../channels/channel.js';
import { letterId } from '../causes.js';
import { required } from '../errors.js';
import type { Intervened } from '../events.js';
import { firstIndex } from '../firstIndex.js';
import { contains, type Intervention } from '../intervention.js';
import type { Point } from '../space/space.js';
import { NONE } from '../turn/freeze.js';

/** The id under which an intervention other than mail is scheduled. */
export const entryIdOf = ({ agent, index }: Intervened): number => agent ?? -1 - index;

type Tell = Intervened & { readonly intervention: Extract<Intervention, { kind: 'tell' }> };

const isTell = (event: Intervened): event is Tell => event.intervention.kind === 'tell';

/** The interventions of a run. */
export class InterventionQueue {
  /** By index. A fork learns of those after its cut later than of those before, so holes occur. */
  readonly #all: Intervened[] = [];
  /** Mail for everyone, and by name the mail for some. Each list is in the order of steps. */
  readonly #tellsToAll: Tell[] = [];
  readonly #tellsByName = new Map<string, Tell[]>();
  /** The join and the leave of each agent who has one. */
  readonly #joinsAndLeaves = new Map<number, Intervened[]>();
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
    return [...this.#changes.values()].flat().sort(byIndex);
  }

  add(event: Intervened): void {
    this.#all[event.index] = event;
    if (isTell(event)) {
      const { to } = event.intervention;
      if (!to) insertByStep(this.#tellsToAll, event);
      for (const name of new Set(to)) insertByStep(listIn(this.#tellsByName, name), event);
      return;
    }
    insertByStep(listIn(this.#changes, entryIdOf(event)), event);
    if (event.agent !== undefined) listIn(this.#joinsAndLeaves, event.agent).push(event);
  }

  joinAndLeaveOf(agent: number): readonly Intervened[] {
    return this.#joinsAndLeaves.get(agent) ?? NONE;
  }

  /** Marks a change as applied, and returns it. */
  take(index: number): Intervened {
    const event = required(this.#all[index], 'an intervention is logged before it is applied');
    if (event.intervention.kind !== 'join')
      this.afterRemoved = Math.max(this.afterRemoved, event.step + 1);
    const pending = required(this.#changes.get(entryIdOf(event)), 'a change is applied once');
    const rest = pending.filter((change) => change !== event);
    if (rest.length > 0) this.#changes.set(entryIdOf(event), rest);
    else this.#changes.delete(entryIdOf(event));
    return event;
  }

  nextChange(entryId: number): Intervened | undefined {
    return this.#changes.get(entryId)?.[0];
  }

  /** The first step, from `step` on, at which mail or a change may concern an agent. */
  nextStep(id: number, name: string, step: number): number {
    const own = this.#tellsByName.get(name) ?? NONE;
    return Math.min(
      this.nextChange(id)?.step ?? Infinity,
      firstStepIn(this.#tellsToAll, step),
      firstStepIn(own, step),
    );
  }

  mail(name: string, at: Point | undefined, step: number): readonly Letter[] {
    const own = this.#tellsByName.get(name) ?? NONE;
    if (firstStepIn(own, step) !== step && firstStepIn(this.#tellsToAll, step) !== step)
      return NONE;
    return [...tellsAt(this.#tellsToAll, step), ...tellsAt(own, step)]
      .filter(({ intervention: { within } }) => !within || (at && contains(within, at)))
      .sort(byIndex)
      .map(({ index, intervention }) => ({ id: letterId(index), message: intervention.message }));
  }
}

const byIndex = (a: Intervened, b: Intervened): number => a.index - b.index;

const positionOf = (events: readonly Intervened[], step: number): number =>
  firstIndex(events, (event) => event.step >= step);

function firstStepIn(tells: readonly Tell[], step: number): number {
  if (tells.length === 0) return Infinity;
  return tells[positionOf(tells, step)]?.step ?? Infinity;
}

const tellsAt = (tells: readonly Tell[], step: number): Tell[] =>
  tells.slice(positionOf(tells, step), positionOf(tells, step + 1));

function insertByStep<Event extends Intervened>(events: Event[], event: Event): void {
  events.splice(positionOf(events, event.step + 1), 0, event);
}

function listIn<Key, Item>(lists: Map<Key, Item[]>, key: Key): Item[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key)!;
}
