import { stepTicks } from '../../../util/charts/scales.js';
import type { WorldInfo } from '../../contract.js';
import type { XAxis } from '../parts/Plot.js';
import type { Playhead } from '../play/playhead.js';
import { clock, day } from './format.js';
import type { LoadedRun } from './run.js';

/** The stretch of simulated time that a plot covers, and the moment shown. */
export interface PlotRange {
  readonly run: LoadedRun;
  readonly fromStep: number;
  readonly endStep: number;
  readonly step: number;
  readonly playhead: Playhead;
}

/** A plot's axis of simulated time, in steps. */
export function timeAxis(world: WorldInfo, fromStep: number, endStep: number): XAxis {
  return {
    from: fromStep,
    to: Math.max(fromStep + 1, endStep),
    ticks: (count) => stepTicks(world.calendar, fromStep, endStep, count),
    format: (tick) => labelOf(world, tick),
  };
}

/** An axis of simulated time with the playhead on it. A click moves the playhead. */
export function playheadAxis({ run, fromStep, endStep, step, playhead }: PlotRange): XAxis {
  return {
    ...timeAxis(run.world, fromStep, endStep),
    // The playhead stands between two rounds.
    ...(run.world.unit === 'round' && {
      format: (tick) => (tick > 1 ? `after round ${tick - 1}` : 'start'),
    }),
    playhead: step,
    onPick: (x) => playhead.seek(Math.round(x)),
  };
}

function labelOf(world: WorldInfo, tick: number): string {
  // A tick can lie between steps. Half a second more keeps rounding from showing the minute before.
  const step = world.calendar ? tick + 0.5 / world.calendar.secondsPerStep : tick;
  return clock(world, step) === '00:00' ? day(world, step)! : clock(world, step);
}
