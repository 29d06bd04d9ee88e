import { groupBy } from '../../../domain/groupBy.js';
import { drawKeyOf, type SurveyQuestion } from './question.js';

/** A place in a survey for one answer: a task of a question, or of a row of a matrix. */
export interface Slot {
  /** Its place among all slots, in the order that a respondent meets them. */
  readonly at: number;
  /** The place of its question in the survey. A matrix counts as one question. */
  readonly questionAt: number;
  /** The rows of its matrix, or else its question alone. */
  readonly rows: readonly SurveyQuestion[];
  /** Its place among the rows as they are shown, which may differ from `rows` for each respondent. */
  readonly rowAt: number;
  readonly task: number;
}

/** The slots by round. Each comes as early as it can: in the round after the last answer that it needs. */
export function roundsOf(questions: readonly SurveyQuestion[]): Slot[][] {
  const rounds: Slot[][] = [];
  /** By a question's id, the first round that can use its answers. */
  const readyIn = new Map<string, number>();
  let afterStops = 0;
  let at = 0;
  for (const [questionAt, rows] of [...groupBy(questions, drawKeyOf).values()].entries()) {
    const { remember, stop, tasks = 1 } = rows[0]!;
    const waits = rows.flatMap(answersUsedBy).map((id) => readyIn.get(id) ?? 0);
    const first = remember ? rounds.length : Math.max(afterStops, ...waits);
    let next = first;
    for (let task = 1; task <= tasks; task++)
      for (const rowAt of rows.keys()) {
        const round = remember ? next : first;
        (rounds[round] ??= []).push({ at: at++, questionAt, rows, rowAt, task });
        next = round + 1;
      }
    for (const { id } of rows) readyIn.set(id, next);
    if (stop) afterStops = next;
  }
  return rounds;
}

const answersUsedBy = ({ if: tests = {}, pipes = {} }: SurveyQuestion): string[] => [
  ...Object.keys(tests),
  ...Object.values(pipes).flatMap(({ from, name }) => (from === 'answer' ? name : [])),
];
