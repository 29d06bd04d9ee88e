import { scaleLinear } from 'd3-scale';
import { curveStepAfter, line } from 'd3-shape';
import type { VNode } from 'preact';
import { formatCount } from '../../../../util/format.js';
import { clamp } from '../../lib/format.js';
import { Legend } from '../../parts/marks.js';
import { TimePlot, type PlotRange } from './TimePlot.js';

const HEIGHT = 120;
const TOP = 8;

interface Series {
  readonly label: string;
  readonly colour: string;
  /** Where the line stops, if that is before the plot's end. */
  readonly lastStep?: number;
  /** A count holds from its step until the next point. */
  readonly points: readonly (readonly [step: number, count: number])[];
}

export function Curves({
  series,
  most,
  ...span
}: PlotRange & { series: readonly Series[]; most: number }): VNode {
  const yOf = scaleLinear([0, most], [HEIGHT, TOP]);
  const { fromStep, endStep } = span;
  return (
    <>
      <TimePlot
        {...span}
        label={`Curves: ${series.map(({ label }) => label).join('; ')}`}
        height={HEIGHT}
      >
        {(xOf) => (
          <>
            {[0, most].map((value) => (
              <g key={value} class="tick">
                <path d={`M${xOf(fromStep)} ${yOf(value)}H${xOf(endStep)}`} />
                <text x={xOf(fromStep) - 6} y={yOf(value) + 3} text-anchor="end">
                  {formatCount(value)}
                </text>
              </g>
            ))}
            {series.map(({ colour, points, lastStep = endStep }) => {
              const last = [clamp(lastStep, fromStep, endStep), points.at(-1)?.[1] ?? 0] as const;
              const stairs = line().curve(curveStepAfter);
              const d = stairs([[fromStep, 0], ...points, last].map(([x, y]) => [xOf(x), yOf(y)]))!;
              return (
                <g key={colour}>
                  <path d={`${d}V${HEIGHT}z`} fill={colour} opacity={0.08} />
                  <path
                    d={d}
                    fill="none"
                    stroke={colour}
                    stroke-width={2}
                    stroke-linejoin="round"
                  />
                </g>
              );
            })}
          </>
        )}
      </TimePlot>
      <Legend entries={series.map(({ label, colour }) => [label, colour])} />
    </>
  );
}
