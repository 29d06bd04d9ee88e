import { healthOfAnswers, healthOfCodes } from '../../analysis/health/stored.js';
import { ANSWERS, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { codesOf } from '../../analysis/reader/codes.js';
import type { Finding } from '../../analysis/warnings/finding.js';
import { healthFindings } from '../../analysis/warnings/health.js';
import { runFindings } from '../../analysis/warnings/warnings.js';
import type { History } from '../../runtime/history.js';

/** The warnings of a run's summary, and then those about its survey answers and coded texts. */
export async function warningsOf(history: History): Promise<Finding[]> {
  const answers = await history.store.documents(ANSWERS, history.run.id);
  const health = [
    ...healthOfAnswers(answers.map(({ body }) => body as SurveyAnswer)),
    ...healthOfCodes((await codesOf(history)).values()),
  ];
  return [...(await runFindings(history)), ...healthFindings(health)];
}
