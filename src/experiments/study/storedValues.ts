import type { Store } from '../../../actors/ports/store.js';
import type { MeasureValue } from '../../../domain/measure.js';
import { MEASURED } from '../../analysis/reader/studies.js';
import type { MeasuredRun } from './measureRun.js';
import { readingNamed, type Reading } from './reading.js';
import type { CodingTally, StudyMeasure } from './study.js';

/** What a measure gave for one run, as JSON. */
export interface StoredValue extends Omit<MeasureValue, 'byAgent'> {
  readonly byAgent?: [number, number][];
  readonly coded?: readonly CodingTally[];
}

/** What a study measured in one run. With it, the study can be shown without its world's code. */
interface RunValues {
  readonly measures: readonly (Omit<StudyMeasure, 'read'> & { readonly stored: StoredValue })[];
  readonly warnings: readonly string[];
}

export function storedValueOf(reading: Reading): StoredValue {
  const { value, curve, n, missing, rowCounts, coded, observations } = reading;
  const observed = observations?.get(undefined);
  const groups = observed?.flatMap(({ members, value }) => (members ? { members, value } : []));
  const own = groups?.length
    ? { byGroup: groups }
    : { byAgent: observed?.map((one): [number, number] => [one.agent, one.value]) };
  return { value, curve, n, missing, rowCounts, coded, ...own };
}

/** A measure's `read` that gives a stored value. */
export function readStored(valueIn: (runId: string) => StoredValue): StudyMeasure['read'] {
  return ({ run }, { onCoded }) => {
    const { byAgent, coded = [], ...value } = valueIn(run.id);
    for (const tally of coded) onCoded?.(tally);
    return Promise.resolve({ ...value, byAgent: byAgent && new Map(byAgent) });
  };
}

export function storeRunValues(
  store: Store,
  study: string,
  listed: readonly StudyMeasure[],
  { result, readings, warnings }: MeasuredRun,
): Promise<void> {
  const measures = listed.map(({ name, column, coding }) => {
    const reading = readingNamed(readings, name)!;
    return { ...reading.info, column, coding, stored: storedValueOf(reading) };
  });
  const body: RunValues = { measures, warnings };
  return store.putDocument({ collection: MEASURED, run: result.runId, key: study, body });
}

/** A run that was measured by an earlier release has none. */
export async function runValues(
  store: Store,
  study: string,
  runId: string,
): Promise<{ measures: StudyMeasure[]; warnings: readonly string[] } | undefined> {
  const documents = await store.documents(MEASURED, runId);
  const values = documents.find(({ key }) => key === study)?.body as RunValues | undefined;
  return (
    values && {
      measures: values.measures.map(({ stored, ...one }) => ({
        ...one,
        read: readStored(() => stored),
      })),
      warnings: values.warnings,
    }
  );
}
