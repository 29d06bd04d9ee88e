import {
  builtIn,
  requireMeasurable,
} from '../../../../../src/experiments/study/measures/catalogue.js';
import { measureSchema } from '../../../../../src/experiments/study/measures/schema.js';

/** Checks a measure as a study's file would, and reads it from a run. */
export async function measure(history, written, context = {}) {
  const { started, run } = history;
  const parsed = measureSchema.parse(written);
  requireMeasurable(parsed, started, run.progress.step, 'study.yaml');
  const made = builtIn(parsed, 'study.yaml', started);
  return { ...made, ...(await made.read(history, context)) };
}
