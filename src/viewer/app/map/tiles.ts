import type { Box } from './camera.js';
import { drawFurniture } from '../../../worlds/pages.js';
import type { Floor, FloorPlan } from './floorPlan.js';
import type { Pen } from './baseMap.js';

const WALL = '#8a705a';
const WALL_TILES = 0.375;
const MIN_PIXELS_FOR_PATTERNS = 12;
const MIN_PIXELS_FOR_FURNITURE = 4;
const CORNERS = [
  [-1, -1],
  [1, -1],
  [-1, 1],
  [1, 1],
] as const;

/** Paints some tiles of a plan, with a pen that measures in tiles. */
export function paintTiles(pen: Pen, plan: FloorPlan, box: Box, pixelsATile: number): void {
  // Walls, shadows and trees reach over the edge of their tile.
  const each = (paint: (x: number, y: number) => void): void => {
    for (let y = box.y - 1; y <= box.y + box.height; y++)
      for (let x = box.x - 1; x <= box.x + box.width; x++) paint(x, y);
  };
  each((x, y) => {
    if (plan.isPartition(x, y)) return paintUnderWall(pen, plan, x, y);
    const floor = plan.floorAt(x, y);
    pen.fillStyle = floor.colour;
    pen.fillRect(x, y, 1, 1);
    if (pixelsATile >= MIN_PIXELS_FOR_PATTERNS) paintPattern(pen, floor, x, y, 1 / pixelsATile);
  });
  for (const [colour, shift] of [
    ['rgb(70 50 25 / 0.14)', 0.19],
    [WALL, 0],
  ] as const) {
    pen.fillStyle = colour;
    pen.beginPath();
    each((x, y) => plan.isWall(x, y) && traceWall(pen, plan, x, y, shift));
    pen.fill();
  }
  if (pixelsATile < MIN_PIXELS_FOR_FURNITURE) return;
  each((x, y) => {
    const name = plan.objectAt({ x, y });
    if (name !== undefined) drawFurniture(pen, name, x, y);
  });
}

/** For a distant view, and for the moment before the finer picture is ready. */
export function paintSketch(plan: FloorPlan): HTMLCanvasElement {
  return bitmap(plan, (x, y) => `${plan.isWall(x, y) ? '#b39c84' : plan.floorAt(x, y).colour}ff`);
}

/** The dark of night. Stretched over the map, it blurs into a glow round each house. */
export function paintNight(plan: FloorPlan): HTMLCanvasElement {
  const isLit = (x: number, y: number): boolean =>
    plan.isWall(x, y) || plan.floorAt(x, y).pattern !== 'grass';
  return bitmap(plan, (x, y) => (isLit(x, y) ? '#1e3a5f0c' : '#1e3a5f70'));
}

/** One pixel a tile, in colours spelled `#rrggbbaa`. */
function bitmap(plan: FloorPlan, colourAt: (x: number, y: number) => string): HTMLCanvasElement {
  const { width, height } = plan.terrain;
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const image = new ImageData(width, height);
  const pixels = new DataView(image.data.buffer);
  for (let tile = 0; tile < width * height; tile++)
    pixels.setUint32(
      4 * tile,
      parseInt(colourAt(tile % width, Math.floor(tile / width)).slice(1), 16),
    );
  canvas.getContext('2d')!.putImageData(image, 0, 0);
  return canvas;
}

/** A wall is drawn thinner than its tile, so each quarter of it, as of a door, shows the floor that it faces. */
function paintUnderWall(pen: Pen, plan: FloorPlan, x: number, y: number): void {
  for (const [dx, dy] of CORNERS) {
    const beside = [
      [x + dx, y],
      [x, y + dy],
      [x + dx, y + dy],
    ] as const;
    const open =
      beside.find(([column, row]) => !plan.isPartition(column, row)) ??
      [...beside, [x, y] as const].find(([column, row]) => !plan.isWall(column, row));
    pen.fillStyle = open ? plan.floorAt(open[0], open[1]).colour : WALL;
    pen.fillRect(x + (dx + 1) / 4, y + (dy + 1) / 4, 0.5, 0.5);
  }
}

function traceWall(pen: Pen, plan: FloorPlan, x: number, y: number, shift: number): void {
  const inset = (1 - WALL_TILES) / 2 + shift;
  const [east, south] = [plan.isWall(x + 1, y), plan.isWall(x, y + 1)];
  pen.rect(x + inset, y + inset, WALL_TILES + Number(east), WALL_TILES);
  if (!south) return;
  const isSolid = east && plan.isWall(x + 1, y + 1);
  pen.rect(x + inset, y + inset, WALL_TILES + Number(isSolid), WALL_TILES + 1);
}

function paintPattern(pen: Pen, floor: Floor, x: number, y: number, pixel: number): void {
  const noise = (Math.imul(x * 7919 + y * 104729, 2654435761) ^ Math.imul(x, y * 97 + 13)) >>> 8;
  const line = Math.max(pixel, 0.03);
  pen.fillStyle = floor.line;
  if (floor.pattern === 'grass') {
    if (noise % 5 > 0) return;
    const [left, top] = [x + 0.1 + ((noise >> 4) % 7) / 12, y + 0.1 + ((noise >> 9) % 7) / 12];
    for (const [blade, height] of [0.12, 0.2, 0.14].entries())
      pen.fillRect(left + blade * 0.1, top + 0.2 - height, Math.max(pixel, 0.045), height);
    return;
  }
  pen.fillRect(x, y, 1, line);
  pen.fillRect(x, y + 0.5, 1, line);
  if (floor.pattern === 'boards') return pen.fillRect(x + 0.5, y + (x % 2) / 2, line, 0.5);
  pen.fillRect(x, y, line, 1);
  pen.fillRect(x + 0.5, y, line, 1);
}
