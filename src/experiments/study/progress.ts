import type { Store } from '../../../actors/ports/store.js';
import { messageOf } from '../../../domain/errors.js';
import { STUDIES } from '../../analysis/reader/studies.js';
import type { StudyResult } from './results.js';
import type { StoredStudy } from './stored.js';

/*
 * A study's own record is stored when its command ends. Until then, two documents under its name tell
 * other processes what it plans to run, and that it is still going.
 */
const PLANS = 'study-plans';
const HEARTBEATS = 'study-heartbeats';
const HEARTBEAT_MS = 3000;
/** After so long a silence, the study's process is taken to have died. */
const SILENCE_MS = 30_000;

export interface StudyPlan extends Pick<StoredStudy, 'name' | 'question' | 'runs' | 'startedAt'> {
  readonly cells: readonly Pick<StoredStudy['cells'][number], 'label' | 'changes'>[];
  readonly modelled: boolean;
}

interface Heartbeat {
  /** `stored`: the command has ended, and the study's own record says how. */
  readonly status: 'running' | 'failed' | 'stored';
  readonly atMs: number;
  readonly measured: number;
  readonly reason?: string;
}

/** A study as it stands: going, ended or cut off. */
export interface StudyState extends StudyPlan {
  readonly status: StudyResult['status'] | 'running' | 'interrupted';
  readonly reason?: string;
  /** How many runs have been surveyed and measured. */
  readonly measured: number;
  /** Some command has ended with a measured run, so there is something to report. */
  readonly hasResults: boolean;
}

/** Stores a study's plan, and a heartbeat for as long as `work` takes. */
export async function withHeartbeat<Result>(
  store: Store,
  plan: StudyPlan,
  countMeasured: () => number,
  work: () => Promise<Result>,
): Promise<Result> {
  let writing = Promise.resolve();
  // A store that fails is reported by the study's own writes.
  const put = (collection: string, body: StudyPlan | Heartbeat): Promise<void> =>
    (writing = writing
      .then(() => store.putDocument({ collection, key: plan.name, body }))
      .catch(() => {}));
  const beat = (status: Heartbeat['status'], reason?: string): Promise<void> =>
    put(HEARTBEATS, { status, reason, atMs: Date.now(), measured: countMeasured() });

  void beat('running');
  void put(PLANS, plan);
  const timer = setInterval(() => void beat('running'), HEARTBEAT_MS).unref();
  try {
    const result = await work().finally(() => clearInterval(timer));
    await beat('stored');
    return result;
  } catch (error) {
    await beat('failed', messageOf(error));
    throw error;
  }
}

/** Every study of a store, by name. One from an archive or an earlier release has only its own record. */
export async function studyStates(store: Store): Promise<Map<string, StudyState>> {
  const read = async <Body>(collection: string): Promise<Map<string, Body>> =>
    new Map((await store.documents(collection)).map(({ key, body }) => [key, body as Body]));
  // In this order, a heartbeat that says `stored` is never without its record.
  const heartbeats = await read<Heartbeat>(HEARTBEATS);
  const plans = await read<StudyPlan>(PLANS);
  const records = await read<StoredStudy>(STUDIES);
  return new Map(
    Array.from(new Map<string, StudyPlan>([...records, ...plans]), ([name, plan]) => {
      const record = records.get(name);
      const { question, runs, modelled } = plan;
      const state: StudyState = {
        name,
        question,
        cells: plan.cells.map(({ label, changes }) => ({ label, changes })),
        runs,
        modelled,
        startedAt: (record ?? plan).startedAt,
        hasResults: (record?.measured.length ?? 0) > 0,
        ...statusOf(heartbeats.get(name), record),
      };
      return [name, state];
    }),
  );
}

function statusOf(
  heartbeat: Heartbeat | undefined,
  record: StoredStudy | undefined,
): Pick<StudyState, 'status' | 'reason' | 'measured'> {
  const { status = 'stored', atMs = 0, measured = 0, reason } = heartbeat ?? {};
  if (status === 'failed') return { status, reason, measured };
  if (status === 'stored' && record)
    return { status: record.status, reason: record.reason, measured: record.measured.length };
  return { status: Date.now() - atMs < SILENCE_MS ? 'running' : 'interrupted', measured };
}
