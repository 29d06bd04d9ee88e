import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import type { Point } from '../../../../domain/space/space.js';
import { themed } from '../lib/theme.js';
import { drawArrow } from './arrow.js';
import { boxAround, type Viewport } from './camera.js';
import { ACCENT, faded, MUTED, type Pen, type BaseMap, type Tie } from './baseMap.js';

export const TIE_COLOURS = { out: ACCENT, in: 'var(--teal)' };

/** The layout works in units of its own, in which a link is about this long. */
const LINK_LENGTH = 24;
const LAYOUT_UNITS_PER_MAP_UNIT = 14;
const NODE_TICKS = 120_000;
const YIELD_EVERY_MS = 40;
const MAX_EDGES_DRAWN = 20_000;
const ARROW_GAP_PIXELS = 8;
const GOLDEN_ANGLE = 2.4;

/** `nodeOf` gives the node at which an agent stands. */
export async function networkMap(
  size: number,
  edges: readonly Tie[],
  nodeOf: (at: Point, agent: number) => number,
): Promise<BaseMap> {
  const points = await layOut(size, edges);
  const bounds = boxAround(points, 2);
  // Whoever joins after the layout was made goes on a circle around it.
  const pointOf = (node: number): Point =>
    points[node] ?? {
      x: bounds.x + (bounds.width / 2) * (1 + Math.cos(node * GOLDEN_ANGLE)),
      y: bounds.y + (bounds.height / 2) * (1 + Math.sin(node * GOLDEN_ANGLE)),
    };

  function stroke(pen: Pen, view: Viewport, lines: readonly Tie[]): void {
    // Many short paths are rasterised far faster than one long one.
    for (const [a, b] of lines) {
      const [from, to] = [view.toScreen(pointOf(a)), view.toScreen(pointOf(b))];
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.lineTo(to.x, to.y);
      pen.stroke();
    }
  }

  return {
    bounds,
    drawsPeople: false,
    project: (at, agent = 0) => pointOf(nodeOf(at, agent)),
    paint(pen, view, { focus, ties: directed }) {
      const ties = directed ?? edges;
      const stride = Math.ceil(ties.length / MAX_EDGES_DRAWN);
      const drawn = ties.filter((_, index) => index % stride === 0);
      pen.lineWidth = 1 / devicePixelRatio;
      pen.strokeStyle = themed(MUTED);
      const opacity = Math.max(0.12, Math.min(0.45, (directed ? 200 : 700) / drawn.length));
      faded(pen, opacity, () => stroke(pen, view, drawn));
      const node = focus ? nodeOf(focus.at, focus.agent) : -1;
      const own = ties.filter((tie) => tie.includes(node));
      pen.lineWidth = 1.5;
      pen.strokeStyle = themed(ACCENT);
      if (!directed) stroke(pen, view, own);
      for (const [a, b] of directed ? own : []) {
        const [from, to] = [view.toScreen(pointOf(a)), view.toScreen(pointOf(b))];
        drawArrow(pen, from, to, ARROW_GAP_PIXELS, TIE_COLOURS[a === node ? 'out' : 'in']);
      }
      return true;
    },
  };
}

/** A force layout. It draws no random numbers of its own, so a network always looks the same. */
async function layOut(size: number, edges: readonly Tie[]): Promise<Point[]> {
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
  // Many ties pull the nodes together, so a dense network is drawn larger.
  const spread = Math.max(1, Math.sqrt(edges.length / (3 * size)));
  return nodes.map(({ x, y }) => ({
    x: (x * spread) / LAYOUT_UNITS_PER_MAP_UNIT,
    y: (y * spread) / LAYOUT_UNITS_PER_MAP_UNIT,
  }));
}
