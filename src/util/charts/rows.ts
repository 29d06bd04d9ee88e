import { sum } from 'd3-array';
import { bottomAxis, clipTo, colourOf, legend, rule, svg, tag, text } from './frame.js';
import { inkOn, tooltip, WIDTH, widthOf } from './frame.js';
import { scaleOf, type Axis } from './scales.js';

export interface BarChart {
  /** For screen readers. The page gives the heading. */
  readonly title: string;
  /** The names of the parts of each bar, which are stacked. Leave it out for plain bars. */
  readonly parts?: readonly string[];
  /** One value for each part. */
  readonly rows: readonly { readonly label: string; readonly values: readonly number[] }[];
  readonly x?: Omit<Axis, 'log'>;
}

export interface IntervalChart {
  readonly title: string;
  readonly rows: readonly {
    readonly label: string;
    readonly value: number;
    readonly low?: number;
    readonly high?: number;
    /** The observations behind the value, drawn faintly. */
    readonly samples?: readonly number[];
    /** An index into the colours. That of the row, unless given. */
    readonly colour?: number;
  }[];
  readonly x?: Axis;
  /** A value to mark with a line, such as 0 for differences. */
  readonly reference?: number;
}

const ROW_HEIGHT = 34;
const LINE_HEIGHT = 14;
/** How much wider text is in bold. */
const BOLD = 1.25;
const MAX_LABEL_WIDTH = 260;

/** A long label is broken at a space, and loses what does not fit on a second line. */
function linesOf(label: string): string[] {
  const clipped = clipTo(label, MAX_LABEL_WIDTH);
  const space = clipped.lastIndexOf(' ');
  if (clipped === label || space <= 0) return [clipped];
  return [label.slice(0, space), clipTo(label.slice(space + 1), MAX_LABEL_WIDTH)];
}

/** Labels down the left, and room on the right for a value. */
function layOut(labels: readonly string[], top: number) {
  const shown = labels.map(linesOf);
  const left = 16 + Math.max(0, ...shown.flat().map(widthOf));
  const middleOf = (row: number): number => top + (row + 0.5) * ROW_HEIGHT;
  const markup = shown
    .flatMap((lines, row) =>
      lines.map((line, at) => {
        const y = middleOf(row) + (at - (lines.length - 1) / 2) * LINE_HEIGHT;
        return text(left - 12, y, line, 'end');
      }),
    )
    .join('');
  return { left, right: WIDTH - 56, bottom: top + labels.length * ROW_HEIGHT, middleOf, markup };
}

export function barChart({ title, parts = [], rows, x: axis = {} }: BarChart): string {
  const key = legend(parts);
  const top = key.height + 6;
  const { left, right, bottom, middleOf, markup } = layOut(
    rows.map(({ label }) => label),
    top,
  );
  const x = scaleOf(axis, [0, ...rows.map(({ values }) => sum(values))], left, right);
  // Shares of a whole add up to 100% in every bar, which tells the reader nothing.
  const totals = new Set(rows.map(({ values }) => x.format(sum(values))));
  const showsTotals = parts.length < 2 || totals.size > 1;
  const bars = rows.map(({ label, values }, row) => {
    const pieces = values.map((value, part) => {
      const before = sum(values.slice(0, part));
      const [from, to] = [x.at(before), x.at(before + value)];
      const box = { x: Math.min(from, to), y: middleOf(row) - 10, width: Math.abs(to - from) };
      const words = `${parts[part] ?? label}: ${x.format(value)}`;
      const piece = tag('rect', { ...box, height: 20, fill: colourOf(part) }, tooltip(words));
      const fitting = [words, x.format(value)].find((one) => BOLD * widthOf(one) < box.width);
      if (parts.length < 2 || fitting === undefined) return piece;
      const size = text(box.x + box.width / 2, middleOf(row), fitting, 'middle');
      return piece + tag('g', { fill: inkOn(part), 'font-weight': 600 }, size);
    });
    if (!showsTotals) return pieces.join('');
    const total = sum(values);
    return pieces.join('') + text(x.at(Math.max(0, total)) + 6, middleOf(row), x.format(total));
  });
  const height = bottom + (axis.label ? 44 : 26);
  return svg(title, height, [key.markup, bottomAxis(axis, x, top, bottom), markup, ...bars]);
}

export function intervalChart({ title, rows, x: axis = {}, reference }: IntervalChart): string {
  const { left, right, bottom, middleOf, markup } = layOut(
    rows.map(({ label }) => label),
    4,
  );
  const values = rows.flatMap(({ value, low = value, high = value, samples = [] }) => [
    value,
    low,
    high,
    ...samples,
  ]);
  const x = scaleOf(axis, [...values, reference ?? NaN], left, right);
  const marks = rows.map(({ label, value, low, high, samples = [], colour }, row) => {
    const [cy, fill] = [middleOf(row), colourOf(colour ?? row)];
    const dots = samples.map((sample, at) => {
      // Equal observations are stacked, so that each shows.
      const twins = samples.slice(0, at).filter((other) => other === sample).length;
      const shift = Math.min(13, Math.ceil(twins / 2) * 5) * (twins % 2 ? -1 : 1);
      return tag('circle', { cx: x.at(sample), cy: cy + shift, r: 2.6, fill, opacity: '0.4' });
    });
    const ends = { x1: x.at(low ?? value), x2: x.at(high ?? value), y1: cy, y2: cy };
    const whisker = tag('line', { ...ends, stroke: fill, 'stroke-width': 2 });
    const words = tooltip(`${label}: ${x.format(value)}`);
    const mean = tag('circle', { cx: x.at(value), cy, r: 5.5, fill }, words);
    return dots.join('') + whisker + mean + text(WIDTH - 2, cy, x.format(value), 'end');
  });
  return svg(title, bottom + (axis.label ? 44 : 26), [
    bottomAxis(axis, x, 4, bottom),
    reference === undefined ? '' : rule(x.at(reference), 4, x.at(reference), bottom, true),
    markup,
    ...marks,
  ]);
}
