import type { Cell, Column, Columns, Row } from '../../../../infra/tables/columns.js';
import { shownAnswer, skipReasonOf, type SurveyAnswer } from '../../reader/answers.js';
import { asJson, asText, integer, number, text } from './table.js';

type Answer = Omit<SurveyAnswer, 'messages' | 'reply' | 'usage'>;

const DETAILS: Record<string, readonly [Column, (answer: Answer) => Cell | undefined]> = {
  skip_reason: [text('Why the question was not asked.'), skipReasonOf],
  piped: [
    text('The attributes and earlier answers that the question showed, as JSON.'),
    ({ piped }) => asJson(piped),
  ],
  answer_shown: [
    text('Where choices are piped: the answer in the words shown, as JSON if it is a list.'),
    (one) =>
      one.shownChoices && (asText(shownAnswer(one)) ?? asJson(shownAnswer(one) ?? undefined)),
  ],
  row_position: [integer('Where a shuffled row was shown, from 1.'), (one) => one.rowPosition],
  task: [integer("The number of the question's task, from 1."), ({ task }) => task],
  chosen_profile: [integer('The profile that was chosen, from 1.'), chosenProfile],
  elicit: [
    text('distribution or probabilities, where the answer was drawn from those.'),
    ({ elicit }) => elicit,
  ],
  probabilities: [
    text('The probability of each choice or point of the scale, as JSON.'),
    ({ probabilities }) => asJson(probabilities),
  ],
  outside_labels: [
    number("The probability of first tokens that were no choice's label."),
    ({ outsideLabels }) => outsideLabels,
  ],
  factor_order: [
    text('The factors in the order listed, as JSON.'),
    ({ factorOrder }) => asJson(factorOrder),
  ],
};

/** A conjoint's choices are its profiles, and are never shuffled. */
function chosenProfile({ profiles = [], order = [], answer }: Answer): number | undefined {
  return profiles.length > 1 && typeof answer === 'string' ? order.indexOf(answer) + 1 : undefined;
}

/** `factor_party` for a vignette, and `factor_party_1`, `factor_party_2` for the profiles of a conjoint. */
function levelsOf({
  profiles = [],
}: Answer): (readonly [heading: string, level: string | number])[] {
  return profiles.flatMap((levels, at) =>
    Object.entries(levels).map(
      ([name, level]) =>
        [`factor_${name}${profiles.length > 1 ? `_${at + 1}` : ''}`, level] as const,
    ),
  );
}

/** The columns that tell how questions were fitted to respondents: those that some answer fills. */
export function answerDetails(answers: readonly Answer[]): {
  columns: Columns;
  cellsOf: (answer: Answer) => Row;
} {
  const used = Object.entries(DETAILS).filter(([, [, cellOf]]) =>
    answers.some((one) => (cellOf(one) ?? null) !== null),
  );
  const isNumeric = new Map<string, boolean>();
  for (const [heading, level] of answers.flatMap(levelsOf))
    isNumeric.set(heading, typeof level === 'number' && (isNumeric.get(heading) ?? true));
  const factors = [...isNumeric];
  const about =
    "The level drawn for a factor. In a conjoint, the name ends in the profile's number.";
  return {
    columns: {
      ...Object.fromEntries(used.map(([heading, [column]]) => [heading, column])),
      ...Object.fromEntries(
        factors.map(([heading, numeric]) => [heading, (numeric ? number : text)(about)]),
      ),
    },
    cellsOf(answer) {
      const cells: Record<string, Cell> = {};
      for (const [heading, [, cellOf]] of used) cells[heading] = cellOf(answer) ?? null;
      for (const [heading] of factors) cells[heading] = null;
      for (const [heading, level] of levelsOf(answer))
        cells[heading] = isNumeric.get(heading) ? level : String(level);
      return cells;
    },
  };
}
