import { scaleLinear, type ScaleLinear } from 'd3-scale';
import { area } from 'd3-shape';
import { timeTicks } from '../../../../util/charts/scales.js';
import type { CallBar, CallTimeline } from '../../../contract.js';
import { duration } from '../../lib/format.js';
import { themed } from '../../lib/theme.js';
import { CARD, faded, FONT, INK, MUTED, type Pen } from '../../map/baseMap.js';
import { wrap } from '../../map/text.js';

export const COLOURS = {
  call: 'var(--teal)',
  queued: 'var(--gold)',
  guess: 'var(--lavender)',
  wasted: 'var(--red)',
};

const LOAD_HEIGHT = 64;
const ROWS_TOP = LOAD_HEIGHT + 44;
const ROW_HEIGHT = 13;
const LABEL_FONT = `10.5px ${FONT}`;
const PIXELS_A_TICK = 150;

/** Requests in flight, over a row of calls for each agent, on one axis of time. */
export class CallChart {
  readonly height: number;
  readonly left: number;
  readonly xOf: ScaleLinear<number, number>;

  constructor(
    private readonly timeline: CallTimeline,
    private readonly rows: readonly string[],
    private readonly firstAgent: number,
    readonly width: number,
  ) {
    this.left = width < 480 ? 78 : 128;
    this.height = ROWS_TOP + rows.length * ROW_HEIGHT + 2;
    this.xOf = scaleLinear([timeline.fromMs, timeline.toMs], [this.left, width]).clamp(true);
  }

  barAt(x: number, y: number): CallBar | undefined {
    const agent = this.firstAgent + Math.floor((y - ROWS_TOP) / ROW_HEIGHT);
    return this.timeline.bars.find(
      (bar) =>
        bar.agent === agent && this.xOf(bar.askedMs) - 2 <= x && x <= this.xOf(bar.endedMs) + 2,
    );
  }

  paint(pen: Pen): void {
    const { width, left, height, timeline } = this;
    pen.fillStyle = themed(CARD);
    pen.fillRect(0, 0, width, height);
    pen.textBaseline = 'middle';
    this.rows.forEach((name, row) => {
      const top = ROWS_TOP + row * ROW_HEIGHT;
      pen.fillStyle = themed('var(--paper)');
      if (row % 2 === 0) pen.fillRect(left, top, width - left, ROW_HEIGHT);
      const [line] = wrap(pen, LABEL_FONT, name, left - 18, 1).lines;
      this.#write(pen, line!, left - 8, top + ROW_HEIGHT / 2 + 0.5, 'right', INK);
    });
    this.#paintAxis(pen);
    this.#paintLoad(pen);
    for (const { agent, kind, askedMs, sentMs, endedMs } of timeline.bars) {
      const top = ROWS_TOP + (agent - this.firstAgent) * ROW_HEIGHT + 2;
      const [asked, sent, ended] = [this.xOf(askedMs), this.xOf(sentMs), this.xOf(endedMs)];
      pen.fillStyle = themed(COLOURS.queued);
      pen.fillRect(asked, top, sent - asked, ROW_HEIGHT - 4);
      pen.fillStyle = themed(COLOURS[kind]);
      pen.fillRect(sent, top, Math.max(0.8, ended - sent - 0.7), ROW_HEIGHT - 4);
    }
    const end = this.xOf(timeline.durationMs);
    if (end > width - 2) return;
    pen.fillStyle = themed('var(--wash)');
    faded(pen, 0.75, () => pen.fillRect(end, ROWS_TOP, width - end, height - ROWS_TOP - 2));
  }

  #paintAxis(pen: Pen): void {
    const { fromMs, toMs } = this.timeline;
    const ticks = timeTicks(fromMs, toMs, (this.width - this.left) / PIXELS_A_TICK);
    const [firstMs = fromMs, secondMs = toMs] = ticks;
    const gapMs = secondMs - firstMs;
    for (const ms of ticks) {
      const x = Math.round(this.xOf(ms));
      pen.fillStyle = themed('var(--line)');
      pen.fillRect(x, ROWS_TOP - 24, 1, this.height - ROWS_TOP + 22);
      // Long times are formatted to the second or minute, so close ticks count from the first.
      const text =
        ms > firstMs && fromMs > 20 * gapMs ? `+${duration(ms - firstMs)}` : duration(ms);
      if (x < this.width - 44)
        this.#write(pen, ms === 0 ? '0' : text, x + 4, ROWS_TOP - 13, 'left', MUTED);
    }
  }

  #paintLoad(pen: Pen): void {
    const { inFlight, queued } = this.timeline;
    const open = inFlight.map((mean, slice) => mean + queued[slice]!);
    const most = Math.max(1, Math.ceil(Math.max(...open)));
    const base = LOAD_HEIGHT + 14;
    const pitch = (this.width - this.left) / open.length;
    const shape = area<number>(
      (_, slice) => this.left + (slice + 0.5) * pitch,
      base,
      (mean) => base - (mean / most) * LOAD_HEIGHT,
    );
    for (const [values, colour] of [
      [open, COLOURS.queued],
      [inFlight, 'var(--teal-soft)'],
    ] as const) {
      pen.fillStyle = themed(colour);
      pen.beginPath();
      shape.context(pen)(values);
      pen.fill();
    }
    this.#write(pen, String(most), this.left - 8, base - LOAD_HEIGHT, 'right', MUTED);
    this.#write(pen, 'in flight', this.left - 8, base - LOAD_HEIGHT / 2, 'right', INK);
    this.#write(pen, '0', this.left - 8, base - 2, 'right', MUTED);
  }

  #write(
    pen: Pen,
    text: string,
    x: number,
    y: number,
    align: CanvasTextAlign,
    colour: string,
  ): void {
    pen.font = LABEL_FONT;
    pen.textAlign = align;
    pen.fillStyle = themed(colour);
    pen.fillText(text, x, y);
  }
}
