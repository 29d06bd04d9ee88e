import type { Viewport } from './camera.js';
import { freshPen, type Pen } from './baseMap.js';

/** Keeps a bitmap of the base map, and reuses it while the camera does not move. */
export class BackgroundCache {
  readonly #canvas = document.createElement('canvas');
  #lastKey = '';
  #cachedKey = '';

  /** `look` is a key for all else that `paint` depends on. Both return false if they need another frame. */
  draw(pen: Pen, view: Viewport, look: string, paint: (pen: Pen) => boolean): boolean {
    const { width, height } = view;
    const key = JSON.stringify([view, devicePixelRatio, look]);
    const isResting = key === this.#lastKey;
    this.#lastKey = key;
    // While the camera moves, a copy would be used only once.
    if (!isResting) return paint(pen);
    if (key !== this.#cachedKey)
      this.#cachedKey = paint(freshPen(this.#canvas, width, height)) ? key : '';
    const scale = devicePixelRatio;
    pen.drawImage(this.#canvas, 0, 0, this.#canvas.width / scale, this.#canvas.height / scale);
    return key === this.#cachedKey;
  }
}
