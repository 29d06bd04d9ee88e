import TinyQueue from 'tinyqueue';
import { assert } from '../errors.js';
import type { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import type { SpatialIndex } from '../space/spatialIndex.js';
import type { Rules } from './rules.js';
import type { Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';

const PACING_BARRIER = -(2 ** 30);
/** Past this many, it pays to take a cluster's members out of the search for the others. */
const LARGE_CLUSTER = 32;

class Vertex {
  running = false;
  /** It waits for one blocker at a time, and is looked at again when that one is due at `until`. */
  blocker: Vertex | undefined = undefined;
  until = 0;
  watchers: Vertex[] = [];
  /** The last search that met it, and the step that the search needs it to get through. */
  search = 0;
  through = 0;

  constructor(
    readonly id: number,
    public at: Point,
    /** It is known not to act before this step. From here to `due`, it may yet be disturbed. */
    public step: number,
    public due: number,
  ) {}
}

interface Need {
  readonly node: Vertex;
  readonly through: number;
}

const latestFirst = (a: Need, b: Need): number => b.through - a.through;

/**
 * The spatiotemporal graph: who is where at which step, and who waits for whom.
 *
 * With `skipsRests`, a resting agent takes no steps. When another needs it to be further on, the
 * graph shows instead that nobody can disturb it until then, so work follows activity.
 */
export class DependencyGraph implements Schedule {
  readonly #nodes = new Map<number, Vertex>();
  readonly #index: SpatialIndex<Vertex>;
  readonly #dues: StepCounts;
  #unchecked = new Set<Vertex>();
  #searches = 0;

  constructor(
    layout: Layout,
    private readonly rules: Rules,
    private readonly endStep: number,
    private readonly skipsRests: boolean,
  ) {
    this.#index = layout.createIndex();
    this.#dues = new StepCounts(endStep);
  }

  get floor(): number {
    return this.#dues.lowest;
  }

  update({ id, at, step, due }: ScheduleEntry): void {
    let node = this.#nodes.get(id);
    if (node) {
      node.at = at;
      node.running = false;
      this.#place(node, step);
    } else {
      this.#nodes.set(id, (node = new Vertex(id, at, step, step)));
      this.#index.add(node);
      this.#dues.add(step, 1);
    }
    this.#setDue(node, this.skipsRests ? Math.min(due, this.endStep) : step);
    this.#freeWatchers(node);
  }

  wake({ id, due }: ScheduleEntry): void {
    const node = this.#nodes.get(id)!;
    if (!this.skipsRests || due >= node.due) return;
    assert(due >= node.step && !node.running, 'nobody is disturbed in a step that is settled');
    this.#setDue(node, due);
  }

  remove(id: number): void {
    const node = this.#nodes.get(id)!;
    this.#nodes.delete(id);
    this.#index.remove(node);
    this.#dues.add(node.due, -1);
    node.due = Infinity;
    this.#freeWatchers(node);
  }

  /** Holds back everyone who could touch a place at a step, until the post is moved or lifted. */
  setPacingBarrier(at: Point, step: number): void {
    this.removePacingBarrier();
    this.update({ id: PACING_BARRIER, at, step, due: step });
    this.#nodes.get(PACING_BARRIER)!.running = true;
  }

  removePacingBarrier(): void {
    if (this.#nodes.has(PACING_BARRIER)) this.remove(PACING_BARRIER);
  }

  release(): Cluster[] {
    const nodes = [...this.#unchecked].sort((a, b) => a.due - b.due || a.id - b.id);
    this.#unchecked = new Set();
    const clusters: Cluster[] = [];
    const { floor } = this;
    for (const node of nodes) {
      if (node.running || node.blocker || node.due >= this.endStep) continue;
      const cluster = this.#gather(node, floor);
      if (cluster) clusters.push(cluster);
    }
    return clusters;
  }

  blockerOf(id: number): number | undefined {
    return this.#nodes.get(id)?.blocker?.id;
  }

  firstOpenStep(at: Point): number {
    let open = this.floor;
    for (const node of this.#nodes.values()) {
      if (node.id === PACING_BARRIER) continue;
      const next = node.running ? node.due + 1 : node.step;
      if (next > open) open = Math.max(open, next - this.rules.lead(node.at, at, next - open));
    }
    return open;
  }

  /** Everyone who must act, directly or through others, before a step can be taken at a place. */
  holdingUp(at: Point, step: number): Set<number> {
    const acting = new Set<number>();
    this.#walkBack(new Vertex(NaN, at, step, step), this.floor, (node) => {
      if (node.id !== PACING_BARRIER) acting.add(node.id);
      return true;
    });
    return acting;
  }

  /** Releases the node's cluster if none of its members is blocked, or sets them to watch. */
  #gather(origin: Vertex, floor: number): Cluster | undefined {
    const step = origin.due;
    const members = [origin];
    let blocker: Vertex | undefined;
    let until = 0;
    const met = this.#walkBack(origin, floor, (node, through) => {
      if (node.due === step && !node.running) return members.push(node) > 0;
      blocker = node;
      // By walking away, a blocker gains at most one step of lead for each step that it takes.
      until = node.due + Math.floor((through - node.due) / 2) + 1;
      return false;
    });
    for (const member of members) {
      if (blocker && member.blocker !== blocker) blocker.watchers.push(member);
      member.blocker = blocker;
      member.until = until;
      member.running = !blocker;
    }
    if (blocker) return undefined;
    for (const node of met) this.#place(node, Math.min(node.through + 1, node.due));
    return { step, members: members.map((member) => member.id).sort((a, b) => a - b) };
  }

  /**
   * Visits all whom `origin` needs to be further on, then all whom those need, latest need first.
   * `mustAct` hears of each that cannot get there by resting, and says whether to go on.
   */
  #walkBack(
    origin: Vertex,
    floor: number,
    mustAct: (node: Vertex, through: number) => boolean,
  ): Vertex[] {
    const { rules } = this;
    const search = (origin.search = ++this.#searches);
    origin.through = origin.due;
    const met = [origin];
    const needs = new TinyQueue<Need>([], latestFirst);
    const hidden: (readonly [Vertex, number])[] = [];
    let sifted = 1;
    for (
      let next: Need | undefined = { node: origin, through: origin.due };
      next;
      next = needs.pop()
    ) {
      const { node, through } = next;
      if (through < node.through) continue;
      const rests = node.due > through;
      const last = rests ? through - 1 : through;
      if (last < floor) continue;
      const range = (step: number): number =>
        step > last ? -1 : rules.range(last - Math.max(step, floor));
      const stopped = this.#index.find(node.at, range, (other) => {
        if (other.step > last || (other.search === search && other.through >= last)) return false;
        const behind = through - Math.max(other.step, floor);
        const lead = rests
          ? rules.restingLead(node.at, other.at, behind)
          : rules.lead(node.at, other.at, behind);
        const need = through - lead;
        if (lead > behind || (other.search === search && other.through >= need)) return false;
        if (other.search !== search) met.push(other);
        other.search = search;
        other.through = need;
        needs.push({ node: other, through: need });
        return other.due <= need && !mustAct(other, need);
      });
      if (stopped) break;
      for (; met.length > LARGE_CLUSTER && sifted < met.length; sifted++) {
        const other = met[sifted]!;
        if (other.through < origin.through || other.due > other.through) continue;
        hidden.push([other, other.step]);
        this.#place(other, Infinity);
      }
    }
    for (const [node, step] of hidden) this.#place(node, step);
    return met;
  }

  #place(node: Vertex, step: number): void {
    node.step = step;
    this.#index.update(node);
  }

  #setDue(node: Vertex, due: number): void {
    this.#dues.add(due, 1);
    this.#dues.add(node.due, -1);
    node.due = due;
    node.blocker = undefined;
    this.#unchecked.add(node);
  }

  #freeWatchers(node: Vertex): void {
    if (node.watchers.length === 0) return;
    node.watchers = node.watchers.filter((watcher) => {
      if (watcher.blocker !== node) return false;
      if (watcher.until > node.due) return true;
      watcher.blocker = undefined;
      this.#unchecked.add(watcher);
      return false;
    });
  }
}
