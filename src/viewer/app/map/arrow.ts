import type { Point } from '../../../../domain/space/space.js';
import { themed } from '../lib/theme.js';
import type { Pen } from './baseMap.js';

/** A bowed arrow that stops short of its target. Two that go opposite ways do not overlap. */
export function drawArrow(pen: Pen, from: Point, to: Point, gap: number, colour: string): void {
  const bend = {
    x: (from.x + to.x) / 2 + (to.y - from.y) * 0.14,
    y: (from.y + to.y) / 2 - (to.x - from.x) * 0.14,
  };
  const angle = Math.atan2(to.y - bend.y, to.x - bend.x);
  const back = (length: number, turn = 0, start = to): Point => ({
    x: start.x - Math.cos(angle + turn) * length,
    y: start.y - Math.sin(angle + turn) * length,
  });
  const tip = back(gap);
  pen.strokeStyle = pen.fillStyle = themed(colour);
  pen.lineWidth = 1.5;
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.quadraticCurveTo(bend.x, bend.y, back(gap + 4).x, back(gap + 4).y);
  pen.stroke();
  pen.beginPath();
  for (const { x, y } of [tip, back(8, 0.45, tip), back(8, -0.45, tip)]) pen.lineTo(x, y);
  pen.fill();
}
