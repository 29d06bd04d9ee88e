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
  const yOf = (value: number): number => HEIGHT - (value / most) * (HEIGHT - TOP);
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
              const stairs = points.map(([step, value]) => `H${xOf(step)}V${yOf(value)}`).join('');
              const line = `M${xOf(fromStep)} ${HEIGHT}${stairs}H${xOf(clamp(lastStep, fromStep, endStep))}`;
              return (
                <g key={colour}>
                  <path d={`${line}V${HEIGHT}z`} fill={colour} opacity={0.08} />
                  <path
                    d={line}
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
