import type { Store } from '../../../actors/ports/store.js';
import { InputError, PauseError } from '../../../domain/errors.js';
import type { MeasureEntry } from '../../../domain/measure.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { mergeSettings } from '../../../infra/gateway/local/settings.js';
import { STUDIES } from '../../analysis/reader/studies.js';
import { History } from '../../runtime/history.js';
import { kindOf, worldOf, type WorldOptions } from '../../runtime/world.js';
import { analyse } from './analyse.js';
import { measureRun, type MeasuredRun } from './measureRun.js';
import { bindMeasure } from './measures/bind.js';
import { MeasureCatalogue } from './measures/catalogue.js';
import { withoutEmptyCounts } from './noData.js';
import type { PlannedRun } from './plan.js';
import { readingNamed } from './reading.js';
import { spentOnStudy } from './records.js';
import type { MeasureInfo, StudyResult } from './results.js';
import { readStored, runValues, storedValueOf, storeRunValues } from './storedValues.js';
import type { StoredValue } from './storedValues.js';
import {
  labelOf,
  type CellDesign,
  type Study,
  type StudyDesign,
  type StudyMeasure,
} from './study.js';
import { surveyOf } from './surveys.js';

/** A measure of a program's, whose code cannot be stored. Its values are, by run. */
interface StoredMeasure {
  readonly info: MeasureInfo;
  readonly values: Readonly<Record<string, StoredValue>>;
}

/** All that is needed, beside its runs, to report a study again. */
export interface StoredStudy
  extends
    Omit<StudyDesign, 'cells' | 'measures'>,
    Pick<StudyResult, 'status' | 'reason' | 'version' | 'model' | 'modelled'> {
  readonly cells: readonly (CellDesign & { readonly label: string })[];
  /** Every planned run. A study that has not finished lacks some. */
  readonly runs: readonly { id: string; cell: number; seed: number; isSharedPast?: true }[];
  /** The ids of the runs that were measured. */
  readonly measured: readonly string[];
  readonly measures: readonly (MeasureEntry | StoredMeasure)[];
  /** The world's code defines one of its measures. */
  readonly needsWorld?: boolean;
  readonly models: ModelSettings;
  /** When the study was first run, and when it last made a call or ran a step. */
  readonly startedAt: string;
  readonly endedAt: string;
}

export async function storedStudy(store: Store, name: string): Promise<StoredStudy | undefined> {
  const documents = await store.documents(STUDIES);
  return documents.find(({ key }) => key === name)?.body as StoredStudy | undefined;
}

export async function storeStudy(
  store: Store,
  study: Study & { readonly models: ModelSettings },
  plan: readonly PlannedRun[],
  measured: readonly MeasuredRun[],
  outcome: Pick<
    StoredStudy,
    'status' | 'reason' | 'version' | 'model' | 'modelled' | 'startedAt' | 'warnings'
  > & { didWork: boolean },
): Promise<void> {
  const { name, question, seeds, analysis, assign, control, models } = study;
  const { didWork, startedAt, ...summary } = outcome;
  const before = await storedStudy(store, name);
  const withValues = ({ name }: StudyMeasure): StoredMeasure | [] => {
    const readings = measured.map(({ readings }) => readingNamed(readings, name)!);
    const values = readings.map(
      (one, at) => [measured[at]!.result.runId, storedValueOf(one)] as const,
    );
    return readings[0] ? { info: readings[0].info, values: Object.fromEntries(values) } : [];
  };
  const body: StoredStudy = {
    ...{ name, question, seeds, analysis, assign, control, models, ...summary },
    cells: study.cells.map((cell) => {
      const {
        condition,
        parameters = {},
        steps,
        models,
        surveys,
        changes,
        treatedFrom,
        treatsControl,
      } = cell;
      return {
        label: labelOf(cell),
        condition,
        parameters,
        steps,
        models,
        surveys,
        changes,
        treatedFrom,
        treatsControl,
      };
    }),
    runs: plannedRuns(study, plan),
    measured: measured.map(({ result }) => result.runId),
    measures: study.measures.flatMap<StoredStudy['measures'][number]>(
      (measure) => measure.written ?? withValues(measure),
    ),
    measuresAllColumns: study.measuresAllColumns,
    independentRespondents: study.independentRespondents,
    needsWorld: study.measures.some(({ needsWorld }) => needsWorld),
    startedAt: before?.startedAt ?? startedAt,
    endedAt: before && !didWork ? before.endedAt : new Date().toISOString(),
  };
  for (const run of measured) await storeRunValues(store, name, study.measures, run);
  await store.putDocument({ collection: STUDIES, key: name, body });
}

export const plannedRuns = ({ cells }: Study, plan: readonly PlannedRun[]): StoredStudy['runs'] =>
  plan.map(({ id, cell, seed, isSharedPast }) => ({
    id,
    cell: cells.indexOf(cell),
    seed,
    isSharedPast,
  }));

/** A study's results, with all that they were computed from. */
export interface MeasuredStudy {
  readonly design: StudyDesign;
  readonly measured: readonly MeasuredRun[];
  readonly result: StudyResult;
}

/** Measures a study's stored runs again. It needs none of the study's files, and calls no model. */
export async function rebuildStudy(
  store: Store,
  name: string,
  code: WorldOptions = {},
): Promise<StudyResult> {
  return (await measureStoredStudy(store, name, code)).result;
}

/** With `asStored`, measures give the values that were stored with the runs, and so need no code. */
export async function measureStoredStudy(
  store: Store,
  name: string,
  { asStored, ...code }: WorldOptions & { asStored?: boolean },
): Promise<MeasuredStudy> {
  const began = performance.now();
  const stored = await storedStudy(store, name);
  if (!stored) throw new InputError(`This store has no study "${name}". Run its file once.`);
  if (stored.measured.length === 0)
    throw new InputError(`The study "${name}" has finished no run. Run its file again.`);
  const first = await History.open(store, stored.measured[0]!);
  const cellOf = new Map(stored.runs.map(({ id, cell }) => [id, cell]));
  const valuesIn = async (id: string) => (asStored ? runValues(store, name, id) : undefined);
  const measures = (await valuesIn(first.run.id))?.measures;
  const design = measures
    ? { ...stored, measures }
    : await restoreDesign(stored, first, cellOf, code);
  const measured: MeasuredRun[] = [];
  for (const id of stored.measured) {
    const history = await History.open(store, id);
    const cell = cellOf.get(id)!;
    const models = mergeSettings(stored.models, stored.cells[cell]!.models);
    const values = await valuesIn(id);
    if (measures && !values)
      throw new InputError(`Run "${id}" lacks the study's values. Run the study's file again.`);
    const run = await measureRun(
      history,
      { ...design, measures: values?.measures ?? design.measures },
      cell,
      { trustCode: code.trustCode },
      (scheduled) => surveyOf(history, scheduled, { models, storedOnly: true }),
    ).catch((error: unknown) => {
      throw error instanceof PauseError ? new InputError(`Run "${id}": ${error.message}`) : error;
    });
    measured.push({ ...run, warnings: values?.warnings ?? run.warnings });
  }
  const { status, reason, version, model, modelled } = stored;
  const seconds = Math.round(performance.now() - began) / 1000;
  const result: StudyResult = {
    ...analyse(design, measured),
    ...{ status, reason, version, model, modelled, calendar: first.started.calendar },
    spent: await spentOnStudy(store, name),
    ...{ llmCalls: 0, reusedCalls: 0, clock: 'real', seconds, wallSeconds: seconds },
  };
  return { design, measured: withoutEmptyCounts(measured), result };
}

async function restoreDesign(
  stored: StoredStudy,
  first: History,
  cellOf: ReadonlyMap<string, number>,
  code: WorldOptions,
): Promise<StudyDesign> {
  const cells: CellDesign[] = [];
  for (const [at, cell] of stored.cells.entries()) {
    const id = stored.needsWorld && stored.measured.find((id) => cellOf.get(id) === at);
    const history = id && (await History.open(first.store, id));
    cells.push(
      history ? { ...cell, measures: await restoreMeasures(stored, history, code) } : cell,
    );
  }
  const measures = cells[0]!.measures ?? (await restoreMeasures(stored, first, code));
  return { ...stored, cells, measures };
}

/** A stored study's measures, for one of its runs. */
export async function restoreMeasures(
  { name, measures, needsWorld }: StoredStudy,
  history: History,
  code: WorldOptions,
): Promise<StudyMeasure[]> {
  const { started, run } = history;
  const catalogue = await MeasureCatalogue.open({
    kind: (await kindOf(history, code))?.kind.measures,
    world: needsWorld ? (await worldOf(history, code)).measures : started.measures,
    isGame: started.groups !== undefined,
  });
  const plan = { started, members: await history.members(), endStep: run.progress.endStep };
  return measures.map((one) => {
    if ('measure' in one) return bindMeasure(catalogue, one, name, plan);
    const unmeasured = { missing: 'the study has not measured this run' };
    return { ...one.info, read: readStored((id) => one.values[id] ?? unmeasured) };
  });
}
