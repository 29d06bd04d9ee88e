import TinyQueue from 'tinyqueue';
import { assert } from '../errors.js';
import type { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import type { SpatialIndex } from '../space/spatialIndex.js';
import type { Rules } from './rules.js';
import type { Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';

const PACING_BARRIER = -(2 ** 30);
/** In a cluster larger than this, members found so far are hidden from the index for the rest of the walk. */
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
  readonly vertex: Vertex;
  readonly through: number;
}

const latestFirst = (a: Need, b: Need): number => b.through - a.through;

/**
 * The spatiotemporal graph: who is where at which step, and who waits for whom.
 *
 * With `skipsRests`, a resting agent takes no steps. When another needs it to be further on, the
 * graph shows instead that nobody can disturb it until then, so work follows activity.
 *
 * The invariant: nothing that is yet to happen can touch a vertex before its `step`, and nobody acts
 * before `floor`. Why the walk back keeps it: to get through step `s`, a vertex needs all who could
 * touch it by then through `s - lead`. One that is due by then must act first, and blocks. One that
 * is not will rest that long unless it is touched itself, so the walk asks the same of it. A rester's
 * lead is at least 1, so each chain of resters ends at the floor. If the walk meets no blocker, the
 * earliest touch of any vertex that it met would have to come from another that was touched earlier
 * still. So there is none, and all their steps are raised. And since a blocker is running or due at
 * an earlier step, no wait is circular.
 */
export class DependencyGraph implements Schedule {
  readonly #vertices = new Map<number, Vertex>();
  readonly #index: SpatialIndex<Vertex>;
  readonly #dues: StepCounts;
  #unchecked = new Set<Vertex>();
  #searches = 0;
  #lastFloor = -Infinity;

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
    let vertex = this.#vertices.get(id);
    if (vertex) {
      assert(step >= vertex.step, 'nobody goes back to a step that is settled');
      vertex.at = at;
      vertex.running = false;
      this.#place(vertex, step);
    } else {
      vertex = new Vertex(id, at, step, step);
      this.#vertices.set(id, vertex);
      this.#index.add(vertex);
      this.#dues.add(step, 1);
    }
    this.#setDue(vertex, this.skipsRests ? Math.min(due, this.endStep) : step);
    this.#freeWatchers(vertex);
  }

  wake({ id, due }: ScheduleEntry): void {
    const vertex = this.#vertices.get(id)!;
    if (!this.skipsRests || due >= vertex.due) return;
    const isOpen = due >= Math.max(vertex.step, this.#lastFloor) && !vertex.running;
    assert(isOpen, 'nobody is disturbed in a step that is settled');
    this.#setDue(vertex, due);
  }

  remove(id: number): void {
    const vertex = this.#vertices.get(id)!;
    this.#vertices.delete(id);
    this.#index.remove(vertex);
    this.#dues.add(vertex.due, -1);
    vertex.due = Infinity;
    this.#freeWatchers(vertex);
  }

  /** Holds back everyone who could touch a place at a step, until it is moved or removed. */
  setPacingBarrier(at: Point, step: number): void {
    this.removePacingBarrier();
    this.update({ id: PACING_BARRIER, at, step, due: step });
    this.#vertices.get(PACING_BARRIER)!.running = true;
  }

  removePacingBarrier(): void {
    if (this.#vertices.has(PACING_BARRIER)) this.remove(PACING_BARRIER);
  }

  release(): Cluster[] {
    const vertices = [...this.#unchecked].sort((a, b) => a.due - b.due || a.id - b.id);
    this.#unchecked = new Set();
    const clusters: Cluster[] = [];
    const { floor } = this;
    assert(floor >= this.#lastFloor, 'the floor never falls');
    this.#lastFloor = floor;
    for (const vertex of vertices) {
      if (vertex.running || vertex.blocker || vertex.due >= this.endStep) continue;
      const cluster = this.#gather(vertex, floor);
      if (cluster) clusters.push(cluster);
    }
    return clusters;
  }

  blockerOf(id: number): number | undefined {
    return this.#vertices.get(id)?.blocker?.id;
  }

  firstOpenStep(at: Point): number {
    let open = this.floor;
    for (const vertex of this.#vertices.values()) {
      if (vertex.id === PACING_BARRIER) continue;
      const next = vertex.running ? vertex.due + 1 : vertex.step;
      if (next > open) open = Math.max(open, next - this.rules.lead(vertex.at, at, next - open));
    }
    return open;
  }

  /** Everyone who must act, directly or through others, before a step can be taken at a place. */
  holdingUp(at: Point, step: number): Set<number> {
    const acting = new Set<number>();
    this.#walkBack(new Vertex(NaN, at, step, step), this.floor, (vertex) => {
      if (vertex.id !== PACING_BARRIER) acting.add(vertex.id);
      return true;
    });
    return acting;
  }

  /** Releases the vertex's cluster if none of its members is blocked, or sets them to watch. */
  #gather(origin: Vertex, floor: number): Cluster | undefined {
    const step = origin.due;
    const members = [origin];
    let blocker: Vertex | undefined;
    let until = 0;
    const met = this.#walkBack(origin, floor, (vertex, through) => {
      if (vertex.due === step && !vertex.running) {
        members.push(vertex);
        return true;
      }
      blocker = vertex;
      // By walking away, a blocker gains at most one step of lead for each step that it takes.
      until = vertex.due + Math.floor((through - vertex.due) / 2) + 1;
      return false;
    });
    assert(!blocker || blocker.running || blocker.due < step, 'every wait is for an earlier step');
    for (const member of members) {
      if (blocker && member.blocker !== blocker) blocker.watchers.push(member);
      member.blocker = blocker;
      member.until = until;
      member.running = !blocker;
    }
    if (blocker) return undefined;
    for (const vertex of met) this.#place(vertex, Math.min(vertex.through + 1, vertex.due));
    return { step, members: members.map((member) => member.id).sort((a, b) => a - b) };
  }

  /**
   * Visits all whom `origin` needs to be further on, then all whom those need, latest need first.
   * `mustAct` hears of each that cannot get there by resting, and says whether to go on.
   */
  #walkBack(
    origin: Vertex,
    floor: number,
    mustAct: (vertex: Vertex, through: number) => boolean,
  ): Vertex[] {
    const { rules } = this;
    const search = ++this.#searches;
    origin.search = search;
    origin.through = origin.due;
    const met = [origin];
    const needs = new TinyQueue<Need>([{ vertex: origin, through: origin.due }], latestFirst);
    const hidden: (readonly [Vertex, number])[] = [];
    let sifted = 1;
    while (needs.length > 0) {
      const { vertex, through } = needs.pop()!;
      if (through < vertex.through) continue;
      const rests = vertex.due > through;
      const last = rests ? through - 1 : through;
      if (last < floor) continue;
      const range = (step: number): number =>
        step > last ? -1 : rules.range(last - Math.max(step, floor));
      const stopped = this.#index.find(vertex.at, range, (other) => {
        if (other.step > last || (other.search === search && other.through >= last)) return false;
        const behind = through - Math.max(other.step, floor);
        const lead = rests
          ? rules.restingLead(vertex.at, other.at, behind)
          : rules.lead(vertex.at, other.at, behind);
        const need = through - lead;
        if (lead > behind || (other.search === search && other.through >= need)) return false;
        if (other.search !== search) met.push(other);
        other.search = search;
        other.through = need;
        needs.push({ vertex: other, through: need });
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
    for (const [vertex, step] of hidden) this.#place(vertex, step);
    return met;
  }

  #place(vertex: Vertex, step: number): void {
    vertex.step = step;
    this.#index.update(vertex);
  }

  #setDue(vertex: Vertex, due: number): void {
    this.#dues.add(due, 1);
    this.#dues.add(vertex.due, -1);
    vertex.due = due;
    vertex.blocker = undefined;
    this.#unchecked.add(vertex);
  }

  #freeWatchers(vertex: Vertex): void {
    if (vertex.watchers.length === 0) return;
    vertex.watchers = vertex.watchers.filter((watcher) => {
      if (watcher.blocker !== vertex) return false;
      if (watcher.until > vertex.due) return true;
      watcher.blocker = undefined;
      this.#unchecked.add(watcher);
      return false;
    });
  }
}
