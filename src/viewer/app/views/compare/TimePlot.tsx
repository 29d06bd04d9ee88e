import type { ComponentChildren, VNode } from 'preact';
import { timeAt } from '../../../../../domain/world.js';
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
const PIXELS_A_TICK = 76;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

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
  const steps = Math.max(1, endStep - fromStep);
  const pixelsAStep = Math.max(1, width - LEFT - RIGHT) / steps;
  const xOf = (at: number): number => LEFT + (at - fromStep) * pixelsAStep;
  const ticks = ticksOf(run.world, fromStep, endStep, PIXELS_A_TICK / pixelsAStep);
  const seek = ({ clientX, target }: MouseEvent): void => {
    if ((target as Element).closest('a')) return;
    const x = clientX - frame.current!.getBoundingClientRect().left;
    playhead.seek(Math.round(fromStep + (x - LEFT) / pixelsAStep));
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

/** Steps that fall on round times, or on round numbers where there is no calendar. */
function ticksOf(
  { calendar }: WorldInfo,
  fromStep: number,
  endStep: number,
  leastGap: number,
): number[] {
  const minutesAStep = calendar ? calendar.secondsPerStep / 60 : 1;
  const least = Math.max(1, leastGap) * minutesAStep;
  const power = 10 ** Math.floor(Math.log10(least));
  const rounds = calendar ? TICK_MINUTES : [1, 2, 5, 10].map((factor) => factor * power);
  const gap = rounds.find((round) => round >= least) ?? Math.ceil(least / 1440) * 1440;
  const start = calendar ? Date.parse(`${timeAt(calendar, fromStep)}Z`) / 60_000 : fromStep;
  const ticks: number[] = [];
  for (let at = Math.ceil(start / gap) * gap; ; at += gap) {
    const step = fromStep + Math.round((at - start) / minutesAStep);
    if (step > endStep) return ticks;
    ticks.push(step);
  }
}

const labelOf = (world: WorldInfo, step: number): string =>
  clock(world, step) === '00:00' ? day(world, step)! : clock(world, step);
