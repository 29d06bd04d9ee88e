import { startOf } from '../../../../domain/stepUnit.js';
import { counted } from '../../../util/format.js';
import { WAYS } from '../../survey/elicit/summary.js';
import { isConjoint, type SurveyQuestion } from '../../survey/question.js';
import { factorMethod } from '../report/factors.js';
import { isByRespondent, respondentMethod } from '../report/intervals.js';
import type { StudyResult } from '../results.js';
import type { StoredStudy } from '../stored.js';
import { bullets, listed, plain, table } from './markdown.js';

const CORRECTIONS = {
  holm: "P values are corrected for many comparisons by Holm's method.",
  fdr: 'P values are corrected for many comparisons by their false discovery rate.',
  none: 'P values are not corrected for many comparisons.',
};

/** The conditions, the assignment, the outcomes and how they are compared. */
export function describeDesign(result: StudyResult, stored: StoredStudy): string[] {
  const { cells, topics, analysis } = result;
  const { primary, isPrimaryDeclared, weight, correction } = analysis;
  const surveys = (stored.cells[0]!.surveys ?? []).flatMap(({ survey, step }) => [
    `Survey "${plain(survey.name)}", ${step === undefined ? 'at the end' : `at ${startOf(step, result.isGame ? 'round' : 'step')}`}. Each question is put to each agent in a call of its own, and no answer changes the run.`,
    table(['Id', 'Question', 'Answers', 'Order'], survey.questions.map(questionRow)),
    ...describeMethods(survey.questions),
  ]);
  return [
    table(
      ['Condition', result.isGame ? 'Rounds' : 'Steps', 'What it changes'],
      cells.map(({ label, steps, changes }) => [
        plain(label),
        String(steps),
        changes.map(plain).join('; ') || 'Nothing',
      ]),
    ),
    ...(stored.assign ? [describeAssignment(stored.assign, stored.control)] : []),
    ...surveys,
    '### Outcomes',
    bullets(topics.map(({ name, description }) => `${plain(name)}: ${plain(description)}`)) ||
      'None.',
    [
      isByRespondent(result)
        ? respondentMethod(result, plain).join(' ')
        : 'Agents influence each other, so the run is the unit of inference. Conditions are paired by seed, and intervals are 95% intervals across seeds.',
      result.factorEffects.length > 0 && factorMethod(result),
      primary &&
        (isPrimaryDeclared
          ? `The study's file names ${plain(primary)} as its primary outcome.`
          : "The study's file names no primary outcome."),
      weight && `Means over agents are weighted by ${plain(weight)}.`,
      correction && CORRECTIONS[correction],
    ]
      .filter(Boolean)
      .join(' '),
  ];
}

function describeAssignment(
  assign: NonNullable<StoredStudy['assign']>,
  control: string | undefined,
): string {
  const { arms, strata, cluster, where } = assign;
  const named = Array.isArray(arms)
    ? `${listed(arms)}, in equal shares`
    : `${listed(Object.keys(arms))}, in the ratio ${Object.values(arms).join(' : ')}`;
  return [
    `Within each run, agents are assigned at random to the arms ${named}, anew for each seed.`,
    strata && `The shares hold within each stratum of ${listed(strata)}.`,
    cluster && `Groups with the same ${plain(cluster)} are assigned whole.`,
    where && `Only those who match ${plain(JSON.stringify(where))} take part.`,
    control && `The untreated arm is ${plain(control)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function questionRow(question: SurveyQuestion): string[] {
  const { id, text, shuffle, type } = question;
  let answers: string = type;
  if ('choices' in question) answers = `${type}: ${question.choices.map(plain).join('; ')}`;
  if (type === 'scale') {
    const end = (point: number, label?: string): string =>
      label ? `${point} (${plain(label)})` : String(point);
    answers = `${end(question.min, question.low)} to ${end(question.max, question.high)}`;
  }
  const drawn = type === 'scale' || shuffle === 'reverse' ? 'Reversed at random' : 'Shuffled';
  const pinned =
    'pinned' in question && question.pinned?.length ? `, but for ${listed(question.pinned)}` : '';
  const order = type === 'open' || type === 'number' ? '' : shuffle ? drawn + pinned : 'Fixed';
  const orders = [
    isConjoint(question) ? '' : order,
    question.profiles && shuffle === true ? 'Factors shuffled' : '',
    question.matrix?.shuffleRows && question.remember ? 'Rows shuffled' : '',
  ];
  const notes = notesOn(question).map((note) => ` (${plain(note)})`);
  return [plain(id), plain(text) + notes.join(''), answers, orders.filter(Boolean).join('; ')];
}

function notesOn(question: SurveyQuestion): string[] {
  const { if: tests, stop, remember, factors = {}, profiles, tasks = 1 } = question;
  const exclusive = question.type === 'multiple' ? question.exclusive : undefined;
  return [
    ...Object.entries(factors).map(([name, levels]) => `${name}: ${levels.join('; ')}`),
    profiles && `${counted(profiles, 'profile')} listed`,
    tasks > 1 && `${tasks} tasks`,
    exclusive && `only picked alone: ${exclusive.join('; ')}`,
    tests && `only if ${JSON.stringify(tests)}`,
    stop && `the survey stops at ${JSON.stringify(stop)}`,
    question.elicit && `asked for ${WAYS[question.elicit]}`,
    remember && 'earlier questions and answers in view',
  ].filter((note) => typeof note === 'string');
}

function describeMethods(questions: readonly SurveyQuestion[]): string[] {
  const pipes = questions.flatMap(({ pipes = {} }) => Object.values(pipes));
  const sentences = [
    pipes.some(({ from }) => from !== 'factor') &&
      "A name in braces is replaced by the agent's attribute or earlier answer. An agent that lacks it is not asked the question.",
    questions.some(({ factors }) => factors) &&
      "Each factor's level is drawn independently and with equal chances for each agent, task and profile, and is the same in every condition of a seed. Identical profiles are not drawn again.",
  ].filter(Boolean);
  return sentences.length > 0 ? [sentences.join(' ')] : [];
}
