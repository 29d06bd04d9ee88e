import { groupBy } from '../../../domain/groupBy.js';
import { startOf } from '../../../domain/stepUnit.js';
import { shorten } from '../../analysis/reader/describe.js';
import { counted, formatDollars } from '../../util/format.js';
import { skipReasonOf, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { answerValue } from '../study/questionReadings.js';
import { ONE_ANSWER, WAYS } from './elicit/summary.js';
import { isConjoint, type SurveyQuestion } from './question.js';
import type { SurveyResult } from './survey.js';
import type { QuestionTally } from './tally.js';

const LISTED_ANSWERS = 30;
const BAR_COLUMNS = 24;
const NO_ANSWER = '(The model gave no valid answer.)';
const OFFLINE = 'No real model spoke: the offline model made up every answer.';

function wordsOf({ answer, refusal }: SurveyAnswer): string {
  if (refusal !== undefined) return `(The server refused the question: ${shorten(refusal)})`;
  return answer === null ? NO_ANSWER : String(answer);
}

export function describeInterview(answers: readonly SurveyAnswer[]): string {
  return [
    ...answers.map((one) => `> ${one.text}\n${one.name}: ${wordsOf(one)}`),
    ...(answers.some(({ model }) => model === 'offline') ? [OFFLINE] : []),
  ].join('\n\n');
}

function bars(rows: readonly (readonly [label: string, count: number])[], total: number): string[] {
  const width = Math.max(...rows.map(([label]) => label.length));
  const decimals = rows.every(([, count]) => Number.isInteger(count)) ? 0 : 1;
  return rows.map(([label, count]) => {
    const bar = '█'.repeat(Math.round((BAR_COLUMNS * count) / (total || 1)));
    return `${label.padEnd(width)}  ${count.toFixed(decimals).padStart(4 + 2 * decimals)} ${bar}`.trimEnd();
  });
}

/** For each level of each factor: how often a profile with it was chosen, or the mean answer. */
function describeLevels(question: SurveyQuestion, answers: readonly SurveyAnswer[]): string[] {
  const isChoice = isConjoint(question);
  if (!isChoice && question.type !== 'scale' && question.type !== 'number') return [];
  const shown = answers.flatMap((given) =>
    (given.profiles ?? []).map((levels, at) => ({
      levels,
      value: answerValue(question, given, isChoice ? given.order?.[at] : undefined),
    })),
  );
  if (shown.length === 0) return [];
  return Object.entries(question.factors ?? {}).map(([name, levels]) => {
    const means = levels.flatMap((level) => {
      const own = shown.filter((one) => one.levels[name] === level);
      if (own.length === 0) return [];
      const mean = own.reduce((sum, { value }) => sum + value, 0) / own.length;
      const figure = isChoice ? `${Math.round(100 * mean)}%` : mean.toFixed(2);
      return `${shorten(String(level), 40)} (${figure})`;
    });
    return `${isChoice ? 'chosen' : 'mean'} by ${name}: ${means.join(', ')}`;
  });
}

/** How a closed question was asked, in a survey where some have probabilities. */
function describeWay(
  { question, outsideLabels }: QuestionTally,
  all: readonly SurveyAnswer[],
): string[] {
  if (!question.elicit) {
    const cannotElicit = ['multiple', 'ranking', 'number'].includes(question.type);
    return cannotElicit && all.some(({ elicit }) => elicit)
      ? [`one answer each: ${ONE_ANSWER}`]
      : [];
  }
  const way = `from ${WAYS[question.elicit]}`;
  if (!outsideLabels) return [way];
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const { mean, worst } = outsideLabels;
  return [way, `outside the labels: ${percent(mean)} on average, ${percent(worst)} at worst`];
}

function describeTally(tally: QuestionTally, all: readonly SurveyAnswer[]): string {
  const { question, answered, fallbacks, refusals, mean, counts } = tally;
  const own = all.filter((answer) => answer.question === question.id);
  const answers = own.filter(({ answer }) => answer !== null);
  const lines: string[] = [];
  if ('choices' in question) {
    if (question.type === 'ranking') lines.push('ranked first:');
    const rows = question.choices.map((choice, at) => [shorten(choice, 40), counts![at]!] as const);
    lines.push(...bars(rows, answered));
  } else if (question.type === 'scale') {
    lines.push(`mean ${mean?.toFixed(2) ?? 'none'}, from ${question.min} to ${question.max}`);
  } else if (question.type === 'number') {
    lines.push(`mean ${mean?.toFixed(2) ?? 'none'}`);
  } else {
    const listed = answers.slice(0, LISTED_ANSWERS);
    lines.push(...listed.map(({ name, answer }) => `${name}: ${shorten(String(answer))}`));
    if (answered > listed.length) lines.push(`and ${answered - listed.length} more`);
  }
  lines.push(...describeLevels(question, answers), ...describeWay(tally, all));
  if (fallbacks > refusals) lines.push(`${fallbacks - refusals} gave no valid answer`);
  if (refusals > 0) lines.push(`${refusals} refused by the server`);
  for (const [reason, { length }] of groupBy(own, skipReasonOf))
    if (reason !== undefined) lines.push(`${length} not asked: ${reason}`);
  const tasks = (question.tasks ?? 1) > 1 ? ` (${question.tasks} tasks each)` : '';
  return [`${question.id}: ${shorten(question.text)}${tasks}`, ...lines].join('\n  ');
}

export function describeSurvey(result: SurveyResult): string {
  const { survey, runId, step, status, agents, answers, reusedAnswers, costUsd } = result;
  const tokens = counted(result.inputTokens + result.outputTokens, 'token');
  const rounds = result.batchRounds ? `, ${counted(result.batchRounds, 'batch round')}` : '';
  return [
    `Survey ${survey} of ${runId} at ${startOf(step, result.unit)} ${status}: ${counted(agents, 'agent')}, ${counted(answers.length, 'answer')}.`,
    ...result.tallies.map((tally) => describeTally(tally, answers)),
    `${counted(result.llmCalls, 'call')} sent, ${counted(reusedAnswers, 'answer')} reused, ${counted(result.fallbacks, 'fallback')}${rounds}, ${tokens}` +
      `${costUsd > 0 ? `, ${formatDollars(costUsd)}` : ''}${result.modelled ? ` (modelled).\n${OFFLINE}` : '.'}`,
  ].join('\n\n');
}
