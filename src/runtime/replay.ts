import type { Gateway } from '../../actors/ports/gateway.js';
import type { Store } from '../../actors/ports/store.js';
import { Outbox } from '../../actors/scheduler/outbox.js';
import { modelLookup } from '../../domain/agentModels.js';
import { InputError, MetropolisError } from '../../domain/errors.js';
import { EMPTY_LOG } from '../../domain/events.js';
import type { World } from '../../domain/world.js';
import { realClock } from '../../infra/clock/real.js';
import { ComparingJournal, type ReplayDifference } from './comparingJournal.js';
import { forkState } from './fold.js';
import { History } from './history.js';
import { startScheduler } from './liveRun.js';
import { stateRestorer } from './memory.js';
import { ReplyIndex } from './replyIndex.js';
import { snapshotFaults } from './snapshotCheck.js';
import type { Summary } from './summary.js';
import { versionAdvice } from './versions.js';
import { embedded } from './transport.js';
import { historyParts, worldOf, type HistoryPart, type WorldOptions } from './world.js';

export interface ReplaySummary extends Summary {
  readonly difference?: ReplayDifference;
}

export interface ReplayOptions extends Omit<WorldOptions, 'mayDiffer'> {
  /** The world that a program passed for a run, if that is still known. */
  readonly objectOf?: (run: string) => World | undefined;
}

/** Bounds the replay that checks a program's world before a resume. */
const MAX_CHECKED_TURNS = 100_000;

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
 * them got. Each part of a lineage runs on its own code. It writes nothing.
 */
export async function replayRun(
  store: Store,
  id: string,
  options: ReplayOptions = {},
): Promise<ReplaySummary> {
  const history = await History.open(store, id);
  const totals = { reusedCalls: 0, seconds: 0, wallSeconds: 0 };
  let last!: ReplaySummary;
  let reencoded: ReplayDifference | undefined;
  for (const part of await historyParts(history, options, options.objectOf)) {
    const { summary, firstReencoded } = await replayPart(history, part);
    last = summary;
    reencoded ??= firstReencoded;
    for (const name of ['reusedCalls', 'seconds', 'wallSeconds'] as const)
      totals[name] += last[name];
    if (last.difference) break;
  }
  const summary = { ...last, ...totals, mode: history.run.setup.mode };
  const difference =
    last.difference ??
    (reencoded && spoiledDigest(reencoded)) ??
    (await differenceBesideLog(history, last.digest));
  return difference
    ? { ...summary, status: 'failed', reason: difference.message, difference }
    : summary;
}

/** A program's world has no stored code to compare, so it must repeat the run's latest steps. */
export async function requireSameBehaviour(history: History, world: World): Promise<void> {
  const { id, firstStep, progress } = history.run;
  await worldOf(history, { world });
  const steps = Math.ceil(MAX_CHECKED_TURNS / progress.agents);
  const [fromStep, beforeStep] = [Math.max(firstStep, progress.step - steps), progress.step];
  const part = { fromStep, beforeStep, world, traits: history.run.setup.traits };
  const { difference } = (await replayPart(history, part)).summary;
  if (!difference) return;
  throw new InputError(
    `This world does not behave as that of run "${id}" did. ${difference.message} Pass the old world, or fork the run with this one, at step ${progress.step} or before.`,
  );
}

function spoiledDigest(first: ReplayDifference): ReplayDifference {
  const message = [
    'Every action, note, message and state repeats, so the results of this run stand, but its digest cannot be repeated.',
    first.message,
    'The run began in log format 1 or 2, where a known fault makes the digest depend on object identity:',
    'an agent that keeps what it saw or read in its state gets another digest after a resume, a fork or a move to a worker.',
    'For a digest that repeats, start a new run.',
  ].join(' ');
  return { ...first, message };
}

async function replayPart(
  history: History,
  part: HistoryPart,
): Promise<{ summary: ReplaySummary; firstReencoded?: ReplayDifference }> {
  const { store, run } = history;
  const { world, traits, ...steps } = part;
  const { state } = await forkState(history, steps.fromStep, 'sync', world);
  const replies = new ReplyIndex(async (window) => [
    await history.all({ ...window, kinds: ['replied'] }),
  ]);
  const { seed } = run.setup;
  const modelOf = modelLookup(state.members, traits);
  const worker = {
    world,
    setting: { seed, traits, modelOf, format: history.started.format },
    gateway: noModel,
    clock: realClock,
    memory: { restore: stateRestorer(history, { useSnapshots: false }), recall: replies.recall },
    samplingSeed: seed,
    maxCallsPerTurn: Infinity,
    maxFallbackShare: 1,
  };
  // With no `tail`, each step waits until the last has been compared, so a replay stops at a difference.
  const connection = await embedded.open({ store, run, settings: {}, worker, warn: () => {} });
  const journal = new ComparingJournal(history, steps, state.members, replies, () => live.stop());
  const schedule = { mode: 'sync', priority: true, endStep: steps.beforeStep } as const;
  const outbox = new Outbox({ state, head: EMPTY_LOG, snapshotSeq: Infinity }, realClock);
  const live = startScheduler(
    { ...worker, ...schedule, state, outbox, journal, connection },
    {
      run,
      started: history.started,
      modelled: false,
      models: [],
      remote: false,
      cleanUp: () => connection.close(),
    },
  );
  const summary = await live.done;
  const { reason } = summary;
  const failure =
    reason === undefined ? undefined : { step: run.firstStep + summary.steps, message: reason };
  const { difference: found = failure, firstReencoded } = journal;
  const difference = found && (await withVersions(history, found));
  return { summary: { ...summary, difference }, firstReencoded };
}

async function withVersions(history: History, found: ReplayDifference): Promise<ReplayDifference> {
  const advice = await versionAdvice(history, found.step, found.isRounding ?? false);
  return advice ? { ...found, message: `${found.message} ${advice}` } : found;
}

/** Checks what is stored beside the log, and so under no hash. */
async function differenceBesideLog(
  history: History,
  digest: string,
): Promise<ReplayDifference | undefined> {
  const { progress } = history.run;
  if (progress.status === 'finished' && digest !== progress.digest) {
    const message = `Every event agrees, but the run's record gives the digest ${progress.digest}.`;
    return { step: progress.step, message };
  }
  const [fault] = await snapshotFaults(history);
  return fault && { step: fault.step ?? progress.step, message: fault.message };
}
