import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import type { Point, Space } from '../../../../domain/space/space.js';
import { boxAround, type Viewport } from './camera.js';
import { ACCENT, type Pen, type BaseMap } from './baseMap.js';

type NetworkSpace = Extract<Space, { kind: 'network' }>;
type NetworkEdge = NetworkSpace['edges'][number];

/** The layout works in units of its own, in which a link is about this long. */
const LINK_LENGTH = 24;
const LAYOUT_UNITS_PER_MAP_UNIT = 14;
const NODE_TICKS = 120_000;
const YIELD_EVERY_MS = 40;
const MAX_EDGES_DRAWN = 20_000;

export async function networkMap({ nodes, edges }: NetworkSpace): Promise<BaseMap> {
  const points = await layOut(nodes.length, edges);
  const stride = Math.ceil(edges.length / MAX_EDGES_DRAWN);
  const drawn = edges.filter((_, index) => index % stride === 0);

  function stroke(pen: Pen, view: Viewport, lines: readonly NetworkEdge[]): void {
    // Many short paths are rasterised far faster than one long one.
    for (const [a, b] of lines) {
      const [from, to] = [view.toScreen(points[a]!), view.toScreen(points[b]!)];
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.lineTo(to.x, to.y);
      pen.stroke();
    }
  }

  return {
    bounds: boxAround(points, 2),
    drawsPeople: false,
    project: ({ x }) => points[Math.round(x)] ?? { x: 0, y: 0 },
    paint(pen, view, chosen) {
      pen.lineWidth = 1 / devicePixelRatio;
      pen.strokeStyle = `rgb(120 100 75 / ${Math.max(0.12, Math.min(0.45, 700 / drawn.length))})`;
      stroke(pen, view, drawn);
      pen.lineWidth = 1.5;
      pen.strokeStyle = ACCENT;
      stroke(pen, view, chosen ? edges.filter((edge) => edge.includes(chosen.x)) : []);
      return true;
    },
  };
}

/** A force layout. It draws no random numbers of its own, so a network always looks the same. */
async function layOut(size: number, edges: readonly NetworkEdge[]): Promise<Point[]> {
  const nodes = Array.from({ length: size }, () => ({ x: NaN, y: NaN }));
  const links = edges.map(([source, target]) => ({ source, target }));
  const ticks = Math.max(20, Math.min(300, Math.floor(NODE_TICKS / size)));
  const simulation = forceSimulation(nodes)
    .alphaDecay(1 - 0.01 ** (1 / ticks))
    .velocityDecay(0.25)
    .force('links', forceLink(links).distance(LINK_LENGTH))
    .force('apart', forceManyBody().strength(-45).theta(1.2))
    .force('x', forceX().strength(0.025))
    .force('y', forceY().strength(0.04))
    .stop();
  for (let tick = 0, yieldedMs = performance.now(); tick < ticks; tick++) {
    simulation.tick();
    if (performance.now() - yieldedMs < YIELD_EVERY_MS) continue;
    await new Promise((resolve) => setTimeout(resolve));
    yieldedMs = performance.now();
  }
  return nodes.map(({ x, y }) => ({
    x: x / LAYOUT_UNITS_PER_MAP_UNIT,
    y: y / LAYOUT_UNITS_PER_MAP_UNIT,
  }));
}
