import type { Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { READING_REVISION } from '../../../infra/files/reading.js';
import type { Charge } from '../../../infra/gateway/limits/limit.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { mergeSettings } from '../../../infra/gateway/local/settings.js';
import { STUDY_RUNS } from '../../analysis/reader/studies.js';
import { History } from '../../runtime/history.js';
import { settingsOf } from '../../runtime/modelSettings.js';
import { identityOf, spentOnRun } from '../survey/spending.js';
import { sourceHash } from '../sourceHash.js';
import type { Beginning, PlannedRun } from './plan.js';

/** The collection that holds, under a study's name, the budget that it was last run with. */
const STUDY_BUDGETS = 'study-budgets';

type StudyBudget = Pick<ModelSettings, 'budgetUsd' | 'budgetTokens'>;

interface StudyRunRecord {
  readonly study: string;
  readonly meaning: PlannedRun['meaning'];
}

/** Call it before the run is created, so that no crash leaves a run with no record of its study. */
export function recordStudyRun(
  store: Store,
  study: string,
  { id, meaning }: PlannedRun,
): Promise<void> {
  const body: StudyRunRecord = { study, meaning };
  return store.putDocument({ collection: STUDY_RUNS, key: id, body });
}

async function studyRunRecords(store: Store, study: string): Promise<Map<string, StudyRunRecord>> {
  const documents = await store.documents(STUDY_RUNS);
  const all = documents.map(({ key, body }) => [key, body as StudyRunRecord] as const);
  return new Map(all.filter(([, record]) => record.study === study));
}

export async function beginningOf(store: Store, study: string): Promise<Beginning> {
  const known = await studyRunRecords(store, study);
  const setups = (await store.runs())
    .filter(({ id, deleted }) => known.has(id) && !deleted)
    .map(({ setup }) => setup);
  const isFormat1 = setups.some(({ format }) => format === 1);
  return {
    isFormat1,
    lackedTraits: {
      ...(isFormat1 && { lenient: undefined }),
      ...(setups.some(({ traits }) => !traits.clientFields) && { clientFields: undefined }),
      ...(setups.some(({ traits }) => !traits.cutsAtSentences) && { cutsAtSentences: undefined }),
    },
    readingRevision: setups.some(({ format }) => format < 3) ? 1 : READING_REVISION,
    revisions: new Map(setups.map(({ source }) => [source.kind, source.revision])),
  };
}

/** Refuses a plan in which a stored run would stand for something that it is not. */
export async function requireUnchanged(
  store: Store,
  study: string,
  plan: readonly PlannedRun[],
  models: ModelSettings,
): Promise<void> {
  const known = await studyRunRecords(store, study);
  const remedy = 'Give the study another name, or use another --store.';
  for (const { id, cell, seed, meaning, endStep } of plan) {
    const run = await store.find(id);
    if (!run) continue;
    const was = known.get(id)?.meaning;
    if (run.deleted)
      throw new InputError(`Run "${id}" was deleted, and its forks keep its name taken. ${remedy}`);
    if (
      !was ||
      run.setup.seed !== seed ||
      ![true, false].some((asFormat1) => sourceHash(run.setup.source, asFormat1) === was.world)
    )
      throw new InputError(`This store has a run "${id}" that the study did not make. ${remedy}`);
    if (run.held)
      throw new InputError(`Another process is running "${id}". Wait for it, or stop it.`);
    const stored = await settingsOf(await History.open(store, id));
    const changes = [
      was.world !== meaning.world && 'scenario',
      was.interventions !== meaning.interventions && 'interventions',
      was.arms !== meaning.arms && 'arms',
      run.progress.endStep !== endStep && 'length',
      modelsHash(stored) !== modelsHash(mergeSettings(models, cell.models)) && 'model',
    ].filter(Boolean);
    if (changes.length > 0)
      throw new InputError(
        `Run "${id}" is stored, and its ${changes.join(' and ')} would now differ, so its results cannot be mixed with new ones. Undo the change, or start afresh. ${remedy}`,
      );
  }
}

const modelsHash = (settings: ModelSettings): string =>
  hashJson([identityOf(settings), settings.by]);

/** What a study's stored runs and their surveys have cost, with those that its file has dropped. */
export async function spendingOfStudy(
  store: Store,
  study: string,
): Promise<Charge & { runs: (Charge & { id: string })[] }> {
  const known = await studyRunRecords(store, study);
  const runs = [];
  for (const { id, deleted } of await store.runs())
    if (known.has(id) && !deleted)
      runs.push({ id, ...(await spentOnRun(await History.open(store, id))) });
  return {
    costUsd: runs.reduce((sum, { costUsd }) => sum + costUsd, 0),
    tokens: runs.reduce((sum, { tokens }) => sum + tokens, 0),
    runs,
  };
}

export async function spentOnStudy(store: Store, study: string): Promise<Charge> {
  const { costUsd, tokens } = await spendingOfStudy(store, study);
  return { costUsd, tokens };
}

/** A budget stays until another replaces it, so that resuming without the flag spends no more. */
export async function budgetOf(
  store: Store,
  study: string,
  given: StudyBudget,
): Promise<StudyBudget> {
  const { budgetUsd, budgetTokens } = given;
  if ((budgetUsd ?? budgetTokens) === undefined) {
    const documents = await store.documents(STUDY_BUDGETS);
    return documents.find(({ key }) => key === study)?.body ?? {};
  }
  const body = { budgetUsd, budgetTokens };
  await store.putDocument({ collection: STUDY_BUDGETS, key: study, body });
  return body;
}
