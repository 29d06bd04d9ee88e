import { area, line } from 'd3-shape';
import { bottomAxis, colourOf, legend, rule, svg, tag, text } from './frame.js';
import { tooltip, WIDTH, widthOf } from './frame.js';
import { scaleOf, type Axis } from './scales.js';

export interface LinePoint {
  readonly x: number;
  readonly y: number;
  /** The ends of a band round the line. */
  readonly low?: number;
  readonly high?: number;
}

export interface LineChart {
  /** For screen readers. The page gives the heading. */
  readonly title: string;
  readonly series: readonly {
    readonly name: string;
    /** From left to right. */
    readonly points: readonly LinePoint[];
    readonly dashed?: boolean;
  }[];
  readonly x?: Axis;
  readonly y?: Axis;
}

const PLOT_HEIGHT = 230;
/** A line with more points than this gets no dots. */
const MAX_DOTS = 16;

export function lineChart({ title, series, x: across = {}, y: up = {} }: LineChart): string {
  const points = series.flatMap((one) => one.points);
  const key = legend(series.length > 1 ? series.map(({ name }) => name) : []);
  const top = key.height + (up.label ? 34 : 12);
  const bottom = top + PLOT_HEIGHT;
  const heights = points.flatMap(({ y, low = y, high = y }) => [y, low, high]);
  const y = scaleOf(up, heights, bottom, top);
  const left = 14 + Math.max(0, ...y.ticks.map((tick) => widthOf(y.format(tick))));
  const x = scaleOf(
    across,
    points.map((point) => point.x),
    left,
    WIDTH - 24,
  );
  const xOf = (point: LinePoint): number => x.at(point.x);
  const yOf = (point: LinePoint, key: 'y' | 'low' | 'high' = 'y'): number =>
    y.at(point[key] ?? point.y);
  const linePath = line(xOf, (point) => yOf(point));
  const bandPath = area(
    xOf,
    (point) => yOf(point, 'low'),
    (point) => yOf(point, 'high'),
  );

  const bands = series.map(({ points }, index) => {
    if (points.every(({ low }) => low === undefined)) return '';
    return tag('path', { d: bandPath(points)!, fill: colourOf(index), opacity: '0.14' });
  });
  const lines = series.map(({ name, points, dashed }, index) => {
    const stroke = { stroke: colourOf(index), 'stroke-width': 2, 'stroke-linejoin': 'round' };
    const dashes = { fill: 'none', 'stroke-dasharray': dashed ? '5 4' : undefined };
    const dots = (points.length > MAX_DOTS ? [] : points).map((point) =>
      tag(
        'circle',
        { cx: x.at(point.x), cy: y.at(point.y), r: 3.5, fill: colourOf(index) },
        tooltip(`${name}, ${x.format(point.x)}: ${y.format(point.y)}`),
      ),
    );
    const d = linePath(points) ?? '';
    return tag('path', { d, ...stroke, ...dashes }, tooltip(name)) + dots.join('');
  });
  return svg(title, bottom + (across.label ? 44 : 26), [
    key.markup,
    up.label ? text(0, top - 20, up.label) : '',
    ...y.ticks.map(
      (tick) =>
        rule(left, y.at(tick), WIDTH - 24, y.at(tick), tick === 0) +
        text(left - 8, y.at(tick), y.format(tick), 'end'),
    ),
    bottomAxis(across, x, top, bottom),
    ...bands,
    ...lines,
  ]);
}
