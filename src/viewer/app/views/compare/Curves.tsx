import type { VNode } from 'preact';
import { clamp } from '../../lib/format.js';
import { playheadAxis, type PlotRange } from '../../lib/timeAxis.js';
import { Plot } from '../../parts/Plot.js';

interface Series {
  readonly label: string;
  readonly colour: string;
  /** Where the line stops, if that is before the plot's end. */
  readonly lastStep?: number;
  /** A count holds from its step until the next point. */
  readonly points: readonly (readonly [step: number, count: number])[];
}

/** Counts that start at 0, over simulated time. */
export function Curves({
  series,
  most,
  ...span
}: PlotRange & { series: readonly Series[]; most: number }): VNode {
  const { fromStep, endStep } = span;
  return (
    <Plot
      label={`Curves: ${series.map(({ label }) => label).join('; ')}`}
      height={120}
      legend
      x={playheadAxis(span)}
      y={{ ticks: [...new Set([0, most])] }}
      series={series.map(({ label, colour, points, lastStep = endStep }) => ({
        label,
        colour,
        shape: 'stairs',
        points: [
          [fromStep, 0],
          ...points,
          [clamp(lastStep, fromStep, endStep), points.at(-1)?.[1] ?? 0],
        ],
      }))}
    />
  );
}
