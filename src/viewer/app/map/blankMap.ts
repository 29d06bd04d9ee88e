import type { AgentInfo, WorldInfo } from '../../contract.js';
import { themed } from '../lib/theme.js';
import { boxAround } from './camera.js';
import type { BaseMap } from './baseMap.js';

const MIN_PIXELS_BETWEEN_LINES = 14;
const UNITS_ACROSS_A_PLANE = 50;

/** A grid with no map, or a plane: squared paper. A plane's own units may be of any size. */
export function blankMap(world: WorldInfo, agents: readonly AgentInfo[]): BaseMap {
  const points = [...agents.filter(({ institution }) => !institution), ...world.places].map(
    ({ at }) => at,
  );
  const { width, height } = boxAround(points, 0);
  const isGrid = world.space.kind === 'grid';
  const across = Math.max(UNITS_ACROSS_A_PLANE, 3 * Math.sqrt(agents.length));
  const scale = isGrid ? 1 : across / (Math.max(width, height, 4 * world.radius) || across);
  const offset = isGrid ? 0.5 : 0;
  const project: BaseMap['project'] = ({ x, y }) => ({
    x: x * scale + offset,
    y: y * scale + offset,
  });
  return {
    bounds: boxAround(points.map(project), 3),
    drawsPeople: true,
    project,
    paint(pen, view) {
      const { box, zoom } = view;
      const finest =
        5 ** Math.ceil(Math.log(MIN_PIXELS_BETWEEN_LINES / (zoom * scale)) / Math.log(5));
      const gap = scale * (isGrid ? Math.max(1, finest) : finest);
      pen.fillStyle = themed('var(--line)');
      for (let x = Math.ceil(box.x / gap) * gap; x < box.x + box.width; x += gap)
        pen.fillRect(Math.round((x - box.x) * zoom), 0, 1, view.height);
      for (let y = Math.ceil(box.y / gap) * gap; y < box.y + box.height; y += gap)
        pen.fillRect(0, Math.round((y - box.y) * zoom), view.width, 1);
      return true;
    },
  };
}
