import type { Point } from '../../../../domain/space/space.js';
import { clamp } from '../lib/format.js';

export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

const MIN_ZOOM = 0.02;
const MAX_ZOOM = 96;
const EASE_MS = 110;

export function boxAround(points: readonly Point[], margin: number): Box {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y } of points.length > 0 ? points : [{ x: 0, y: 0 }]) {
    [left, right] = [Math.min(left, x - margin), Math.max(right, x + margin)];
    [top, bottom] = [Math.min(top, y - margin), Math.max(bottom, y + margin)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export const centreOf = ({ x, y, width, height }: Box): Point => ({
  x: x + width / 2,
  y: y + height / 2,
});

export const overlap = (a: Box, b: Box): boolean =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** The base map's point in the middle of the picture, and how many pixels a unit of the base map takes. */
interface Aim extends Point {
  readonly zoom: number;
}

/** Two maps that share a camera move together. */
export class Camera {
  /** It has none until the first scene is there to be framed. A new one is made at each change. */
  aim: Aim | undefined;
  #goal: Aim | undefined;

  jump(aim: Aim): void {
    this.aim = { ...aim, zoom: clamp(aim.zoom, MIN_ZOOM, MAX_ZOOM) };
    this.#goal = undefined;
  }

  ease(goal: Partial<Aim>): void {
    if (!this.aim) return;
    const next = { ...(this.#goal ?? this.aim), ...goal };
    this.#goal = { ...next, zoom: clamp(next.zoom, MIN_ZOOM, MAX_ZOOM) };
    if (matchMedia('(prefers-reduced-motion: reduce)').matches) this.jump(this.#goal);
  }

  zoomBy(factor: number): void {
    if (this.aim) this.ease({ zoom: (this.#goal ?? this.aim).zoom * factor });
  }

  /** Moves by pixels, and zooms about a point that is given in pixels from the middle. */
  drag(by: Point, factor = 1, about: Point = { x: 0, y: 0 }): void {
    if (!this.aim) return;
    const { x, y, zoom } = this.aim;
    const next = clamp(zoom * factor, MIN_ZOOM, MAX_ZOOM);
    const shift = 1 / zoom - 1 / next;
    this.jump({
      x: x + about.x * shift - by.x / next,
      y: y + about.y * shift - by.y / next,
      zoom: next,
    });
  }

  advance(elapsedMs: number): void {
    const [aim, goal] = [this.aim, this.#goal];
    if (!aim || !goal) return;
    const pixelsLeft = Math.hypot(goal.x - aim.x, goal.y - aim.y) * aim.zoom;
    if (pixelsLeft < 0.3 && Math.abs(goal.zoom / aim.zoom - 1) < 0.002) {
      if (pixelsLeft > 0 || goal.zoom !== aim.zoom) this.aim = goal;
      this.#goal = undefined;
      return;
    }
    const share = 1 - Math.exp(-elapsedMs / EASE_MS);
    this.aim = {
      x: aim.x + (goal.x - aim.x) * share,
      y: aim.y + (goal.y - aim.y) * share,
      zoom: aim.zoom * (goal.zoom / aim.zoom) ** share,
    };
  }
}

/** A camera's aim in a canvas of some size. */
export class Viewport {
  readonly zoom: number;
  /** The part of the base map that is in the picture. */
  readonly box: Box;

  constructor(
    { x, y, zoom }: Aim,
    readonly width: number,
    readonly height: number,
  ) {
    const [across, down] = [width / zoom, height / zoom];
    this.zoom = zoom;
    this.box = { x: x - across / 2, y: y - down / 2, width: across, height: down };
  }

  toScreen({ x, y }: Point): Point {
    return { x: (x - this.box.x) * this.zoom, y: (y - this.box.y) * this.zoom };
  }

  toMap({ x, y }: Point): Point {
    return { x: this.box.x + x / this.zoom, y: this.box.y + y / this.zoom };
  }

  shows({ x, y }: Point, marginPixels: number): boolean {
    return (
      Math.min(x, y) > -marginPixels &&
      x < this.width + marginPixels &&
      y < this.height + marginPixels
    );
  }
}

export function aimAt(box: Box, width: number, height: number): Aim {
  return { ...centreOf(box), zoom: Math.min(width / box.width, height / box.height) };
}
