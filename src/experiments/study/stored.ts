import type { Store } from '../../../actors/ports/store.js';
import { InputError, PauseError } from '../../../domain/errors.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { STUDIES } from '../../analysis/reader/studies.js';
import { History } from '../../runtime/history.js';
import { analyse } from './analyse.js';
import { infoOf, measureRun, type MeasuredRun } from './measureRun.js';
import { builtIn } from './measures/catalogue.js';
import type { PlannedRun } from './plan.js';
import { spentOnStudy } from './records.js';
import type { MeasureInfo, StudyResult } from './results.js';
import type { WrittenMeasure } from './measures/schema.js';
import {
  labelOf,
  type CellDesign,
  type Measure,
  type MeasureValue,
  type Study,
  type StudyDesign,
} from './study.js';
import { surveyOf } from './surveys.js';

/** A measure of a program's, whose code cannot be stored. Its values are, by run. */
interface StoredMeasure {
  readonly info: MeasureInfo;
  readonly values: Readonly<
    Record<string, Omit<MeasureValue, 'byAgent'> & { byAgent?: [number, number][] }>
  >;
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
  readonly measures: readonly (WrittenMeasure | StoredMeasure)[];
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
    'status' | 'reason' | 'version' | 'model' | 'modelled' | 'startedAt'
  > & { didWork: boolean },
): Promise<void> {
  const { name, question, seeds, analysis, assign, control, models } = study;
  const { didWork, startedAt, ...summary } = outcome;
  const before = await storedStudy(store, name);
  const valuesOf = ({ name }: Measure): StoredMeasure['values'] =>
    Object.fromEntries(
      measured.map(({ result, readings }) => {
        const { value, curve, observations } = readings.find(({ info }) => info.name === name)!;
        const byAgent = observations
          ?.get(undefined)
          ?.map((one): [number, number] => [one.agent, one.value]);
        return [result.runId, { value, curve, byAgent }];
      }),
    );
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
    runs: plan.map(({ id, cell, seed, isSharedPast }) => ({
      id,
      cell: study.cells.indexOf(cell),
      seed,
      isSharedPast,
    })),
    measured: measured.map(({ result }) => result.runId),
    measures: study.measures.map(
      (measure) => measure.written ?? { info: infoOf(measure), values: valuesOf(measure) },
    ),
    startedAt: before?.startedAt ?? startedAt,
    endedAt: before && !didWork ? before.endedAt : new Date().toISOString(),
  };
  await store.putDocument({ collection: STUDIES, key: name, body });
}

/** Measures a study's stored runs again. It needs none of the study's files, and calls no model. */
export async function rebuildStudy(store: Store, name: string): Promise<StudyResult> {
  const began = performance.now();
  const stored = await storedStudy(store, name);
  if (!stored) throw new InputError(`This store has no study "${name}". Run its file once.`);
  if (stored.measured.length === 0)
    throw new InputError(`The study "${name}" has finished no run. Run its file again.`);
  const { started } = await History.open(store, stored.measured[0]!);
  const measures = stored.measures.map((one): Measure => {
    if (!('values' in one)) return builtIn(one, name, started);
    const read: Measure['read'] = ({ run }) => {
      const { byAgent, ...value } = one.values[run.id]!;
      return Promise.resolve({ ...value, byAgent: byAgent && new Map(byAgent) });
    };
    return { ...one.info, read };
  });
  const design = { ...stored, measures };
  const cellOf = new Map(stored.runs.map(({ id, cell }) => [id, cell]));
  const measured: MeasuredRun[] = [];
  for (const id of stored.measured) {
    const history = await History.open(store, id);
    const cell = cellOf.get(id)!;
    const models = { ...stored.models, ...stored.cells[cell]!.models };
    const run = await measureRun(history, design, cell, {}, (scheduled) =>
      surveyOf(history, scheduled, { models, storedOnly: true }),
    ).catch((error: unknown) => {
      throw error instanceof PauseError ? new InputError(`Run "${id}": ${error.message}`) : error;
    });
    measured.push(run);
  }
  const { status, reason, version, model, modelled } = stored;
  const seconds = Math.round(performance.now() - began) / 1000;
  return {
    ...analyse(design, measured),
    ...{ status, reason, version, model, modelled, calendar: started.calendar },
    spent: await spentOnStudy(store, name),
    ...{ llmCalls: 0, reusedCalls: 0, clock: 'real', seconds, wallSeconds: seconds },
  };
}
