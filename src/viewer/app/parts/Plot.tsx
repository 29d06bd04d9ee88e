import { scaleLinear } from 'd3-scale';
import { curveLinear, curveStepAfter, line } from 'd3-shape';
import type { ComponentChildren, VNode } from 'preact';
import { formatNumber, scaleOf, type Axis } from '../../../util/charts/scales.js';
import { colourOf } from '../map/appearance.js';
import { useWidth } from '../lib/hooks.js';
import { Legend } from './marks.js';

export interface PlotSeries {
  readonly label: string;
  readonly colour?: string;
  /** Lines join their points in this order. With `stairs`, a value holds until the next point. */
  readonly shape?: 'line' | 'stairs' | 'dots';
  /** A `null` is a gap. */
  readonly points: readonly (readonly [x: number, y: number | null])[];
}

/** All of it is optional. `timeAxis` makes one of simulated time. */
export interface XAxis {
  readonly label?: string;
  /** The ends are those of the data, unless given. */
  readonly from?: number;
  readonly to?: number;
  /** About `count` values to label. */
  readonly ticks?: (count: number) => readonly number[];
  readonly format?: (x: number) => string;
  /** Where the playhead is drawn. */
  readonly playhead?: number;
  /** Is given the x of a click. */
  readonly onPick?: (x: number) => void;
}

interface Props {
  /** Says what the plot shows, for a screen reader. */
  readonly label: string;
  readonly series?: readonly PlotSeries[];
  readonly x?: XAxis;
  readonly y?: Axis;
  /** Labelled vertical lines, such as a fork's cut. */
  readonly marks?: readonly { readonly x: number; readonly label: string }[];
  readonly height?: number;
  /** The series' labels are listed if there are several, unless this says otherwise. */
  readonly legend?: boolean;
  /** Anything else to draw, in pixels. */
  readonly children?: (xOf: (x: number) => number, width: number) => ComponentChildren;
}

const TOP = 8;
const MIN_LEFT = 38;
const RIGHT = 28;
const TEXT_ROW = 20;
const PIXELS_A_TICK = 110;
const PIXELS_A_DIGIT = 6.5;
/** A line of more points than this has no dots on it. */
const MAX_DOTTED = 40;

/** The page's one plot: lines or dots over any numeric x, as wide as its container. */
export function Plot(props: Props): VNode {
  const { label, x = {}, y = {}, marks = [], height = 160, children } = props;
  const [frame, width] = useWidth<HTMLDivElement>();
  const series = (props.series ?? []).map((one, index) => ({
    ...one,
    colour: one.colour ?? colourOf(index),
  }));
  const points = series.flatMap((one) => one.points);
  const heights = points.map((point) => point[1] ?? NaN);
  const yScale = scaleOf(y, heights, height, y.label ? TOP + TEXT_ROW : TOP);
  const yTicks = series.length > 0 ? yScale.ticks : [];
  const digits = Math.max(0, ...yTicks.map((tick) => yScale.format(tick).length));
  const left = Math.max(MIN_LEFT, 10 + digits * PIXELS_A_DIGIT);

  const from = x.from ?? points.reduce((low, point) => Math.min(low, point[0]), Infinity);
  const to = x.to ?? points.reduce((high, point) => Math.max(high, point[0]), -Infinity);
  const xOf = scaleLinear([from, to], [left, width - RIGHT]);
  const isWhole = points.every((point) => Number.isInteger(point[0]));
  const count = Math.max(2, width / PIXELS_A_TICK);
  const xTicks =
    x.ticks?.(count) ?? xOf.ticks(count).filter((tick) => !isWhole || Number.isInteger(tick));
  const { format = formatNumber, playhead = NaN } = x;
  const pick = ({ clientX, target }: MouseEvent): void => {
    if ((target as Element).closest('a')) return;
    x.onPick?.(xOf.invert(clientX - frame.current!.getBoundingClientRect().left));
  };

  function draw({ label, colour, shape = 'line', points }: (typeof series)[number]): VNode {
    const path = line<(typeof points)[number]>(
      ([x]) => xOf(x),
      ([, y]) => yScale.at(y!),
    )
      .defined(([, y]) => y !== null)
      .curve(shape === 'stairs' ? curveStepAfter : curveLinear);
    const isDotted = shape === 'dots' || (shape === 'line' && points.length <= MAX_DOTTED);
    return (
      <g key={label} class="series" style={{ color: colour }}>
        {shape !== 'dots' && <path d={path(points) ?? ''} />}
        {isDotted &&
          points.map(
            ([x, y], index) =>
              y !== null && (
                <circle key={index} cx={xOf(x)} cy={yScale.at(y)} r={3}>
                  <title>{`${label}: ${yScale.format(y)} at ${format(x)}`}</title>
                </circle>
              ),
          )}
      </g>
    );
  }

  return (
    <div ref={frame} class="plot">
      <svg
        width={width}
        height={height + (x.label ? 2 : 1) * TEXT_ROW}
        role="group"
        aria-label={label}
        onClick={pick}
      >
        {width > 0 && (
          <>
            {xTicks.map((tick) => (
              <g key={tick} class="tick" transform={`translate(${xOf(tick)} 0)`}>
                <path d={`M0 ${y.label ? TEXT_ROW : 0}V${height + 3}`} />
                <text y={height + 16} text-anchor="middle">
                  {format(tick)}
                </text>
              </g>
            ))}
            {yTicks.map((tick) => (
              <g key={tick} class="tick" transform={`translate(0 ${yScale.at(tick)})`}>
                <path d={`M${left} 0H${width - RIGHT}`} />
                <text x={left - 6} y={3} text-anchor="end">
                  {yScale.format(tick)}
                </text>
              </g>
            ))}
            {y.label && <text y={12}>{y.label}</text>}
            {x.label && (
              <text x={(left + width - RIGHT) / 2} y={height + 35} text-anchor="middle">
                {x.label}
              </text>
            )}
            {playhead >= from && playhead <= to && (
              <path class="playhead" d={`M${xOf(playhead)} 0V${height}`} />
            )}
            {series.map(draw)}
            {marks.map((mark) => {
              const flips = xOf(mark.x) > width / 2;
              return (
                <g key={mark.label} class="mark" transform={`translate(${xOf(mark.x)} 0)`}>
                  <path d={`M0 0V${height}`} />
                  <text x={flips ? -5 : 5} y={11} text-anchor={flips ? 'end' : 'start'}>
                    {mark.label}
                  </text>
                </g>
              );
            })}
            {children?.(xOf, width)}
          </>
        )}
      </svg>
      {(props.legend ?? series.length > 1) && (
        <Legend entries={series.map(({ label, colour }) => [label, colour])} />
      )}
    </div>
  );
}
