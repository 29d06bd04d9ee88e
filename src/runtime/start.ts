import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { NewRun, Store } from '../../actors/ports/store.js';
import type { FoldedLog } from '../../actors/scheduler/outbox.js';
import { assert, InputError } from '../../domain/errors.js';
import {
  EMPTY_LOG,
  LOG_FORMAT,
  toEntry,
  type LogEntry,
  type LogEvent,
  type Mode,
} from '../../domain/events.js';
import { hashText } from '../../domain/hash.js';
import { newcomersIn, type Intervention } from '../../domain/intervention.js';
import { acceptInterventions } from '../../domain/state/acceptance.js';
import { startedEvent } from '../../domain/state/validation.js';
import { RunState } from '../../domain/state/runState.js';
import { DEFAULT_MODE, requireMode } from '../../domain/schedule/modes.js';
import { noInterventionsError } from '../../domain/schedule/oracle.js';
import { startOf, unitOf } from '../../domain/stepUnit.js';
import type { World } from '../../domain/world.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import { mergeSettings } from '../../infra/gateway/local/settings.js';
import { pinWeights } from '../../infra/gateway/local/weights.js';
import { VERSION } from '../util/version.js';
import { loadWorld } from '../scenarios/build.js';
import { readInterventions, targetAtStart } from '../scenarios/interventions/resolve.js';
import type { Interventions } from '../scenarios/interventions/resolve.js';
import type { PreparedWorld } from '../scenarios/prepared.js';
import { byWarnings, checkAgentModels, worldWarnings } from './agentModels.js';
import { resumeRun } from './resume.js';
import { forkState } from './fold.js';
import { History } from './history.js';
import { checkRunId } from './ids.js';
import {
  addedWarnings,
  interventionsFor,
  interventionsIn,
  interventionWarnings,
  missingTargets,
} from './interventions.js';
import type { LiveRun } from './liveRun.js';
import { openRunGateway, requireOneProcessForBatches } from './gateway.js';
import { sampleAlike, settingsOf } from './modelSettings.js';
import type { SessionOptions } from './session.js';
import { WarningRecord } from './warningRecord.js';
import { reopenWorld } from './world.js';

export interface NewRunChoices {
  readonly id?: string;
  /** It never changes the outcome. */
  readonly mode?: Mode;
  /** How many steps to take. A fork counts them from its cut. */
  readonly steps?: number;
  /** Whether earlier steps go first at the model. Unless given, they do, or as in a fork's parent. */
  readonly priority?: boolean;
}

interface NewRunOptions extends SessionOptions, NewRunChoices {
  readonly interventions?: readonly Intervention[];
  /** Further interventions, as the user wrote them. */
  readonly written?: Interventions;
}

export interface StartRunOptions extends NewRunOptions {
  readonly seed?: number;
  /** To repeat a stored run to its digest: the log format in which that run began. */
  readonly format?: number;
}

export interface ForkRunOptions extends NewRunOptions {
  /** The first step that the fork takes for itself. */
  readonly at: number;
  /** Asks the model again, even where the parent made the same request. */
  readonly fresh?: boolean;
}

/** Given a function, it builds the world first, so that the store can be opening meanwhile. */
export async function startRun(
  target: Store | (() => Promise<Store>),
  prepared: PreparedWorld,
  options: StartRunOptions = {},
): Promise<LiveRun> {
  const { mode = DEFAULT_MODE, seed = prepared.seed ?? 1, priority = true } = options;
  const { source, kind } = prepared;
  assert(
    !prepared.seeded || prepared.seed === seed,
    'a world is prepared with the seed of its run',
  );

  const world = await loadWorld(prepared);
  const { format = LOG_FORMAT } = options;
  const started = { ...startedEvent(world, seed), format };
  const state = new RunState(started, mode === 'oracle');
  const interventions = [
    ...(prepared.interventions ?? []),
    ...(options.interventions ?? []),
    ...(options.written
      ? await readInterventions(options.written, targetAtStart(prepared, world))
      : []),
  ];
  const first = { format, firstStep: started.step, added: interventions };
  const events = [started, ...acceptInterventions(world, state, first)];
  requireModeFor(world, state, mode);

  const given = mergeSettings(prepared.models as ModelSettings | undefined, options.models);
  const members = [...started.members, ...newcomersIn(interventions)];
  const by = checkAgentModels(members, given);
  const id = idOf(options.id, world);
  const store = typeof target === 'function' ? await target() : target;
  const models = await pinWeights(given);
  const warnings = new WarningRecord(options.warn, prepared.warnings);
  // One gateway makes the trial call and serves the run, since it keeps what the trial found.
  const gateway = openRunGateway(store, { id, world, warnings }, models, options);
  try {
    const traits = { ...(await gateway.models.check()), ...(by !== undefined && { by }) };
    const versions = { format: LOG_FORMAT, version: VERSION };
    const unit = unitOf(world);
    const game = unit === 'round' ? { unit } : undefined;
    const space = started.geometry.space.kind;
    const setup = { ...versions, source, seed, mode, priority, traits, models, space, ...game };
    const endStep = started.step + (options.steps ?? world.steps);
    for (const warning of interventionWarnings(interventions, endStep, unit))
      options.warn?.(warning);
    for (const warning of worldWarnings(world, members, traits)) warnings.warn(warning);
    for (const warning of byWarnings(members, by, prepared.tables)) warnings.warn(warning);
    await options.transport?.check?.();
    for (const bytes of prepared.assets ?? []) await store.putAsset(bytes);
    const fold = await create(
      store,
      { id, setup, firstStep: started.step },
      events,
      state,
      endStep,
    );
    return await resumeRun(store, id, options, { world, kind, gateway, started, fold, warnings });
  } catch (error) {
    await gateway.models.close().catch(() => {});
    throw error;
  }
}

/** Branches a run at the start of a step. The parent's log is not copied. */
export async function forkRun(
  store: Store,
  parentId: string,
  options: ForkRunOptions,
): Promise<LiveRun> {
  const history = await History.open(store, parentId);
  const parent = history.run;
  const { at, mode = parent.setup.mode, priority = parent.setup.priority } = options;
  const unit = unitOf(history.started);
  if (!(Number.isInteger(at) && at >= history.started.step && at <= parent.progress.step)) {
    throw new InputError(
      `Run "${parentId}" can be forked at ${unit}s ${history.started.step} to ${parent.progress.step}, and not at ${at}.`,
    );
  }
  const endStep = options.steps === undefined ? parent.progress.endStep : at + options.steps;
  if (endStep <= at)
    throw new InputError(
      `Run "${parentId}" ends at ${startOf(at, unit)}. Say how long the fork is to run with --steps.`,
    );

  const reopened = await reopenWorld(history, { ...options, mayDiffer: 'if named' });
  const { world, kind, source, assets = [] } = reopened;
  const added = [
    ...(options.interventions ?? []),
    ...(options.written ? await interventionsFor(history, reopened, at, options.written) : []),
  ];
  const [fault] = await missingTargets(history, kind, added, at);
  if (fault) throw new InputError(fault);
  const { state, events } = await forkState(history, at, mode, world, added);
  requireModeFor(world, state, mode);

  const models = await pinWeights(await settingsOf(history, options.models));
  requireOneProcessForBatches(models, options);
  // An archive's own servers are refused, and its other settings are still those to compare with.
  const old = await settingsOf(history).catch(() => parent.setup.models as ModelSettings);
  const by = checkAgentModels(state.members, models);
  const isOtherBy = by !== parent.setup.traits.by;
  const otherModel = isOtherBy || !sampleAlike(models, old);
  const warnings = new WarningRecord(options.warn);
  if (otherModel && !options.fresh)
    warnings.warn(
      'The fork has another model or other sampling than its parent, so it draws fresh replies.',
    );
  const fresh = options.fresh || otherModel || undefined;
  const id = idOf(options.id, world);
  // Prompts are fitted to each named model, so other named models are tried before the fork is stored.
  const isOtherNamed = otherModel && !isDeepStrictEqual(models.named, old.named);
  const gateway = isOtherNamed
    ? openRunGateway(store, { id, world, warnings }, models, options)
    : undefined;
  try {
    const { named } = gateway ? await gateway.models.check() : parent.setup.traits;
    const traits = { ...parent.setup.traits, named, by };
    const versions = { format: LOG_FORMAT, version: VERSION };
    const setup = { ...parent.setup, ...versions, source, mode, priority, traits, models, fresh };
    const earlier = await interventionsIn(history);
    for (const warning of addedWarnings(added, earlier, endStep, unit)) options.warn?.(warning);
    const unchecked = isOtherBy || isOtherNamed ? state.members : newcomersIn(added);
    for (const warning of [
      ...worldWarnings(world, unchecked, traits),
      ...byWarnings(unchecked, by),
    ])
      warnings.warn(warning);
    await options.transport?.check?.();
    for (const bytes of assets)
      if (!parent.setup.source.assets?.includes(hashText(bytes))) await store.putAsset(bytes);
    await create(store, { id, setup, firstStep: at, parent: parentId }, events, state, endStep);
    const opened = { world, kind, gateway, started: history.started, warnings };
    return await resumeRun(store, id, { ...options, models }, opened);
  } catch (error) {
    await gateway?.models.close().catch(() => {});
    throw error;
  }
}

function requireModeFor(world: World, state: RunState, mode: Mode): void {
  requireMode(mode, world);
  if (mode === 'oracle' && state.interventions.nextIndex > 0) throw noInterventionsError();
}

async function create(
  store: Store,
  run: NewRun,
  events: readonly LogEvent[],
  state: RunState,
  endStep: number,
): Promise<FoldedLog> {
  if (!(Number.isInteger(endStep) && endStep > run.firstStep && endStep < 2 ** 31)) {
    throw new InputError(
      `A run needs a whole number of steps, 1 or more, and not ${endStep - run.firstStep}.`,
    );
  }
  const entries: LogEntry[] = [];
  for (const event of events) entries.push(toEntry(event, entries.at(-1) ?? EMPTY_LOG));
  const progress = {
    status: 'running',
    step: run.firstStep,
    endStep,
    agents: state.agents.length,
  } as const;
  await store.create(run, { entries, progress });
  const { seq, hash } = entries.at(-1)!;
  return { state, head: { seq, hash }, snapshotSeq: 0 };
}

function idOf(given: string | undefined, world: World): string {
  const stem = world.name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 24)
    .replace(/^-|-$/g, '');
  return checkRunId(given ?? `${stem || 'run'}-${randomBytes(3).toString('hex')}`);
}
