import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { Store } from '../../../../actors/ports/store.js';
import type { Cell, Column, ColumnType, Row } from '../../../../infra/tables/columns.js';
import { encodeCsv } from '../../../../infra/tables/csv.js';
import { writeOutput } from '../../../../infra/tables/output.js';
import { answerDetails } from '../../../analysis/export/tables/answerDetails.js';
import { appendixOf } from '../appendix/appendix.js';
import { modelLabelOf } from '../codedAnswers.js';
import { valueOf } from '../comparisons.js';
import type { AnswerRow, RunResult, StudyResult } from '../results.js';
import { formatValue } from '../study.js';
import { studyAsHtml } from './html.js';

const APPENDIX = 'appendix.md';

export interface ReportFiles {
  readonly html: string;
  readonly csv: string;
  readonly json: string;
  /** Where the study has surveys. */
  readonly answers?: string;
  readonly appendix?: string;
}

/** Writes the report, tables of the runs' numbers and of the answers, and all results as JSON.
 * With the study's store, it also writes the methods appendix. */
export async function writeReport(
  result: StudyResult,
  folder: string,
  store?: Store,
  trustCode?: boolean,
): Promise<ReportFiles> {
  const files = {
    html: join(folder, 'report.html'),
    csv: join(folder, 'measures.csv'),
    json: join(folder, 'results.json'),
    ...(result.answers.length > 0 && { answers: join(folder, 'answers.csv') }),
    ...(store && { appendix: join(folder, APPENDIX) }),
  };
  await writeOutput([studyAsHtml(result, { appendix: store && APPENDIX })], files.html);
  await writeOutput(measuresAsCsv(result), files.csv);
  await writeOutput([`${JSON.stringify({ ...result, answers: undefined })}\n`], files.json);
  if (files.answers) await writeOutput(answersAsCsv(result), files.answers);
  if (store) await writeOutput([await appendixOf(store, result, trustCode)], files.appendix!);
  return files;
}

const COUNTS = {
  calls: 'calls',
  fallbacks: 'fallbacks',
  survey_answers: 'surveyAnswers',
  survey_fallbacks: 'surveyFallbacks',
  refusals: 'refusals',
  survey_refusals: 'surveyRefusals',
} as const;

const column = (type: ColumnType, description: string): Column => ({ type, description });

/** The columns that say which run a row is of. */
function runColumns({ cells }: StudyResult): Record<string, Column> {
  const paths = Object.keys(cells[0]!.parameters);
  return {
    run: column('text', "The run's id."),
    condition: column('text', "The condition's name."),
    ...Object.fromEntries(paths.map((path) => [`grid.${path}`, column('text', 'A parameter.')])),
    seed: column('integer', "The run's seed."),
  };
}

function runCells(
  { cells }: StudyResult,
  { runId, cell, seed }: Pick<RunResult, 'runId' | 'cell' | 'seed'>,
): Row {
  const { condition, parameters } = cells[cell]!;
  const point = Object.entries(parameters).map(([path, value]): [string, Cell] => [
    `grid.${path}`,
    typeof value === 'number' ? value : formatValue(value),
  ]);
  return { run: runId, condition, ...Object.fromEntries(point), seed };
}

/** A list is its items with `|` between them, or JSON where one of them holds that sign. */
function listCell(value: AnswerRow['answer'] | AnswerRow['order']): Cell {
  if (typeof value !== 'object' || value === null) return value ?? null;
  return value.some((item) => String(item).includes('|')) ? JSON.stringify(value) : value.join('|');
}

function answersAsCsv(result: StudyResult): AsyncIterable<string> {
  const coders = [...new Set(result.examples.flatMap(({ measure }) => measure ?? []))];
  const byCoder = <Value>(valueOf: (measure: string) => Value): Record<string, Value> =>
    Object.fromEntries(coders.map((measure) => [`model_label.${measure}`, valueOf(measure)]));
  const details = answerDetails(result.answers);
  const own = {
    ...runColumns(result),
    agent: column('integer', "The agent's id."),
    name: column('text', "The agent's name."),
    arm: column('text', 'Where arms were assigned.'),
    survey: column('text', "The survey's name."),
    step: column('integer', 'The step that it was asked at.'),
    question: column('text', "The question's id."),
    answer: column('text', 'Empty unless the status is answered.'),
    order: column('text', "The choices, or a scale's two ends, as shown."),
    status: column('text', 'One of answered, skipped, invalid and refused.'),
    ...byCoder(() => column('text', 'The label that a model gave to an open answer.')),
    ...details.columns,
  };
  const names = new Set<string>();
  for (const attributes of new Set(result.answers.map((row) => row.attributes)))
    for (const name of Object.keys(attributes)) if (name !== 'arm') names.add(name);
  const headings = [...names].map(
    (name) => [Object.hasOwn(own, name) ? `attribute.${name}` : name, name] as const,
  );
  function* pages(): Generator<Row[]> {
    for (const row of result.answers) {
      const { agent, name, survey, step, question, attributes } = row;
      const failure = row.refusal === undefined ? 'invalid' : 'refused';
      yield [
        {
          ...Object.fromEntries(
            headings.map(([heading, key]) => [heading, attributes[key] ?? null]),
          ),
          ...runCells(result, row),
          ...{ agent, name, arm: attributes.arm ?? null, survey, step, question },
          answer: listCell(row.answer),
          order: listCell(row.order),
          status: row.skipped ? 'skipped' : row.fallback ? failure : 'answered',
          ...byCoder((measure) => modelLabelOf(row, measure) ?? null),
          ...details.cellsOf(row),
        },
      ];
    }
  }
  const attributeColumns = headings.map(
    ([heading]) => [heading, column('text', 'An attribute.')] as const,
  );
  return encodeCsv({ ...own, ...Object.fromEntries(attributeColumns) }, Readable.from(pages()));
}

function measuresAsCsv(result: StudyResult): AsyncIterable<string> {
  const { runs, comparisons } = result;
  const columns = {
    ...runColumns(result),
    measure: column('text', 'A measure, a survey question, or a count.'),
    part: column('text', 'The category or choice, where the measure has parts.'),
    value: column('number', 'Empty where it is missing.'),
    n: column('integer', 'How many values it rests on.'),
    missing: column('text', 'Why the value is missing.'),
  };
  const pages = runs.map((run): Row[] => {
    const whose = runCells(result, run);
    return [
      ...comparisons.map(({ topic, part }) => ({
        ...whose,
        measure: topic,
        part: part ?? null,
        value: valueOf(run, topic, part) ?? null,
        n: run.n[topic] ?? null,
        missing: run.missing[topic] ?? null,
      })),
      ...Object.entries(COUNTS).map(([part, field]) => ({
        ...whose,
        measure: 'counts',
        part,
        value: run[field],
        n: null,
        missing: null,
      })),
    ];
  });
  return encodeCsv(columns, Readable.from(pages));
}
