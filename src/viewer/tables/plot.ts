import { formatValue } from '../../scenarios/interventions/words.js';
import { formatCount } from '../../util/format.js';
import { HttpError } from '../http/error.js';
import type { TablePlot } from './contract.js';
import { compareValues } from './page.js';
import { columnOf, type RecordedTable } from './recordedTable.js';

const MAX_SERIES = 8;
const MAX_MEANS = 20_000;
const MAX_DOTS = 500;

export interface PlotQuery {
  readonly x: string;
  /** Without it, the rows at each x are counted. */
  readonly y?: string;
  readonly by?: string;
  /** A point for each row, and not the mean at each x. */
  readonly dots: boolean;
}

type Point = readonly [x: number, y: number];

interface Series {
  add(point: Point): void;
  points(): Point[];
}

/** One column against another, over the whole table. As in a measure, a default is no decision and is left out. */
export async function plotOf(table: RecordedTable, query: PlotQuery): Promise<TablePlot> {
  const { y, by, dots } = query;
  const xOf = columnOf(table, query.x);
  const yOf = y === undefined ? () => 1 : columnOf(table, y);
  const labelOf = by === undefined ? () => '' : columnOf(table, by);
  const isAboutDefaults = [query.x, y, by].includes('fell_back');
  const marks = isAboutDefaults ? -1 : table.columns.findIndex(({ name }) => name === 'fell_back');
  const series = new Map<string, Series>();
  const leftOut = { defaults: 0, empty: 0, otherSeries: 0 };
  let rows = 0;
  for await (const page of table.rows()) {
    for (const row of page) {
      const point = pointOf(xOf(row), yOf(row));
      const label = formatValue(labelOf(row) ?? '');
      if (row.cells[marks] === true) leftOut.defaults++;
      else if (!point) leftOut.empty++;
      else if (!series.has(label) && series.size === MAX_SERIES) leftOut.otherSeries++;
      else {
        if (!series.has(label))
          series.set(label, dots && y !== undefined ? sample() : totals(y !== undefined));
        series.get(label)!.add(point);
        rows++;
      }
    }
  }
  return {
    series: [...series]
      .sort(([a], [b]) => compareValues(a, b))
      .map(([label, one]) => ({ label, points: one.points().sort((a, b) => a[0] - b[0]) })),
    rows,
    leftOut,
  };
}

/** Yes counts as 1 and no as 0, so that their mean is a share. */
function pointOf(x: unknown, y: unknown): Point | undefined {
  const isNumber = (value: unknown): boolean => ['number', 'boolean'].includes(typeof value);
  return isNumber(x) && isNumber(y) ? [Number(x), Number(y)] : undefined;
}

/** The mean, or else the count, at each x. */
function totals(isMean: boolean): Series {
  const sums = new Map<number, { sum: number; count: number }>();
  return {
    add([x, y]) {
      const { sum = 0, count = 0 } = sums.get(x) ?? {};
      sums.set(x, { sum: sum + y, count: count + 1 });
      if (sums.size <= MAX_MEANS) return;
      throw new HttpError(
        400,
        `x has more than ${formatCount(MAX_MEANS)} different values. Plot each row as a dot.`,
      );
    },
    points: () => Array.from(sums, ([x, { sum, count }]) => [x, isMean ? sum / count : count]),
  };
}

/** Keeps every point until there are too many, and then every second, every fourth and so on. */
function sample(): Series {
  let kept: Point[] = [];
  let stride = 1;
  let seen = 0;
  return {
    add(point) {
      if (seen++ % stride === 0) kept.push(point);
      if (kept.length <= MAX_DOTS) return;
      kept = kept.filter((_, index) => index % 2 === 0);
      stride *= 2;
    },
    points: () => kept,
  };
}
