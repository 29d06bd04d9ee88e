import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { Cell, Column, ColumnType, Row } from '../../../../infra/tables/columns.js';
import { encodeCsv } from '../../../../infra/tables/csv.js';
import { writeOutput } from '../../../../infra/tables/output.js';
import { valueOf } from '../analysis.js';
import type { StudyResult } from '../results.js';
import { formatValue } from '../study.js';
import { studyAsHtml } from './html.js';

export interface ReportFiles {
  readonly html: string;
  readonly csv: string;
  readonly json: string;
}

/** Writes the report, a table with a row for each run and number, and all results as JSON. */
export async function writeReport(result: StudyResult, folder: string): Promise<ReportFiles> {
  const files = {
    html: join(folder, 'report.html'),
    csv: join(folder, 'measures.csv'),
    json: join(folder, 'results.json'),
  };
  await writeOutput([studyAsHtml(result)], files.html);
  await writeOutput(measuresAsCsv(result), files.csv);
  await writeOutput([`${JSON.stringify(result)}\n`], files.json);
  return files;
}

const COUNTS = {
  calls: 'calls',
  fallbacks: 'fallbacks',
  survey_answers: 'surveyAnswers',
  survey_fallbacks: 'surveyFallbacks',
} as const;

function measuresAsCsv({ cells, runs, comparisons }: StudyResult): AsyncIterable<string> {
  const paths = Object.keys(cells[0]!.parameters);
  const column = (type: ColumnType, description: string): Column => ({ type, description });
  const columns = {
    run: column('text', "The run's id."),
    condition: column('text', "The condition's name."),
    ...Object.fromEntries(paths.map((path) => [`grid.${path}`, column('text', 'A parameter.')])),
    seed: column('integer', "The run's seed."),
    measure: column('text', 'A measure, a survey question, or a count.'),
    part: column('text', 'The category or choice, where the measure has parts.'),
    value: column('number', 'Empty where it is missing.'),
  };
  const pages = runs.map((run): Row[] => {
    const { condition, parameters } = cells[run.cell]!;
    const point = paths.map((path): [string, Cell] => {
      const value = parameters[path];
      return [`grid.${path}`, typeof value === 'number' ? value : formatValue(value)];
    });
    const whose = { run: run.runId, condition, ...Object.fromEntries(point), seed: run.seed };
    return [
      ...comparisons.map(({ topic, part }) => ({
        ...whose,
        measure: topic,
        part: part ?? null,
        value: valueOf(run, topic, part) ?? null,
      })),
      ...Object.entries(COUNTS).map(([part, field]) => ({
        ...whose,
        measure: 'counts',
        part,
        value: run[field],
      })),
    ];
  });
  return encodeCsv(columns, Readable.from(pages));
}
