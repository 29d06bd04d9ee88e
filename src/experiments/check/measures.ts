import { MetropolisError } from '../../../domain/errors.js';
import { openModels } from '../../../infra/gateway/open.js';
import { History } from '../../runtime/history.js';
import { readMeasure } from '../study/reading.js';
import type { StudyMeasure } from '../study/study.js';
import type { SampleRun } from './check.js';
import type { Finding } from './report.js';

/** The sample of one cell of a study. */
export interface CellSample extends SampleRun {
  /** It has all the steps of the cell's runs. */
  readonly isWhole: boolean;
}

/** Reads each measure from the samples, with the offline model as its coder. */
export async function tryMeasures(
  measures: readonly StudyMeasure[],
  samples: readonly CellSample[],
): Promise<{ findings: Finding[]; warnings: string[] }> {
  const findings: Finding[] = [];
  const warnings: string[] = [];
  const gateway = openModels({ provider: 'offline', gpus: 8 });

  /** The reason of the first sample, if none has data. One condition alone may well have none. */
  async function whyMissing(measure: StudyMeasure): Promise<string | undefined> {
    const reasons = [];
    for (const { store, id, world } of samples) {
      const context = { gateway, world, warn: (message: string) => warnings.push(message) };
      const observe = (agent: number, value: number) => ({ agent, value, attributes: {} });
      reasons.push(
        (await readMeasure(await History.open(store, id), measure, context, observe)).missing,
      );
    }
    return reasons.includes(undefined) ? undefined : reasons[0];
  }

  try {
    for (const measure of measures) {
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
  } finally {
    await gateway.close();
  }
  return { findings, warnings };
}
