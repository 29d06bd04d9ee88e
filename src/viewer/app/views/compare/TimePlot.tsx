import { scaleLinear } from 'd3-scale';
import type { ComponentChildren, VNode } from 'preact';
import { stepTicks } from '../../../../util/charts/scales.js';
import type { WorldInfo } from '../../../contract.js';
import { clock, day } from '../../lib/format.js';
import { useWidth } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import type { Playhead } from '../../play/playhead.js';

/** The stretch of simulated time that a plot covers, and the moment shown. */
export interface PlotRange {
  readonly run: LoadedRun;
  readonly fromStep: number;
  readonly endStep: number;
  readonly step: number;
  readonly playhead: Playhead;
}

interface Props extends PlotRange {
  readonly label: string;
  readonly height: number;
  readonly children: (xOf: (step: number) => number, width: number) => ComponentChildren;
}

const LEFT = 38;
const RIGHT = 28;
const AXIS_HEIGHT = 22;
const PIXELS_A_TICK = 130;

/** An axis of simulated time with the playhead on it. A click moves the playhead. */
export function TimePlot({
  run,
  fromStep,
  endStep,
  step,
  playhead,
  label,
  height,
  children,
}: Props): VNode {
  const [frame, width] = useWidth<HTMLDivElement>();
  const xOf = scaleLinear([fromStep, Math.max(fromStep + 1, endStep)], [LEFT, width - RIGHT]);
  const ticks = stepTicks(run.world.calendar, fromStep, endStep, width / PIXELS_A_TICK);
  const seek = ({ clientX, target }: MouseEvent): void => {
    if ((target as Element).closest('a')) return;
    const x = clientX - frame.current!.getBoundingClientRect().left;
    playhead.seek(Math.round(xOf.invert(x)));
  };
  return (
    <div ref={frame} class="plot">
      <svg
        width={width}
        height={height + AXIS_HEIGHT}
        role="group"
        aria-label={label}
        onClick={seek}
      >
        {ticks.map((tick) => (
          <g key={tick} class="tick" transform={`translate(${xOf(tick)} 0)`}>
            <path d={`M0 0V${height + 3}`} />
            <text y={height + 16} text-anchor="middle">
              {labelOf(run.world, tick)}
            </text>
          </g>
        ))}
        {step >= fromStep && step <= endStep && (
          <path class="playhead" d={`M${xOf(step)} 0V${height}`} />
        )}
        {width > 0 && children(xOf, width)}
      </svg>
    </div>
  );
}

function labelOf(world: WorldInfo, tick: number): string {
  // A tick can lie between steps. Half a second more keeps rounding from showing the minute before.
  const step = world.calendar ? tick + 0.5 / world.calendar.secondsPerStep : tick;
  return clock(world, step) === '00:00' ? day(world, step)! : clock(world, step);
}
