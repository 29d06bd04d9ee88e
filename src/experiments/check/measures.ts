import { MetropolisError } from '../../../domain/errors.js';
import { openModels } from '../../../infra/gateway/open.js';
import { History } from '../../runtime/history.js';
import { readMeasure, type Reading } from '../study/reading.js';
import type { StudyMeasure } from '../study/study.js';
import type { SampleRun } from './check.js';
import type { Finding } from './report.js';

/** The sample of one cell of a study. */
export interface CellSample extends SampleRun {
  /** It has all the steps of the cell's runs. */
  readonly isWhole: boolean;
}

/** Reads a measure from a sample, with the offline model as its coder. */
export async function readSample(
  measure: StudyMeasure,
  { store, id, world }: Omit<SampleRun, 'calls'>,
  warn?: (message: string) => void,
): Promise<Reading> {
  const gateway = openModels({ provider: 'offline', gpus: 8 });
  const observe = (agent: number, value: number) => ({ agent, value, attributes: {} });
  try {
    return await readMeasure(
      await History.open(store, id),
      measure,
      { gateway, world, warn },
      observe,
    );
  } finally {
    await gateway.close();
  }
}

/** Reads each measure from the samples. */
export async function tryMeasures(
  measures: readonly StudyMeasure[],
  samples: readonly CellSample[],
): Promise<{ findings: Finding[]; warnings: string[] }> {
  const findings: Finding[] = [];
  const warnings: string[] = [];

  /** The reason of the first sample, if none has data. One condition alone may well have none. */
  async function whyMissing(measure: StudyMeasure): Promise<string | undefined> {
    const reasons = [];
    for (const sample of samples)
      reasons.push((await readSample(measure, sample, (text) => warnings.push(text))).missing);
    return reasons.includes(undefined) ? undefined : reasons[0];
  }

  // A sample has no answers to code yet.
  for (const measure of measures.filter(({ coding }) => !coding)) {
    try {
      const reason = await whyMissing(measure);
      if (reason === undefined) continue;
      const message = `"${measure.name}" has no value in the sample: ${reason}.`;
      // A real model may write words that the offline one does not.
      if (samples.every(({ isWhole }) => isWhole) && !measure.written?.phrase)
        findings.push({ kind: 'measure', message });
      else warnings.push(`${message} Later steps or a real model may give it one.`);
    } catch (error) {
      if (!(error instanceof MetropolisError)) throw error;
      findings.push({ kind: 'measure', message: error.message });
    }
  }
  return { findings, warnings };
}
