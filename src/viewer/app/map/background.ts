import type { Viewport } from './camera.js';
import { freshPen, type Pen } from './baseMap.js';

/** Keeps a bitmap of the base map, and reuses it while the camera does not move. */
export class BackgroundCache {
  readonly #canvas = document.createElement('canvas');
  #inputs: readonly unknown[] = [];
  #isCached = false;

  /** `look` is all else that `paint` depends on. Both return false if they need another frame. */
  draw(pen: Pen, view: Viewport, look: readonly unknown[], paint: (pen: Pen) => boolean): boolean {
    const { width, height } = view;
    const inputs = [JSON.stringify(view), devicePixelRatio, ...look];
    const isResting = inputs.every((input, index) => input === this.#inputs[index]);
    this.#inputs = inputs;
    this.#isCached &&= isResting;
    // While the camera moves, a copy would be used only once.
    if (!isResting) return paint(pen);
    this.#isCached ||= paint(freshPen(this.#canvas, width, height));
    const scale = devicePixelRatio;
    pen.drawImage(this.#canvas, 0, 0, this.#canvas.width / scale, this.#canvas.height / scale);
    return this.#isCached;
  }
}
