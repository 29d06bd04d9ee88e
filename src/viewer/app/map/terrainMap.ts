import { LRUCache } from 'lru-cache';
import type { Terrain } from '../../../../domain/space/space.js';
import type { AgentInfo, WorldInfo } from '../../contract.js';
import { clamp } from '../lib/format.js';
import { centreOf, overlap, type Box, type Viewport } from './camera.js';
import { FloorPlan } from './floorPlan.js';
import type { Caption, Pen, BaseMap } from './baseMap.js';
import { paintNight, paintSketch, paintTiles } from './tiles.js';

const CHUNK_PIXELS = 512;
const MAX_CHUNKS = 160;
const PAINT_MS_A_FRAME = 10;
const MIN_PIXELS_FOR_CHUNKS = 2.5;
const MIN_ZOOM_FOR_BUILDINGS = 7;
const MIN_ZOOM_FOR_ROOMS = 22;

/** A map with walls, floors and furniture. It is painted in chunks, once for each scale. */
export function terrainMap(
  world: WorldInfo,
  terrain: Terrain,
  agents: readonly AgentInfo[],
): BaseMap {
  const { width, height, period = width } = terrain;
  const plan = new FloorPlan(terrain, world.scenery);
  const sketch = paintSketch(plan);
  const lastCopy = agents.reduce((last, { at }) => Math.max(last, Math.floor(at.x / period)), 0);
  const whole = { x: 0, y: 0, width, height };
  let night: HTMLCanvasElement | undefined;
  const chunks = new LRUCache<string, HTMLCanvasElement>({ max: MAX_CHUNKS });

  /** The part of the view that lies on each copy of the map, in that copy's own tiles. */
  function* copiesIn({ box }: Viewport): Iterable<{ left: number; seen: Box }> {
    const last = Math.min(lastCopy, Math.floor((box.x + box.width) / period));
    for (let copy = Math.max(0, Math.floor(box.x / period)); copy <= last; copy++)
      yield { left: copy * period, seen: { ...box, x: box.x - copy * period } };
  }

  function chunkAt(box: Box, scale: number, mayPaint: boolean): HTMLCanvasElement | undefined {
    const key = `${scale} ${box.x} ${box.y}`;
    if (mayPaint && !chunks.has(key)) chunks.set(key, paintChunk(plan, box, scale));
    return chunks.get(key);
  }

  return {
    bounds: { x: -1, y: -2, width: lastCopy * period + width + 2, height: height + 3 },
    drawsPeople: true,
    project: ({ x, y }) => ({ x: x + 0.5, y: y + 0.5 }),
    depicts: ({ x, y }) => plan.objectAt({ x: x % period, y }) !== undefined,
    paint(pen, view) {
      const pixels = view.zoom * devicePixelRatio;
      const scale = clamp(2 ** Math.ceil(Math.log2(pixels)), 4, 128);
      const deadlineMs = performance.now() + PAINT_MS_A_FRAME;
      let done = true;
      for (const { left, seen } of copiesIn(view)) {
        const parts =
          pixels < MIN_PIXELS_FOR_CHUNKS ? [] : chunksIn(seen, terrain, CHUNK_PIXELS / scale);
        if (parts.length === 0) place(pen, view, sketch, whole, { ...whole, x: left });
        for (const box of parts) {
          const chunk = chunkAt(box, scale, performance.now() < deadlineMs);
          const source = chunk ? { x: 0, y: 0, width: chunk.width, height: chunk.height } : box;
          place(pen, view, chunk ?? sketch, source, { ...box, x: box.x + left });
          done &&= chunk !== undefined;
        }
      }
      return done;
    },
    darken(pen, view, darkness) {
      if (darkness === 0) return;
      pen.globalAlpha = darkness;
      for (const { left } of copiesIn(view))
        place(pen, view, (night ??= paintNight(plan)), whole, { ...whole, x: left });
      pen.globalAlpha = 1;
    },
    captions(view) {
      if (view.zoom < MIN_ZOOM_FOR_BUILDINGS) return [];
      return [...copiesIn(view)].flatMap(({ left, seen }): Caption[] => {
        const caption = (text: string, rank: Caption['rank'], x: number, y: number): Caption => ({
          text,
          rank,
          at: view.toScreen({ x: x + left, y }),
        });
        const rooms = view.zoom < MIN_ZOOM_FOR_ROOMS ? [] : plan.rooms;
        const above = 0.7 + 8 / view.zoom;
        return [
          ...plan.buildings
            .filter((area) => overlap(area, seen))
            .map((area) => caption(area.name, 'building', centreOf(area).x, area.y - above)),
          ...rooms
            .filter((area) => overlap(area, seen))
            .map((area) => caption(area.name, 'room', centreOf(area).x, centreOf(area).y)),
        ];
      });
    },
  };
}

function chunksIn(seen: Box, { width, height }: Terrain, size: number): Box[] {
  const boxes: Box[] = [];
  const first = (from: number): number => Math.max(0, Math.floor(from / size) * size);
  for (let y = first(seen.y); y < Math.min(height, seen.y + seen.height); y += size)
    for (let x = first(seen.x); x < Math.min(width, seen.x + seen.width); x += size)
      boxes.push({ x, y, width: Math.min(size, width - x), height: Math.min(size, height - y) });
  return boxes;
}

function paintChunk(plan: FloorPlan, box: Box, scale: number): HTMLCanvasElement {
  const size = { width: box.width * scale, height: box.height * scale };
  const canvas = Object.assign(document.createElement('canvas'), size);
  const pen = canvas.getContext('2d', { alpha: false })!;
  pen.setTransform(scale, 0, 0, scale, -box.x * scale, -box.y * scale);
  paintTiles(pen, plan, box, scale);
  return canvas;
}

/** Edges fall on whole pixels, or seams would show between chunks. */
function place(pen: Pen, view: Viewport, image: HTMLCanvasElement, source: Box, box: Box): void {
  const snap = (value: number): number => Math.round(value * devicePixelRatio) / devicePixelRatio;
  const from = view.toScreen(box);
  const to = view.toScreen({ x: box.x + box.width, y: box.y + box.height });
  const [x, y] = [snap(from.x), snap(from.y)];
  const { x: left, y: top, width, height } = source;
  pen.drawImage(image, left, top, width, height, x, y, snap(to.x) - x, snap(to.y) - y);
}
