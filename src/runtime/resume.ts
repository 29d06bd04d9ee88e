import { callName } from '../../actors/agent/replies.js';
import type { WorkerInput } from '../../actors/agent/runtime.js';
import type { LogReader } from '../../actors/ports/logReader.js';
import type { Store } from '../../actors/ports/store.js';
import { Outbox, type FoldedLog } from '../../actors/scheduler/outbox.js';
import { contextOf, modelLookup } from '../../domain/agentModels.js';
import { InputError } from '../../domain/errors.js';
import type { Started } from '../../domain/events.js';
import { hashJson, readHex } from '../../domain/hash.js';
import type { ModelTraits } from '../../domain/model.js';
import { unitOf } from '../../domain/stepUnit.js';
import type { World, Member } from '../../domain/world.js';

import type { Models } from '../../infra/gateway/open.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import { pinWeights } from '../../infra/gateway/local/weights.js';
import type { WorldKind } from '../scenarios/kind.js';
import { checkAgentModels } from './agentModels.js';
import { requireJobsUsable } from './batchJobs.js';
import { saveCallTotals } from './callTotals.js';
import { WarningRecord } from './warningRecord.js';
import { reopenWorld } from './world.js';
import { foldLog } from './fold.js';
import { findRun, History } from './history.js';
import { startScheduler, type LiveRun } from './liveRun.js';
import { loggedReplies, memoryOf } from './memory.js';
import { openRunGateway, requireOneProcessForBatches, type RunGateway } from './gateway.js';
import { saveSettings, settingsOf } from './modelSettings.js';
import type { SessionOptions } from './session.js';
import { recordModels } from './modelsUsed.js';
import { readerBehind, tracerBehind } from './storedOnly.js';
import type { Summary } from './summary.js';
import { embedded } from './transport.js';

export interface ResumeRunOptions extends SessionOptions {
  /** A new length for the run, counted from its first step. */
  readonly steps?: number;
  /** Waits, until this is aborted, for the process that holds the run to die or release it. */
  readonly standby?: AbortSignal;
}

/** What the maker of a run has at hand, and so need not be read or built again. */
interface OpenedRun {
  readonly world?: World;
  readonly kind?: WorldKind;
  readonly gateway?: RunGateway;
  readonly started?: Started;
  readonly fold?: FoldedLog;
  readonly warnings?: WarningRecord;
}

/** Continues a stored run where its log ends. A new run and a fork start this way, with `opened`. */
export async function resumeRun(
  store: Store,
  id: string,
  options: ResumeRunOptions = {},
  opened: OpenedRun = {},
): Promise<LiveRun> {
  await findRun(store, id);
  const writer = await store.claim(id, { standby: options.standby });
  const undo: ((summary: Summary | undefined) => unknown)[] = [() => writer.release()];
  const cleanUp = async (summary: Summary | undefined): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step(summary);
  };
  try {
    const { transport = embedded, tracer, onEvents, warn = () => {} } = options;
    const history = await History.open(store, id, opened.started);
    const { run } = history;
    const { world, kind } = opened.world
      ? { world: opened.world, kind: opened.kind }
      : await reopenWorld(history, options);
    const fold = await foldLog(history, opened.fold);
    const endStep = endOf(history, options.steps);

    const { warnings = new WarningRecord(warn) } = opened;
    // A run that has lost its store reports that, and not this.
    undo.push((summary) => summary && warnings.save(history).catch(() => {}));

    const stored = await pinWeights(await settingsOf(history, options.models));
    requireSameBy(run.setup.traits, checkAgentModels(fold.state.members, stored));
    requireOneProcessForBatches(stored, options);
    await requireJobsUsable(store, id, stored, options);
    await saveSettings(store, id, stored);
    const { costUsd, tokens } = fold.state.paid;
    if (transport.remote) await seedCounters(store, id, { costUsd, tokens });
    const { models, settings } =
      opened.gateway ??
      openRunGateway(store, { id, world, warnings }, stored, options, { costUsd, tokens });
    undo.push(() => models.close());
    if (run.progress.step < endStep) {
      requireTraits(run.setup.traits, await models.check(), warnings.warn);
      await recordModels(history, models.describe(), warnings.warn);
      await warnings.save(history);
    }

    // The events with which a run or a fork has just been made hold no call.
    const afterSeq = opened.world ? 0 : fold.head.seq;
    const outbox = new Outbox(fold, models.clock);
    undo.push((summary) => {
      const totals = { afterSeq, lastSeq: outbox.lastSeq, groups: outbox.totals.groups.all };
      return summary && saveCallTotals(store, id, totals).catch(() => {});
    });
    const logged = await loggedReplies(history, fold.state.paid.openSteps());
    const memory = readerBehind(outbox, memoryOf(history, logged));
    const worker = {
      ...workerInput(history, world, fold.state.members, models, memory, settings),
      tail: outbox,
      tracer: tracer && tracerBehind(outbox, tracer),
      warn: warnings.warn,
    };
    const connection = await transport.open({ store, run, settings, worker, warn });
    undo.push(() => connection.close());
    const { mode, priority } = run.setup;
    if (mode === 'runahead' && models.isBatched && !settings.batchGuesses)
      warn('On the batch tier, runahead makes no guesses unless models.batchGuesses is true.');
    const span = tracer?.start('run', undefined, {
      'metropolis.run.id': id,
      'metropolis.mode': mode,
    });
    undo.push((summary) =>
      span?.end(summary?.status === 'failed' ? new Error(summary.reason) : undefined),
    );
    return startScheduler(
      {
        ...worker,
        state: fold.state,
        outbox,
        mode,
        priority,
        endStep,
        maxFallbackShare: settings.maxFallbackShare,
        journal: writer,
        connection,
        trace: span?.context,
        onEvents(events) {
          for (const event of events)
            if (event.kind === 'replied') models.replyStored(callName(id, event));
          onEvents?.(events);
        },
      },
      {
        run,
        started: history.started,
        kind,
        modelled: models.offline,
        models: models.describe(),
        remote: transport.remote,
        batchRounds: () => models.batchRounds(),
        cleanUp,
      },
    );
  } catch (error) {
    await cleanUp(undefined);
    throw error;
  }
}

/** What any worker of a run needs, here or on another machine. */
export function workerInput(
  { run, started }: History,
  world: World,
  members: readonly Member[],
  models: Models,
  memory: LogReader,
  { maxCallsPerTurn }: ModelSettings,
): Omit<WorkerInput, 'link'> {
  const { seed, traits, fresh } = run.setup;
  const samplingSeed = fresh ? readHex(hashJson([seed, run.id]), 0, 7) : seed;
  return {
    runId: run.id,
    world,
    setting: { seed, traits, modelOf: modelLookup(members, traits), format: started.format },
    gateway: models,
    clock: models.clock,
    memory,
    samplingSeed,
    maxCallsPerTurn,
  };
}

function endOf({ run, started }: History, steps: number | undefined): number {
  const { endStep } = run.progress;
  if (steps === undefined) return endStep;
  if (run.firstStep + steps >= endStep) return run.firstStep + steps;
  throw new InputError(
    `Run "${run.id}" has ${endStep - run.firstStep} ${unitOf(started)}s, and --steps can only add to them. For a shorter run, fork it.`,
  );
}

/** Raises the workers' counters to what the log says was spent. Unlogged replies can make them higher. */
async function seedCounters(
  store: Store,
  id: string,
  spent: Record<string, number>,
): Promise<void> {
  const names = Object.keys(spent);
  const counted = await store.count(id, Object.fromEntries(names.map((name) => [name, 0])));
  await store.count(
    id,
    Object.fromEntries(names.map((name) => [name, Math.max(0, spent[name]! - counted[name]!)])),
  );
}

/** An agent's requests name its model, so they would not be those that the log holds. */
function requireSameBy({ by: stored }: ModelTraits, by: string | undefined): void {
  if (by === stored) return;
  const began = stored === undefined ? 'without models.by' : `with models.by "${stored}"`;
  throw new InputError(
    `This run began ${began}, and a resume cannot change that. To give its agents other models, fork it.`,
  );
}

function requireTraits(
  stored: ModelTraits,
  found: ModelTraits,
  warn: (message: string) => void,
): void {
  if (stored.embedder !== found.embedder) {
    const describe = (name: string | undefined): string =>
      name === undefined ? 'no embedding model' : `the embedding model "${name}"`;
    throw new InputError(
      `This run remembers with ${describe(stored.embedder)}, and the settings give ${describe(found.embedder)}. Vectors of two models cannot be compared: restore models.embeddings, or start a new run.`,
    );
  }
  for (const name of [undefined, ...Object.keys(found.named ?? {})]) {
    const fitted = contextOf(stored, name);
    const taken = contextOf(found, name);
    if (taken >= fitted) continue;
    const model = name === undefined ? 'the model' : `the model "${name}"`;
    warn(
      `This run fits its prompts to ${fitted} tokens, and ${model} takes ${taken}. It pauses if one is too long.`,
    );
  }
}
