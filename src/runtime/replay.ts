import type { Gateway } from '../../actors/ports/gateway.js';
import type { Batch, Journal, Store } from '../../actors/ports/store.js';
import { MetropolisError } from '../../domain/errors.js';
import {
  decodeEvent,
  EMPTY_LOG,
  type Acted,
  type Applied,
  type Noted,
} from '../../domain/events.js';
import { RunState } from '../../domain/state/runState.js';
import { realClock } from '../../infra/clock/real.js';
import { worldOf } from './world.js';
import { History } from './history.js';
import { startScheduler } from './liveRun.js';
import { inheritedReplies, stateRestorer } from './memory.js';
import type { SessionOptions } from './session.js';
import type { Summary } from './summary.js';
import { embedded } from './transport.js';

type ComparedEvent = Acted | Noted | Applied;

/** The first event in which a replay and the log disagree. */
export interface ReplayDifference {
  readonly step: number;
  readonly message: string;
  readonly logged?: ComparedEvent;
  readonly replayed?: ComparedEvent;
}

export interface ReplaySummary extends Summary {
  readonly difference?: ReplayDifference;
}

const KINDS = ['noted', 'acted', 'applied'] as const;

const noModel: Gateway = {
  load: () => ({ inFlight: 0, queued: 0, capacity: 0 }),
  send: ({ request }) => ({
    answer: Promise.reject(
      new MetropolisError(`it makes a "${request.purpose}" request that the log has no reply to.`),
    ),
    promote() {},
    withdraw: () => true,
    cancel: () => undefined,
  }),
};

/**
 * Runs the agents again in lock-step, on the logged replies and with no model, as far as all of
 * them got. It writes nothing.
 */
export async function replayRun(
  store: Store,
  id: string,
  options: Pick<SessionOptions, 'world' | 'worldFile' | 'warn'> = {},
): Promise<ReplaySummary> {
  const history = await History.open(store, id);
  const { run, started } = history;
  const world = options.world ?? (await worldOf(history, { ...options, mayDiffer: 'always' }));
  const state = new RunState(started, false);
  for (const event of await history.all({ kinds: ['intervened'] })) state.apply(event);

  const { seed, traits } = run.setup;
  const memory = { restore: stateRestorer(history), recall: inheritedReplies(history) };
  const worker = {
    world,
    setting: { seed, traits },
    gateway: noModel,
    clock: realClock,
    memory,
    samplingSeed: seed,
    maxCallsPerTurn: Infinity,
    maxFallbackShare: 1,
  };
  const connection = await embedded.open({ store, run, settings: {}, worker, warn: () => {} });
  const journal = new ComparingJournal(history, state, () => live.stop());
  const schedule = { mode: 'sync', priority: true, endStep: run.progress.step } as const;
  const live = startScheduler(
    {
      ...worker,
      ...schedule,
      state,
      head: EMPTY_LOG,
      snapshotSeq: Infinity,
      journal,
      connection,
    },
    { run, modelled: false, remote: false, cleanUp: () => connection.close() },
  );
  const summary = { ...(await live.done), mode: run.setup.mode };
  const step = run.firstStep + summary.steps;
  let difference =
    journal.difference ??
    (summary.reason === undefined ? undefined : { step, message: summary.reason });
  if (!difference && run.progress.status === 'finished' && summary.digest !== run.progress.digest) {
    difference = {
      step,
      message: `Every event agrees, but the run's record gives the digest ${run.progress.digest}.`,
    };
  }
  return difference
    ? { ...summary, status: 'failed', reason: difference.message, difference }
    : summary;
}

/** Takes the place of the log, and checks what a replay would write against what the run wrote. */
class ComparingJournal implements Journal {
  difference: ReplayDifference | undefined;
  readonly #pages: AsyncIterator<ComparedEvent[]>;
  #logged: ComparedEvent[] = [];
  #exhausted = false;

  constructor(
    history: History,
    private readonly state: RunState,
    private readonly stop: () => void,
  ) {
    this.#pages = history.events({ kinds: KINDS })[Symbol.asyncIterator]();
  }

  async append({ entries, progress }: Batch): Promise<void> {
    if (this.difference) return;
    const logged = (await this.#takeBefore(progress.step)).sort(inOrder);
    const replayed = entries
      .filter(({ kind }) => KINDS.some((compared) => compared === kind))
      .map(({ body }) => decodeEvent<ComparedEvent['kind']>(body))
      .sort(inOrder);
    for (let index = 0; index < Math.max(logged.length, replayed.length); index++) {
      if (JSON.stringify(logged[index]) === JSON.stringify(replayed[index])) continue;
      this.difference = this.#describe(logged[index], replayed[index]);
      return this.stop();
    }
  }

  async #takeBefore(step: number): Promise<ComparedEvent[]> {
    while (!this.#exhausted && (this.#logged.at(-1)?.step ?? -1) < step) {
      const page = await this.#pages.next();
      if (page.done) this.#exhausted = true;
      else this.#logged = this.#logged.concat(page.value);
    }
    const end = this.#logged.findIndex((event) => event.step >= step);
    return this.#logged.splice(0, end < 0 ? this.#logged.length : end);
  }

  #describe(
    logged: ComparedEvent | undefined,
    replayed: ComparedEvent | undefined,
  ): ReplayDifference {
    const order = !logged ? 1 : !replayed ? -1 : inOrder(logged, replayed);
    const event = (order > 0 ? replayed : logged)!;
    const owner =
      event.kind === 'applied'
        ? `intervention ${event.index}`
        : this.state.members[event.agent]?.name;
    const subject = `The "${event.kind}" event of ${owner} at step ${event.step}`;
    if (order < 0)
      return {
        step: event.step,
        message: `${subject} is in the log, and not in the replay.`,
        logged,
      };
    if (order > 0)
      return {
        step: event.step,
        message: `${subject} is in the replay, and not in the log.`,
        replayed,
      };
    const format = (of: ComparedEvent, key: string): string =>
      JSON.stringify(of[key as keyof ComparedEvent]) ?? 'nothing';
    const field =
      Object.keys({ ...logged, ...replayed }).find(
        (key) => format(logged!, key) !== format(replayed!, key),
      ) ?? 'kind';
    const [was, is] = [logged!, replayed!].map((of) => format(of, field).slice(0, 200));
    return {
      step: event.step,
      message: `${subject} differs in "${field}": the log has ${was}, and the replay ${is}.`,
      logged,
      replayed,
    };
  }
}

function inOrder(a: ComparedEvent, b: ComparedEvent): number {
  const agentOf = (event: ComparedEvent): number =>
    event.kind === 'applied' ? 2 ** 31 : event.agent;
  const indexOf = (event: ComparedEvent): number =>
    event.kind === 'acted' ? 2 ** 31 : event.index;
  return a.step - b.step || agentOf(a) - agentOf(b) || indexOf(a) - indexOf(b);
}
