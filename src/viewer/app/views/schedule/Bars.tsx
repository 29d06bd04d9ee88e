import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { StepUnit } from '../../../../../domain/stepUnit.js';
import { formatCount } from '../../../../util/format.js';
import type { CallBar, CallTimeline } from '../../../contract.js';
import { setQuery } from '../../lib/address.js';
import { duration } from '../../lib/format.js';
import { useWidth } from '../../lib/hooks.js';
import { useIsDark } from '../../lib/theme.js';
import { freshPen } from '../../map/baseMap.js';
import { CallChart } from './chart.js';

interface Props {
  readonly timeline: CallTimeline;
  readonly rows: readonly string[];
  readonly firstAgent: number;
  readonly atMs: number;
  readonly unit: StepUnit;
}

export function Bars({ timeline, rows, firstAgent, atMs, unit }: Props): VNode {
  const [canvas, width] = useWidth<HTMLCanvasElement>();
  const [hovered, setHovered] = useState<CallBar | undefined>(undefined);
  const chart = useMemo(() => new CallChart(timeline, rows, firstAgent, width), [timeline, width]);
  const isDark = useIsDark();
  useEffect(() => {
    if (width > 0) chart.paint(freshPen(canvas.current!, width, chart.height));
  }, [chart, isDark]);

  const describe = ({ agent, purpose, step, calls, askedMs, endedMs }: CallBar): string =>
    `${rows[agent - firstAgent]} · ${calls > 1 ? `${calls} calls from ` : ''}${purpose} · ${unit} ${formatCount(step)} · ${duration(endedMs - askedMs)}`;
  return (
    <div class="bars">
      <canvas
        ref={canvas}
        role="img"
        aria-label={`${formatCount(timeline.calls)} calls over ${duration(timeline.durationMs)}, with a row for each agent`}
        style={{ height: `${chart.height}px` }}
        onPointerMove={({ offsetX, offsetY }) => setHovered(chart.barAt(offsetX, offsetY))}
        onPointerLeave={() => setHovered(undefined)}
        onClick={({ offsetX }) => setQuery({ at: Math.round(chart.xOf.invert(offsetX)) })}
      />
      <div class="cursor" style={{ left: `${chart.xOf(atMs)}px`, height: `${chart.height}px` }} />
      <p class="hint">
        {hovered
          ? describe(hovered)
          : timeline.calls === 0
            ? 'This run has sent no calls.'
            : 'Click a time to see who was waiting for whom.'}
      </p>
    </div>
  );
}
