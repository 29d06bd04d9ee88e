import TinyQueue from 'tinyqueue';
import { assert, required } from '../errors.js';
import type { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import type { SpatialIndex } from '../space/spatialIndex.js';
import { NOWHERE } from '../world.js';
import type { Rules } from './rules.js';
import type { ChannelWait, ChannelWaits, Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';
import { Vertex } from './vertex.js';

const PACING_BARRIER = -(2 ** 30);
const EVERYONE = PACING_BARRIER - 1;
/** In a cluster larger than this, members found so far are hidden from the index for the rest of the walk. */
const LARGE_CLUSTER = 32;
/** A whole step looks at every vertex, which is worth it only if this share of them is due. */
const WHOLE_STEP_SHARE = 1 / 8;

interface Need {
  readonly vertex: Vertex;
  readonly through: number;
  /** The first channel on the way from the origin to it. */
  readonly channel: string | undefined;
}

/** Hears of a vertex that cannot get through a step by resting, and says whether to go on. */
type MustAct = (need: Need) => boolean;

const latestFirst = (a: Need, b: Need): number => b.through - a.through;

const openStepOf = ({ running, due, step }: Vertex): number => (running ? due + 1 : step);

function clusterOf(vertices: readonly Vertex[], step: number): Cluster {
  const members = vertices.map(({ id }) => id);
  if (members.length > 1) members.sort((a, b) => a - b);
  return { step, members };
}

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
 *
 * A channel is one more way to touch: its writers lead to a subscriber, or to a read, with `delay` as
 * the lead. So the same walk finds the third party who could wake a resting writer, by sight or mail.
 */
export class DependencyGraph implements Schedule {
  readonly #vertices = new Map<number, Vertex>();
  readonly #index: SpatialIndex<Vertex>;
  readonly #dues: StepCounts;
  #unchecked: Vertex[] = [];
  #searches = 0;
  /** The step after the last that was released whole. */
  #afterWholeStep = -Infinity;
  /** Whole steps need no index, so it is brought up to date only for the next search. */
  #isIndexStale = false;
  /** Stands for all agents at once, and is due at the floor. */
  readonly #everyone = new Vertex(EVERYONE, NOWHERE, false, -Infinity, -Infinity);

  constructor(
    layout: Layout,
    private readonly rules: Rules,
    private readonly endStep: number,
    private readonly skipsRests: boolean,
    private readonly channels?: ChannelWaits,
  ) {
    this.#index = layout.createIndex();
    this.#dues = new StepCounts(endStep);
  }

  get floor(): number {
    return this.#dues.lowest;
  }

  update({ id, at, placeless, step, due }: ScheduleEntry): void {
    let vertex = this.#vertices.get(id);
    if (vertex) {
      assert(step >= vertex.step, 'nobody goes back to a step that is settled');
      vertex.at = at;
      vertex.running = false;
      vertex.reads = undefined;
      this.#place(vertex, step);
    } else {
      vertex = new Vertex(id, at, !placeless, step, step);
      this.#vertices.set(id, vertex);
      if (vertex.hasPlace) this.#index.add(vertex);
      this.#dues.add(step, 1);
    }
    this.#setDue(vertex, this.skipsRests ? Math.min(due, this.endStep) : step);
    this.#freeWatchers(vertex);
  }

  wake({ id, due }: ScheduleEntry): void {
    const vertex = this.#vertexOf(id);
    if (!this.skipsRests || due >= vertex.due) return;
    const isOpen = due >= Math.max(vertex.step, this.#everyone.due) && !vertex.running;
    assert(isOpen, 'nobody is disturbed in a step that is settled');
    this.#setDue(vertex, due);
  }

  remove(id: number): void {
    const vertex = this.#vertexOf(id);
    this.#vertices.delete(id);
    if (vertex.hasPlace) this.#index.remove(vertex);
    this.#dues.add(vertex.due, -1);
    vertex.due = Infinity;
    this.#freeWatchers(vertex);
  }

  /** Holds back everyone who could touch a place at a step, until it is moved or removed. */
  setPacingBarrier(at: Point, step: number): void {
    this.removePacingBarrier();
    this.update({ id: PACING_BARRIER, at, step, due: step });
    this.#vertexOf(PACING_BARRIER).running = true;
  }

  removePacingBarrier(): void {
    if (this.#vertices.has(PACING_BARRIER)) this.remove(PACING_BARRIER);
  }

  release(): Cluster[] {
    const floor = this.#raiseFloor();
    const vertices = this.#unchecked;
    if (vertices.length === 0) return [];
    this.#unchecked = [];
    for (const vertex of vertices) vertex.isUnchecked = false;
    if (vertices.length > 1) vertices.sort((a, b) => a.due - b.due || a.id - b.id);
    const clusters: Cluster[] = [];
    for (const vertex of vertices) {
      if (vertex.running || vertex.blocker || vertex.due >= this.endStep) continue;
      const members = this.#gather(vertex, floor);
      if (members && vertex.read) vertex.read.ready();
      else if (members) clusters.push(clusterOf(members, vertex.due));
    }
    return clusters;
  }

  /**
   * Releases all who are due at the floor as one cluster, unless they are too few or too many. Nobody
   * can block them. Call it only while no cluster runs, and release nothing else until it ends or is divided.
   */
  releaseWholeStep(maxMembers: number): Cluster | undefined {
    const step = this.#raiseFloor();
    const count = this.#dues.countAt(step);
    if (step >= this.endStep || this.#vertices.has(PACING_BARRIER)) return undefined;
    if (count > maxMembers || count < WHOLE_STEP_SHARE * this.#vertices.size) return undefined;
    const members: Vertex[] = [];
    for (const vertex of this.#vertices.values()) {
      if (vertex.due !== step) continue;
      assert(!vertex.running, 'a whole step starts while no cluster runs');
      vertex.running = true;
      vertex.blocker = undefined;
      members.push(vertex);
    }
    this.#afterWholeStep = step + 1;
    this.#isIndexStale = true;
    return clusterOf(members, step);
  }

  /** The clusters in which a running whole step would otherwise have been released. They run in its place. */
  divide({ step, members }: Cluster): Cluster[] {
    const vertices = members.map((id) => this.#vertexOf(id));
    for (const vertex of vertices) vertex.running = false;
    return vertices.flatMap((vertex) => {
      if (vertex.running) return [];
      return clusterOf(required(this.#gather(vertex, step), 'nobody blocks at the floor'), step);
    });
  }

  afterWriters(id: number, step: number, waits: readonly ChannelWait[], ready: () => void): void {
    const read = new Vertex(id, NOWHERE, false, step, step);
    read.read = { waits, ready };
    if (this.#gather(read, this.#raiseFloor())) return ready();
    const reader = this.#vertexOf(id);
    reader.reads = [...(reader.reads ?? []).filter(({ running }) => !running), read];
  }

  blockerOf(id: number): number | undefined {
    return this.#waiting(id)?.blocker?.id;
  }

  channelOf(id: number): string | undefined {
    return this.#waiting(id)?.channel;
  }

  firstOpenStep(at: Point): number {
    let open = Math.max(this.floor, this.#afterWholeStep);
    for (const vertex of this.#vertices.values()) {
      if (vertex.id === PACING_BARRIER || !vertex.hasPlace) continue;
      const next = openStepOf(vertex);
      if (next > open) open = Math.max(open, next - this.rules.lead(vertex.at, at, next - open));
    }
    return open;
  }

  firstOpenStepOf(id: number): number {
    const vertex = this.#vertices.get(id);
    return Math.max(this.floor, this.#afterWholeStep, vertex ? openStepOf(vertex) : 0);
  }

  /** Everyone who must act, directly or through others, before a step can be taken at a place. */
  holdingUp(at: Point, step: number): Set<number> {
    const acting = new Set<number>();
    this.#walkBack(new Vertex(NaN, at, true, step, step), this.floor, ({ vertex }) => {
      if (vertex.id > PACING_BARRIER) acting.add(vertex.id);
      return true;
    });
    return acting;
  }

  /** The agent's vertex or one of its reads, whichever has a blocker. */
  #waiting(id: number): Vertex | undefined {
    const vertex = this.#vertices.get(id);
    return vertex?.blocker ? vertex : vertex?.reads?.find(({ blocker }) => blocker);
  }

  #vertexOf(id: number): Vertex {
    return required(this.#vertices.get(id), 'only those in the schedule are woken, read or leave');
  }

  #raiseFloor(): number {
    const { floor } = this;
    assert(floor >= this.#everyone.due, 'the floor never falls');
    if (floor === this.#everyone.due) return floor;
    this.#everyone.due = floor;
    this.#freeWatchers(this.#everyone);
    return floor;
  }

  /** Gives the vertex's cluster, now running, if none of its members is blocked. Else they watch. */
  #gather(origin: Vertex, floor: number): Vertex[] | undefined {
    const step = origin.due;
    const members = [origin];
    let blocked: Need | undefined;
    const met = this.#walkBack(origin, floor, (need) => {
      if (need.vertex.due === step && !need.vertex.running) members.push(need.vertex);
      else blocked = need;
      return !blocked;
    });
    const blocker = blocked?.vertex;
    assert(!blocker || blocker.running || blocker.due < step, 'every wait is for an earlier step');
    // By walking away, a blocker gains at most one step of lead for each step that it takes.
    const until = blocker ? blocker.due + Math.floor((blocked!.through - blocker.due) / 2) + 1 : 0;
    for (const member of members) {
      if (blocker && member.blocker !== blocker) blocker.watchers.push(member);
      member.blocker = blocker;
      member.until = until;
      member.channel = blocked?.channel;
      member.running = !blocker;
    }
    if (blocker) return undefined;
    for (const vertex of met) {
      const settled = Math.min(vertex.through + 1, vertex.due);
      if (settled !== vertex.step) this.#place(vertex, settled);
    }
    return members;
  }

  /** Visits all whom `origin` needs to be further on, then all whom those need, latest need first. */
  #walkBack(origin: Vertex, floor: number, mustAct: MustAct): Vertex[] {
    if (this.#isIndexStale) {
      this.#isIndexStale = false;
      for (const vertex of this.#vertices.values()) this.#place(vertex, vertex.step);
    }
    const search = ++this.#searches;
    origin.search = search;
    origin.through = origin.due;
    const met = [origin];
    const first = { vertex: origin, through: origin.due, channel: undefined };
    const needs = new TinyQueue<Need>([first], latestFirst);
    /** Queues a need that is new, and tells whether it ends the walk. */
    const stops = (need: Need): boolean => {
      const { vertex, through } = need;
      if (vertex === this.#everyone) return !mustAct(need);
      if (vertex.search !== search) met.push(vertex);
      else if (vertex.through >= through) return false;
      vertex.search = search;
      vertex.through = through;
      needs.push(need);
      return vertex.due <= through && !mustAct(need);
    };
    const hidden: (readonly [Vertex, number])[] = [];
    let sifted = 1;
    while (needs.length > 0) {
      const need = needs.pop()!;
      if (need.through < need.vertex.through) continue;
      if (this.channels && this.#overChannels(this.channels, need, floor, stops)) break;
      if (need.vertex.hasPlace && this.#overSpace(need, floor, stops)) break;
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

  /** Offers `stops` each one who could come into contact with a vertex in time, until it says so. */
  #overSpace(
    { vertex, through, channel }: Need,
    floor: number,
    stops: (need: Need) => boolean,
  ): boolean {
    const { rules } = this;
    const rests = vertex.due > through;
    const last = rests ? through - 1 : through;
    if (last < floor) return false;
    const range = (step: number): number =>
      step > last ? -1 : rules.range(last - Math.max(step, floor));
    const stopper = this.#index.find(vertex.at, range, (other) => {
      if (other.step > last || (other.search === vertex.search && other.through >= last))
        return false;
      const behind = through - Math.max(other.step, floor);
      const lead = rests
        ? rules.restingLead(vertex.at, other.at, behind)
        : rules.lead(vertex.at, other.at, behind);
      return lead <= behind && stops({ vertex: other, through: through - lead, channel });
    });
    return stopper !== undefined;
  }

  /** Likewise for each one who could send it something in time. */
  #overChannels(
    channels: ChannelWaits,
    { vertex, through, channel: earlier }: Need,
    floor: number,
    stops: (need: Need) => boolean,
  ): boolean {
    const everyone = this.#everyone;
    if (!vertex.read && vertex.due <= through) {
      const needed = channels.floorFor(vertex.id) - 1;
      if (needed >= floor && stops({ vertex: everyone, through: needed, channel: earlier }))
        return true;
    }
    for (const { channel, delay, writers } of vertex.read?.waits ?? channels.mailOf(vertex.id)) {
      const need = { through: through - delay, channel: earlier ?? channel };
      if (need.through < floor) continue;
      const isAwaited = (id: number): boolean => {
        const writer = this.#vertices.get(id);
        return !!writer && writer.step <= need.through && stops({ vertex: writer, ...need });
      };
      if (writers === 'anyone' ? stops({ vertex: everyone, ...need }) : writers.some(isAwaited))
        return true;
    }
    return false;
  }

  #place(vertex: Vertex, step: number): void {
    vertex.step = step;
    if (vertex.hasPlace && !this.#isIndexStale) this.#index.update(vertex);
  }

  #setDue(vertex: Vertex, due: number): void {
    this.#dues.add(due, 1);
    this.#dues.add(vertex.due, -1);
    vertex.due = due;
    vertex.blocker = undefined;
    this.#checkAgain(vertex);
  }

  #checkAgain(vertex: Vertex): void {
    if (!vertex.isUnchecked) this.#unchecked.push(vertex);
    vertex.isUnchecked = true;
  }

  #freeWatchers(vertex: Vertex): void {
    if (vertex.watchers.length === 0) return;
    vertex.watchers = vertex.watchers.filter((watcher) => {
      if (watcher.blocker !== vertex) return false;
      if (watcher.until > vertex.due) return true;
      watcher.blocker = undefined;
      this.#checkAgain(watcher);
      return false;
    });
  }
}
