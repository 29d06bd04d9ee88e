import { counted, formatCount } from '../../util/format.js';
import { modelLabelOf, type ReplyHealth } from '../health/counter.js';
import { oneAnswerFields, type OneAnswer } from '../health/oneAnswer.js';
import { shorten } from '../reader/describe.js';
import type { Finding } from './finding.js';

/** Fewer may be chance, whatever their share. */
const MIN_COUNT = 5;
const CUT_SHARE = 0.1;
/** People repeat and quote each other too. */
const COPIED_SHARE = 0.2;
const MAX_LISTED = 10;

/** Each states a count and what to look at, because only a reader can tell whether it is a fault. */
export function healthFindings(health: readonly ReplyHealth[]): Finding[] {
  const findings = health.flatMap((row) => {
    const calls = { purpose: row.purpose, model: modelLabelOf(row) };
    const facts = [...textFacts(row), ...oneAnswerFields(row).map(describeOneAnswer)];
    const about = (calls: Finding['calls']) => (fact: string) => ({
      text: `${subjectOf(row)}, ${fact}`,
      calls,
    });
    return [...capFacts(row).map(about({ ...calls, kind: 'cut' })), ...facts.map(about(calls))];
  });
  const others = findings.splice(MAX_LISTED).length;
  if (others === 0) return findings;
  const text = `The replies have ${counted(others, 'more warning')} of this kind. The table "health" has all the counts.`;
  return [...findings, { text }];
}

export const healthWarnings = (health: readonly ReplyHealth[]): string[] =>
  healthFindings(health).map(({ text }) => text);

function subjectOf(row: ReplyHealth): string {
  const { purpose, question } = row;
  const model = modelLabelOf(row);
  if (question === undefined) return `For "${purpose}" on ${model}`;
  const kind = purpose === 'code' ? 'rubric' : 'question';
  return `For the ${kind} "${shorten(question, 80)}" on ${model}`;
}

const fact = (count: number, total: number, minShare: number, words: string): string[] =>
  count >= MIN_COUNT && count >= minShare * total
    ? [`${formatCount(count)} of ${formatCount(total)} ${words}`]
    : [];

function capFacts({ cutByTokenCap, replies }: ReplyHealth): string[] {
  return fact(
    cutByTokenCap,
    replies,
    CUT_SHARE,
    'replies were cut off at the token cap. Ask for shorter replies, or give them more room with maxTokens or --reasoning-tokens.',
  );
}

function textFacts({ texts, cutByGrammar, cutByRepair, repeats, echoes }: ReplyHealth): string[] {
  return [
    ...fact(
      cutByGrammar + cutByRepair,
      texts,
      CUT_SHARE,
      'texts were cut at their limit of characters. Ask for shorter texts in the prompt, or raise the limit.',
    ),
    ...fact(
      repeats,
      texts,
      COPIED_SHARE,
      'texts nearly repeat an earlier one. Read some, to see whether the agents would really say the same.',
    ),
    ...fact(
      echoes,
      texts,
      COPIED_SHARE,
      'texts are mostly copied from their prompt. Read some, to see whether the model repeats an instruction or an example.',
    ),
  ];
}

function describeOneAnswer(found: OneAnswer): string {
  const { field, count, total } = found;
  const howMany = count === total ? 'all' : `${formatCount(count)} of`;
  const named = field === '' || field === 'answer' ? '' : ` in "${shorten(field, 80)}"`;
  const answers = `${howMany} ${formatCount(total)} answers${named}`;
  return 'answer' in found
    ? `${answers} were ${found.answer}. The agents may really agree, but check that the prompt does not suggest this answer.`
    : `${answers} were the choice shown in position ${found.position + 1}, whichever that was. Check whether the model goes by position.`;
}
