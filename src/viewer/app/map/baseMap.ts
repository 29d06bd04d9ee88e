import type { Point } from '../../../../domain/space/space.js';
import { themed } from '../lib/theme.js';
import type { Box, Viewport } from './camera.js';

export type Pen = CanvasRenderingContext2D;

/** The name of a part of the base map. */
export interface Caption {
  /** On the screen. */
  readonly at: Point;
  readonly text: string;
  readonly rank: 'building' | 'room' | 'thing';
}

/** Two agents, or two nodes of a network. */
export type Tie = readonly [from: number, to: number];

/** For a network. */
export interface TieOptions {
  /** The one whose ties stand out. */
  readonly focus?: { readonly at: Point; readonly agent: number };
  /** The ties of the moment, where they change and have a direction. */
  readonly ties?: readonly Tie[];
}

/** What is drawn under the agents, for one kind of space. In its units, a person is a little under 1 across. */
export interface BaseMap {
  readonly bounds: Box;
  /** Whether agents are drawn as people, or as dots. */
  readonly drawsPeople: boolean;
  /** In a world with no space, it goes by `agent` alone. */
  project(at: Point, agent?: number): Point;
  /** Tells whether it is done. If not, it has drawn a rough picture and wants another frame. */
  paint(pen: Pen, view: Viewport, options: TieOptions): boolean;
  /** Draws the night, from 0 to 1, on all that lies out of doors. */
  darken?(pen: Pen, view: Viewport, darkness: number): void;
  captions?(view: Viewport): Caption[];
  /** Whether its own art shows what a place holds. */
  depicts?(at: Point): boolean;
}

export const INK = 'var(--ink)';
export const MUTED = 'var(--muted)';
export const CARD = 'var(--card)';
export const ACCENT = 'var(--accent)';
export const FONT =
  '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif';

export function disc(pen: Pen, { x, y }: Point, radius: number, colour: string): void {
  pen.fillStyle = themed(colour);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

export function ring(pen: Pen, at: Point, radius: number, colour: string, width: number): void {
  pen.strokeStyle = themed(colour);
  pen.lineWidth = width;
  pen.beginPath();
  pen.arc(at.x, at.y, radius, 0, 2 * Math.PI);
  pen.stroke();
}

/** Draws with an opacity from 0 to 1. */
export function faded(pen: Pen, opacity: number, draw: () => void): void {
  pen.globalAlpha = opacity;
  draw();
  pen.globalAlpha = 1;
}

/** Gives a canvas as many pixels as it has on the screen, and a pen that measures in CSS pixels. */
export function freshPen(canvas: HTMLCanvasElement, width: number, height: number): Pen {
  // Rounded up, a last row of pixels would be only partly painted, and show as a dark edge.
  const [across, down] = [width, height].map((size) => Math.floor(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext('2d', { alpha: false })!;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  return pen;
}
