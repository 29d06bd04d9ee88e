import type { PrivateState } from '../../actors/ports/logReader.js';
import type { EntryFilter, RunRecord, Snapshot, Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { decodeEvent, LOG_FORMAT } from '../../domain/events.js';
import type { EventKind, EventOf, KindWith, Started } from '../../domain/events.js';
import { applyPatch } from '../../domain/patch.js';
import type { Member } from '../../domain/world.js';
import { storeErrors } from '../../infra/store/errors.js';

export type HistoryKind = KindWith<'history'>;

export interface HistoryFilter<Kind> extends Pick<
  EntryFilter,
  'agents' | 'fromStep' | 'beforeStep'
> {
  readonly kinds: readonly Kind[];
  /** An event whose JSON lacks this text is left out, and is not parsed. */
  readonly containing?: string;
}

export async function findRun(store: Store, id: string): Promise<RunRecord> {
  const run = await store.find(id);
  if (!run || run.deleted) throw storeErrors.unknownRun(id);
  if (run.setup.format > LOG_FORMAT) {
    throw new InputError(
      `Run "${id}" has log format ${run.setup.format}, and this version reads up to ${LOG_FORMAT}. Upgrade Metropolis.`,
    );
  }
  return run;
}

/** A stored run, read through its ancestors: a fork shares its parent's events before its first step. */
export class History {
  private constructor(
    readonly store: Store,
    /** The root first, and this run last. */
    readonly lineage: readonly RunRecord[],
    readonly started: Started,
  ) {}

  /** The first event of a large world is slow to read, so a caller that has it passes it as `known`. */
  static async open(store: Store, id: string, known?: Started): Promise<History> {
    const lineage = [await findRun(store, id)];
    for (let parent = lineage[0]!.parent; parent !== undefined; parent = lineage[0]!.parent) {
      const run = await store.find(parent);
      if (!run)
        throw new InputError(`Run "${id}" is a fork of "${parent}", which this store lacks.`);
      lineage.unshift(run);
    }
    if (known) return new History(store, lineage, known);
    const filter = { kinds: ['started'], beforeStep: lineage[0]!.firstStep + 1 } as const;
    for await (const [started] of readEvents(store, lineage[0]!.id, filter)) {
      if (started) return new History(store, lineage, started);
    }
    throw new InputError(`The log of "${id}" lacks its first event. Run: metropolis audit ${id}`);
  }

  /** The run as it was when this history was opened. */
  get run(): RunRecord {
    return this.lineage.at(-1)!;
  }

  /** The parent's whole history, including the steps after this run forked. */
  get parent(): History | undefined {
    return this.lineage.length > 1
      ? new History(this.store, this.lineage.slice(0, -1), this.started)
      : undefined;
  }

  /** Pages of events, by step and then in the order logged. */
  async *events<Kind extends HistoryKind>(
    filter: HistoryFilter<Kind>,
  ): AsyncIterable<EventOf<Kind>[]> {
    for (const [index, run] of this.lineage.entries()) {
      const cuts = this.lineage.slice(index + 1).map((fork) => fork.firstStep);
      const beforeStep = Math.min(filter.beforeStep ?? Infinity, ...cuts);
      if (beforeStep <= Math.max(run.firstStep, filter.fromStep ?? 0)) continue;
      yield* readEvents(this.store, run.id, {
        ...filter,
        beforeStep: beforeStep === Infinity ? undefined : beforeStep,
        order: 'step',
      });
    }
  }

  async all<Kind extends HistoryKind>(filter: HistoryFilter<Kind>): Promise<EventOf<Kind>[]> {
    const events: EventOf<Kind>[] = [];
    for await (const page of this.events(filter)) for (const event of page) events.push(event);
    return events;
  }

  /** Everyone by id, newcomers included. */
  async members(): Promise<Member[]> {
    const members = [...this.started.members];
    for (const { intervention, agent } of await this.all({ kinds: ['intervened'] })) {
      if (intervention.kind === 'join') members[agent!] = intervention.member;
    }
    return members;
  }

  /** The private states of some agents as a step starts. One who has yet to act has none. */
  states(agents: readonly number[], step: number): Promise<Map<number, PrivateState>> {
    return this.statesAt(new Map(agents.map((agent) => [agent, step])), []);
  }

  /** The same, with a step for each agent. No hash covers `snapshots`, so only a worker uses them. */
  async statesAt(
    steps: ReadonlyMap<number, number>,
    snapshots: readonly Snapshot[],
  ): Promise<Map<number, PrivateState>> {
    const states = new Map<number, PrivateState>();
    const marks = new Map<number, number>();
    for (const { owner, mark, body } of snapshots) {
      if (mark > steps.get(owner)!) continue;
      states.set(owner, JSON.parse(body) as PrivateState);
      marks.set(owner, mark);
    }
    // Apart, so that one agent with no snapshot does not make all be read from the first step.
    for (const agents of [
      [...marks.keys()],
      [...steps.keys()].filter((agent) => !marks.has(agent)),
    ]) {
      const fromStep = agents.reduce(
        (low, agent) => Math.min(low, marks.get(agent) ?? 0),
        Infinity,
      );
      const beforeStep = agents.reduce((high, agent) => Math.max(high, steps.get(agent)!), 0);
      for await (const page of this.events({ kinds: ['acted'], agents, fromStep, beforeStep })) {
        for (const { agent, step, patch = [], digest } of page) {
          if (step < (marks.get(agent) ?? 0) || step >= steps.get(agent)!) continue;
          states.set(agent, { digest, state: applyPatch(states.get(agent)?.state ?? null, patch) });
        }
      }
    }
    return states;
  }
}

/** Pages of one run's own events. */
export async function* readEvents<Kind extends EventKind>(
  store: Store,
  id: string,
  { containing, ...filter }: EntryFilter & Partial<HistoryFilter<Kind>>,
): AsyncIterable<EventOf<Kind>[]> {
  for await (const page of store.read(id, filter)) {
    const wanted = containing ? page.filter(({ body }) => body.includes(containing)) : page;
    if (wanted.length > 0) yield wanted.map((entry) => decodeEvent<Kind>(entry.body));
  }
}
