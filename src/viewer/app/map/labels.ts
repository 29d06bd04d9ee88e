import type { Point } from '../../../../domain/space/space.js';
import { speechOf } from '../../../../domain/faces.js';
import { clamp } from '../lib/format.js';
import { themed } from '../lib/theme.js';
import { overlap, type Box, type Viewport } from './camera.js';
import type { Sprite } from './people.js';
import { ACCENT, CARD, disc, faded, FONT, INK, MUTED, type Caption, type Pen } from './baseMap.js';
import { wrap } from './text.js';

const NAME_FONT = `600 11.5px ${FONT}`;
const NOTE_FONT = `11px ${FONT}`;
const SPEECH_FONT = `12.5px ${FONT}`;
/** Buildings and rooms lie on a drawn map, which is light in both themes. */
const CAPTIONS = {
  building: {
    font: '600 12px Georgia, "Liberation Serif", serif',
    colour: '#55452f',
    halo: '#faf6e8',
  },
  room: { font: `italic 11px ${FONT}`, colour: '#75613f', halo: '#faf6e8' },
  thing: { font: `600 11px ${FONT}`, colour: ACCENT, halo: CARD },
};
/** The corner that the map's buttons cover. */
const TOOLS = { width: 44, height: 108 };
const PIXELS_FOR_A_BUBBLE = 110_000;

/**
 * Lays out one frame's text. What is asked for first gets its place first, and what finds no free
 * place is left out, so nothing piles up.
 */
export class Labels {
  readonly #taken: Box[] = [];
  #bubblesLeft: number;

  constructor(
    private readonly pen: Pen,
    private readonly view: Viewport,
    private readonly radius: number,
    /** Where each label was last put. Trying that first keeps labels from hopping about. */
    private readonly slots: Map<string, number>,
  ) {
    this.#bubblesLeft = Math.ceil((view.width * view.height) / PIXELS_FOR_A_BUBBLE);
    pen.textBaseline = 'middle';
    this.#taken.push({ x: view.width - TOOLS.width, y: view.height - TOOLS.height, ...TOOLS });
  }

  keepClear({ x, y }: Point): void {
    const { radius } = this;
    this.#taken.push({
      x: x - radius,
      y: y - radius * 1.2,
      width: 2 * radius,
      height: 2.2 * radius,
    });
  }

  /** Tells whether there was room. */
  bubble(sprite: Sprite, name: string): boolean {
    if (this.#bubblesLeft === 0 || !this.#speech(sprite, name)) return false;
    this.#bubblesLeft--;
    return true;
  }

  /** Three dots, for words that have no room. */
  ellipsis(sprite: Sprite): void {
    const { pen, radius } = this;
    const at = { x: sprite.x - radius * 0.6, y: sprite.y - radius * 1.3 - 6 };
    this.#card({ x: at.x - 9, y: at.y - 5, width: 18, height: 10 }, 5, sprite.colour);
    for (const shift of [-4, 0, 4]) disc(pen, { x: at.x + shift, y: at.y }, 1.1, INK);
  }

  name(sprite: Sprite, name: string, note: string): void {
    const { pen, radius } = this;
    const title = wrap(pen, NAME_FONT, name, 190, 1);
    const detail = note === '' ? undefined : wrap(pen, NOTE_FONT, note, 150, 2);
    const width = Math.max(title.width, detail?.width ?? 0) + 12;
    const height = 17 + 13 * (detail?.lines.length ?? 0);
    const { x, y } = sprite;
    const box = this.#place(`name ${sprite.agent}`, width, height, [
      { x: x - width / 2, y: y + radius + 3 },
      { x: x - radius - 3 - width, y: y - height / 2 },
      { x: x + radius + 3, y: y - 3 },
      { x: x - width / 2, y: y - radius * 1.2 - 4 - height },
    ]);
    if (!box) return detail && this.name(sprite, name, '');
    faded(pen, 0.9, () => this.#card(box, 6, undefined));
    pen.textAlign = 'center';
    this.#write(title.lines, NAME_FONT, INK, box.x + width / 2, box.y + 9, 0);
    this.#write(detail?.lines ?? [], NOTE_FONT, MUTED, box.x + width / 2, box.y + 22, 13);
  }

  caption({ at, text, rank }: Caption): void {
    const { pen } = this;
    const { font, colour, halo } = CAPTIONS[rank];
    const { lines, width } = wrap(pen, font, text, 220, 1);
    if (!this.#place(undefined, width + 4, 14, [{ x: at.x - width / 2 - 2, y: at.y - 7 }])) return;
    pen.textAlign = 'center';
    pen.font = font;
    pen.lineJoin = 'round';
    pen.lineWidth = 3;
    pen.strokeStyle = themed(halo);
    faded(pen, 0.8, () => pen.strokeText(lines[0]!, at.x, at.y));
    this.#write(lines, font, colour, at.x, at.y, 0);
  }

  #speech(sprite: Sprite, name: string): Box | undefined {
    const { pen, radius, view } = this;
    const maxWidth = view.width < 520 ? 150 : 200;
    const speaker = wrap(pen, NAME_FONT, name, maxWidth, 1);
    const said = wrap(pen, SPEECH_FONT, speechOf(sprite.face)!, maxWidth, 5);
    const width = Math.max(said.width, speaker.width) + 18;
    const height = 27 + 16 * said.lines.length;
    const { x, y } = sprite;
    const inView = (left: number): number => clamp(left, 4, view.width - width - 4);
    const rows = [y - radius * 1.6 - 14 - height, y + radius + 14];
    const box = this.#place(`speech ${sprite.agent}`, width, height, [
      ...rows.flatMap((top) =>
        [x - width / 2, x - width + 14, x - 14].map((left) => ({ x: inView(left), y: top })),
      ),
      { x: x + radius + 26, y: y - height / 2 },
      { x: x - radius - 26 - width, y: y - height / 2 },
    ]);
    if (!box) return undefined;

    const root = {
      x: clamp(x, box.x + 14, box.x + width - 14),
      y: clamp(y, box.y + 10, box.y + height - 10),
    };
    const length = Math.hypot(x - root.x, y - root.y);
    const along = { x: (x - root.x) / length, y: (y - root.y) / length };
    pen.fillStyle = sprite.colour;
    pen.beginPath();
    pen.moveTo(root.x - along.y * 7, root.y + along.x * 7);
    pen.lineTo(x - along.x * radius * 1.3, y - along.y * radius * 1.3);
    pen.lineTo(root.x + along.y * 7, root.y - along.x * 7);
    pen.fill();
    this.#card(box, 9, sprite.colour);
    pen.textAlign = 'left';
    this.#write(speaker.lines, NAME_FONT, MUTED, box.x + 9, box.y + 13, 0);
    this.#write(said.lines, SPEECH_FONT, INK, box.x + 9, box.y + 29, 16);
    return box;
  }

  #place(key: string | undefined, width: number, height: number, spots: Point[]): Box | undefined {
    const { view, slots } = this;
    const fits = (slot: number): boolean => {
      const box = { ...spots[slot]!, width, height };
      const isInside =
        Math.min(box.x, box.y) >= 0 && box.x + width <= view.width && box.y + height <= view.height;
      return isInside && !this.#taken.some((other) => overlap(box, other));
    };
    const slot = [(key && slots.get(key)) || 0, ...spots.keys()].find(fits);
    if (slot === undefined) return undefined;
    if (key) slots.set(key, slot);
    const { x, y } = spots[slot]!;
    this.#taken.push({ x: x - 1, y: y - 1, width: width + 2, height: height + 2 });
    return { x, y, width, height };
  }

  #card({ x, y, width, height }: Box, corner: number, edge: string | undefined): void {
    const { pen } = this;
    pen.beginPath();
    pen.roundRect(x, y, width, height, corner);
    pen.fillStyle = themed(CARD);
    pen.fill();
    if (!edge) return;
    pen.strokeStyle = edge;
    pen.lineWidth = 1.25;
    pen.stroke();
  }

  #write(
    lines: readonly string[],
    font: string,
    colour: string,
    x: number,
    y: number,
    pitch: number,
  ): void {
    this.pen.font = font;
    this.pen.fillStyle = themed(colour);
    lines.forEach((line, row) => this.pen.fillText(line, x, y + row * pitch));
  }
}
