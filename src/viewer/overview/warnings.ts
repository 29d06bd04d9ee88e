import { healthOfAnswers, healthOfCodes } from '../../analysis/health/stored.js';
import { storedAnswers } from '../../analysis/reader/answers.js';
import { codesOf } from '../../analysis/reader/codes.js';
import type { Finding } from '../../analysis/warnings/finding.js';
import { healthFindings } from '../../analysis/warnings/health.js';
import { runFindings } from '../../analysis/warnings/warnings.js';
import type { History } from '../../runtime/history.js';

/** The warnings of a run's summary, and then those about its survey answers and coded texts. */
export async function warningsOf(history: History): Promise<Finding[]> {
  const answers = await storedAnswers(history.store, history.run.id);
  const health = [...healthOfAnswers(answers), ...healthOfCodes((await codesOf(history)).values())];
  return [...(await runFindings(history)), ...healthFindings(health)];
}
