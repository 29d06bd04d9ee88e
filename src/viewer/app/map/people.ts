import { isAsleep } from '../../../../domain/faces.js';
import { emojiOf } from './appearance.js';
import { CARD, disc, FONT, ring, type Pen } from './baseMap.js';

/** An agent in the picture, in pixels. */
export interface Sprite {
  x: number;
  y: number;
  readonly agent: number;
  readonly face: unknown;
  readonly colour: string;
}

const MIN_RADIUS_FOR_RIMS = 4;
const MIN_RADIUS_FOR_PEOPLE = 5.5;
const MIN_RADIUS_FOR_EMOJI = 8;
const RIM = '#fffaf0';
const SKINS = ['#f3d2b3', '#d9a57e', '#a9744f', '#ecc39e', '#7d5238'];
const HAIRS = ['#4a3526', '#2c2623', '#a0632f', '#cdb98f', '#6d4a30', '#b9b4ad', '#2c2623'];

/** Nudges apart those who stand on one spot, so that each can be seen and clicked. */
export function separate(sprites: readonly Sprite[], radius: number): void {
  const gap = radius * 1.5;
  for (let round = 0; round < 4; round++) {
    sprites.forEach((one, index) => {
      for (const other of sprites.slice(0, index)) {
        const [dx, dy] = [one.x - other.x, one.y - other.y];
        const distance = Math.hypot(dx, dy);
        if (distance >= gap || distance === 0) continue;
        const push = (gap - distance) / distance / 3;
        [one.x, one.y] = [one.x + dx * push, one.y + dy * push];
        [other.x, other.y] = [other.x - dx * push, other.y - dy * push];
      }
    });
  }
}

export function drawAgent(pen: Pen, sprite: Sprite, radius: number, drawsPeople: boolean): void {
  pen.globalAlpha = isAsleep(sprite.face) ? 0.65 : 1;
  if (drawsPeople && radius >= MIN_RADIUS_FOR_PEOPLE) drawPerson(pen, sprite, radius);
  else {
    if (radius >= MIN_RADIUS_FOR_RIMS) disc(pen, sprite, radius + 1.2, CARD);
    disc(pen, sprite, radius, sprite.colour);
  }
  pen.globalAlpha = 1;
}

function drawPerson(pen: Pen, { x, y, agent, colour }: Sprite, radius: number): void {
  pen.fillStyle = 'rgb(60 40 20 / 0.22)';
  pen.beginPath();
  pen.ellipse(x, y + radius * 0.95, radius, radius * 0.36, 0, 0, 2 * Math.PI);
  pen.fill();

  const head = { x, y: y - radius * 0.62 };
  const [shoulder, hem] = [radius * 0.8, radius * 0.3];
  disc(pen, head, radius * 0.58 + 1.2, RIM);
  pen.beginPath();
  pen.roundRect(x - shoulder, y - radius * 0.3, 2 * shoulder, radius * 1.3, [
    shoulder,
    shoulder,
    hem,
    hem,
  ]);
  pen.strokeStyle = RIM;
  pen.lineWidth = 2.4;
  pen.stroke();
  pen.fillStyle = colour;
  pen.fill();
  disc(pen, head, radius * 0.58, HAIRS[agent % HAIRS.length]!);
  disc(pen, { x, y: head.y + radius * 0.15 }, radius * 0.44, SKINS[agent % SKINS.length]!);
}

/** A badge that would hide someone is left out. */
export function drawBadges(pen: Pen, sprites: readonly Sprite[], radius: number): void {
  if (radius < MIN_RADIUS_FOR_EMOJI) return;
  const size = Math.round(Math.min(16, radius * 1.15));
  pen.font = `${size}px ${FONT}`;
  pen.textAlign = 'center';
  pen.textBaseline = 'middle';
  for (const { x, y, face, agent } of sprites) {
    const emoji = emojiOf(face);
    if (!emoji) continue;
    const at = { x: x + radius * 0.7 + size * 0.55, y: y - radius * 0.9 - size * 0.2 };
    const hides = (other: Sprite): boolean =>
      other.agent !== agent && Math.hypot(other.x - at.x, other.y - at.y) < radius + size * 0.5;
    if (sprites.some(hides)) continue;
    disc(pen, at, size * 0.78, RIM);
    ring(pen, at, size * 0.78, 'rgb(70 50 25 / 0.2)', 1);
    pen.fillStyle = '#000';
    pen.fillText(emoji, at.x, at.y + 1);
  }
}
