import { groupBy } from '../../../domain/groupBy.js';
import { createRandom } from '../../../domain/random.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import type { History } from '../../runtime/history.js';
import type { SurveyQuestion } from '../survey/question.js';
import { codeTexts } from './measures/coder.js';
import { NoDataError } from './measures/errors.js';
import { answersReading } from './questionReadings.js';
import { infoOf, missingReading, type Observe, type Reading } from './reading.js';
import type { AnswerExamples, AnswerRow } from './results.js';
import type { AnswerCoding, CodingTally, MeasureContext, ScheduledSurvey } from './study.js';
import type { StudyDesign, StudyMeasure } from './study.js';

const EXAMPLES_FOR_LABEL = 3;
const EXAMPLES_WITHOUT_RUBRIC = 5;

interface OpenQuestion {
  readonly survey: string;
  readonly question: SurveyQuestion;
}

/** By `SURVEY.ID`. */
export function openQuestions(surveys: readonly ScheduledSurvey[] = []): [string, OpenQuestion][] {
  return surveys.flatMap(({ survey: { name, questions } }) =>
    questions
      .filter(({ type }) => type === 'open')
      .map((question): [string, OpenQuestion] => [
        `${name}.${question.id}`,
        { survey: name, question },
      ]),
  );
}

/** The question whose answers a measure codes. It refuses a name that is no open question's. */
export function codedQuestion(
  { of, where }: AnswerCoding,
  surveys: readonly ScheduledSurvey[] | undefined,
): OpenQuestion {
  return new NameIndex('open question', openQuestions(surveys)).get(of, `${where}: of`);
}

const answersTo = ({ survey, question }: OpenQuestion, all: readonly AnswerRow[]): AnswerRow[] =>
  all.filter((row) => row.survey === survey && row.question === question.id);

/** Has a model label one run's answers to an open question, and writes each label into its row. */
export async function readCodedAnswers(
  history: History,
  measure: StudyMeasure & { readonly coding: AnswerCoding },
  { surveys, answers }: { surveys?: readonly ScheduledSurvey[]; answers: readonly AnswerRow[] },
  context: MeasureContext,
  observe: Observe,
): Promise<Reading> {
  const { rubric, labels, count } = measure.coding;
  const open = codedQuestion(measure.coding, surveys);
  const rows = answersTo(open, answers);
  const texts = rows.flatMap((row) =>
    row.answer === null ? [] : { row, text: String(row.answer) },
  );
  const info = infoOf({ ...measure, modelLabelled: true });
  const coded: CodingTally[] = [];
  const onCoded = (tally: CodingTally): void => void coded.push(tally);
  try {
    for (const { row, label } of await codeTexts(history, texts, rubric, labels, {
      ...context,
      onCoded,
    }))
      row.labels = { ...row.labels, [measure.name]: label };
  } catch (error) {
    if (!(error instanceof NoDataError)) throw error;
    return { ...missingReading(info, error.message), coded };
  }
  // From here on it is a closed question, whose choices are the labels.
  const closed = { ...open.question, type: 'choice', choices: labels } as const;
  const labelled = rows.map((row) => ({ ...row, answer: modelLabelOf(row, measure.name) ?? null }));
  return { ...answersReading(info, closed, labelled, observe, count), coded };
}

export const modelLabelOf = ({ labels }: AnswerRow, measure: string): string | undefined =>
  labels && Object.hasOwn(labels, measure) ? labels[measure] : undefined;

/** A few different answers for each label, or for an open question that no measure codes. */
export function answerExamples(
  { cells, measures, seeds }: StudyDesign,
  answers: readonly AnswerRow[],
): AnswerExamples[] {
  const { surveys } = cells[0]!;
  return openQuestions(surveys).flatMap(([topic, open]): AnswerExamples[] => {
    const rows = answersTo(open, answers).filter(({ answer }) => answer !== null);
    if (rows.length === 0) return [];
    const drawn = createRandom(seeds[0]!, 'examples', topic).shuffle(rows);
    const common = { topic, text: open.question.text };
    const labelled = measures.flatMap(({ name: measure, coding }) => {
      if (!coding || codedQuestion(coding, surveys).question !== open.question) return [];
      const byLabel = groupBy(drawn, (row) => modelLabelOf(row, measure));
      return coding.labels.map((label) => ({
        ...common,
        measure,
        label,
        ...firstDistinct(byLabel.get(label) ?? [], EXAMPLES_FOR_LABEL),
      }));
    });
    return labelled.some(({ n }) => n > 0)
      ? labelled
      : [{ ...common, ...firstDistinct(drawn, EXAMPLES_WITHOUT_RUBRIC) }];
  });
}

function firstDistinct(
  rows: readonly AnswerRow[],
  most: number,
): Pick<AnswerExamples, 'n' | 'answers'> {
  const answers = [...groupBy(rows, ({ answer }) => String(answer))]
    .slice(0, most)
    .map(([text, [row]]) => {
      const { runId, cell, agent, name, attributes } = row!;
      return { text, runId, cell, agent, name, arm: attributes.arm?.toString() };
    });
  return { n: rows.length, answers };
}
