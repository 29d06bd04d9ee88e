import type { Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { MODES } from '../../domain/events.js';
import { mergeSettings } from '../../infra/gateway/local/settings.js';
import { History } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { ReplayOptions, ReplaySummary } from '../runtime/replay.js';
import type { SessionOptions } from '../runtime/session.js';
import type { ForkRunOptions, NewRunChoices, StartRunOptions } from '../runtime/start.js';
import type { Summary } from '../runtime/summary.js';
import type { Transport } from '../runtime/transport.js';
import { stepOf, type Moment } from '../scenarios/stepAt.js';
import { requireOneOf } from '../util/choices.js';
import { isServerUrl } from '../util/storeLocation.js';
import type { Runnable } from './prepare.js';
import type { Session } from './session.js';

/* The engine is imported inside each function, so that it loads while the store's thread starts. */

export interface DriveRequest extends Pick<SessionOptions, 'realTime' | 'onEvents' | 'models'> {
  /** Runs the agents on workers. The store must be a PostgreSQL server. */
  readonly kafka?: { readonly brokers: readonly string[]; readonly workers?: number };
  /** Called once the store is open, and before the run is stored or claimed. */
  readonly onReady?: () => Promise<void>;
}

/** Which code a stored run's world is built from. */
export type CodeRequest = Pick<ReplayOptions, 'world' | 'worldFile' | 'trustCode' | 'objectOf'>;

export interface ForkChoices extends Pick<ForkRunOptions, 'fresh'> {
  /** The first step that the fork takes for itself, or its time, such as `'07:30'`. */
  readonly at: Moment;
}

type NewRunRequest = DriveRequest & NewRunChoices & Pick<StartRunOptions, 'written'>;

export async function start(
  session: Session,
  what: Runnable,
  request: NewRunRequest & Pick<StartRunOptions, 'seed'>,
): Promise<LiveRun> {
  const { prepare } = await import('./prepare.js');
  const prepared = await prepare(what, request.seed, session.warn);
  const options = await runOptions(session, request);
  const opening = session.store({ create: true });
  const { startRun } = await import('../runtime/start.js');
  const ready = async (): Promise<Store> => {
    const store = await opening;
    await request.onReady?.();
    return store;
  };
  return withWarnings(
    session,
    options,
    (options) => startRun(ready, prepared, options),
    prepared.warnings,
  );
}

/** With `standby`, it waits for the process that holds the run to let go, or for the signal. */
export async function resume(
  session: Session,
  id: string,
  request: DriveRequest & CodeRequest & { steps?: number; standby?: AbortSignal },
): Promise<LiveRun> {
  const options = await runOptions(session, request);
  const [store, { resumeRun }] = await Promise.all([
    session.store(),
    import('../runtime/resume.js'),
  ]);
  if (request.world && request.world !== request.objectOf?.(id)) {
    const { requireSameBehaviour } = await import('../runtime/replay.js');
    await requireSameBehaviour(await History.open(store, id), request.world);
  }
  await request.onReady?.();
  return withWarnings(session, options, (options) => resumeRun(store, id, options));
}

export async function fork(
  session: Session,
  parent: string,
  request: NewRunRequest & CodeRequest & ForkChoices,
): Promise<LiveRun> {
  const options = await runOptions(session, request);
  const [store, { forkRun }] = await Promise.all([session.store(), import('../runtime/start.js')]);
  const at = stepOf(request.at, (await History.open(store, parent)).started, '--at');
  await request.onReady?.();
  return withWarnings(session, { ...options, at }, (options) => forkRun(store, parent, options));
}

export async function replay(
  session: Session,
  id: string,
  code: CodeRequest = {},
): Promise<ReplaySummary> {
  const [store, { replayRun }] = await Promise.all([
    session.store(),
    import('../runtime/replay.js'),
  ]);
  const summary = await replayRun(store, id, { ...code, warn: session.warn });
  if (summary.difference) return summary;
  const found = await findingsOf(store, id, code);
  found.warnings.forEach((warning) => session.warn(warning));
  return { ...summary, ...found };
}

/** As the run ends, puts all its warnings in the summary, and shows those that were not shown yet. */
async function withWarnings<Options extends SessionOptions>(
  session: Session,
  options: Options,
  begin: (options: Options) => Promise<LiveRun>,
  alreadyShown: readonly string[] = [],
): Promise<LiveRun> {
  const shown = new Set(alreadyShown);
  const warn = (message: string): void => {
    shown.add(message);
    options.warn?.(message);
  };
  const live = await begin({ ...options, warn });
  const done = live.done.then(async (summary) => {
    const found = await findingsOf(await session.store(), live.id, options, live.started);
    for (const warning of found.warnings) if (!shown.has(warning)) warn(warning);
    return { ...summary, ...found };
  });
  return { ...live, done };
}

/** The parts of a summary that are read from the stored log. */
async function findingsOf(
  store: Store,
  id: string,
  { trustCode }: CodeRequest,
  started?: LiveRun['started'],
): Promise<Pick<Summary, 'warnings' | 'control'>> {
  const { runWarnings } = await import('../analysis/warnings/warnings.js');
  const { controlResult } = await import('../analysis/reader/control.js');
  const history = await History.open(store, id, started);
  const control = await controlResult(history);
  return { warnings: await runWarnings(history, { trustCode }), ...(control && { control }) };
}

/** Checks a request, and adds the session's part. The request's `models` go over the session's. */
async function runOptions<Request extends NewRunRequest>(
  session: Session,
  request: Request,
): Promise<Request & SessionOptions> {
  if (request.mode !== undefined) requireOneOf(MODES, request.mode, 'mode');
  const transport = request.kafka && (await transportOf(session, request.kafka));
  const models = mergeSettings(session.models, request.models);
  return { ...request, ...(await session.options()), models, transport };
}

async function transportOf(
  { location }: Session,
  { brokers, workers = 0 }: NonNullable<DriveRequest['kafka']>,
): Promise<Transport> {
  if (!isServerUrl(location))
    throw new InputError(
      'Workers share a PostgreSQL server, so --kafka needs --store postgres://…',
    );
  const { kafkaTransport } = await import('../runtime/distributed/transport.js');
  return kafkaTransport({ brokers, workers, storeUrl: location });
}
