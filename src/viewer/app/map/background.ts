import type { Viewport } from './camera.js';
import { freshPen, type Pen } from './baseMap.js';

/** Keeps what lies behind the agents for as long as it is the same, which is whenever the camera rests. */
export class BackgroundCache {
  readonly #canvas = document.createElement('canvas');
  #asked = '';
  #kept = '';

  /** `look` stands for all, beside the view, that `paint` depends on. Both tell whether they are done. */
  draw(pen: Pen, view: Viewport, look: string, paint: (pen: Pen) => boolean): boolean {
    const { width, height } = view;
    const key = JSON.stringify([view, devicePixelRatio, look]);
    const isResting = key === this.#asked;
    this.#asked = key;
    // While the camera moves, a copy would be used only once.
    if (!isResting) return paint(pen);
    if (key !== this.#kept) this.#kept = paint(freshPen(this.#canvas, width, height)) ? key : '';
    const scale = devicePixelRatio;
    pen.drawImage(this.#canvas, 0, 0, this.#canvas.width / scale, this.#canvas.height / scale);
    return key === this.#kept;
  }
}
