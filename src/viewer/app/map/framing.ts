import type { Point } from '../../../../domain/space/space.js';
import { isAsleep, speechOf } from '../../../../domain/faces.js';
import type { LoadedRun } from '../lib/run.js';
import type { MapScene } from '../play/scene.js';
import { aimAt, boxAround, type Box } from './camera.js';

/** At less than this, people are dots and nothing can be read. */
const MIN_OPENING_ZOOM = 7.5;
const CLOSE_ZOOM = 15;
const MAX_OPENING_ZOOM = 52;
const MAX_CENTRES_TRIED = 200;

/** The base map, and all who have wandered off it. */
export function everything({ baseMap, agents }: LoadedRun, { figures }: MapScene): Box {
  const { x, y, width, height } = baseMap.bounds;
  const people = figures.flatMap((figure, agent) =>
    figure && !agents[agent]?.institution ? [baseMap.project(figure.at, agent)] : [],
  );
  return boxAround([{ x, y }, { x: x + width, y: y + height }, ...people], 0.5);
}

/** All of the base map where it can be read at that size, and otherwise its liveliest part. */
export function opening(run: LoadedRun, scene: MapScene, width: number, height: number): Box {
  const { baseMap, agents } = run;
  const whole = everything(run, scene);
  const { zoom } = aimAt(whole, width, height);
  const around = (at: Point, scale: number): Box => {
    const size = { width: width / scale, height: height / scale };
    return { x: at.x - size.width / 2, y: at.y - size.height / 2, ...size };
  };
  if (zoom > MAX_OPENING_ZOOM) return around(aimAt(whole, width, height), MAX_OPENING_ZOOM);
  if (zoom >= MIN_OPENING_ZOOM || !baseMap.drawsPeople) return whole;

  const people = scene.figures.flatMap((figure, agent) => {
    if (!figure || agents[agent]?.institution) return [];
    const weight = speechOf(figure.face) ? 3 : isAsleep(figure.face) ? 0.01 : 1;
    return [{ ...baseMap.project(figure.at), weight }];
  });
  const stride = Math.ceil(people.length / MAX_CENTRES_TRIED);
  const groups = people
    .filter((_, index) => index % stride === 0)
    .map((centre) => {
      const members = people.filter(
        ({ x, y }) =>
          Math.abs(x - centre.x) * CLOSE_ZOOM < width * 0.42 &&
          Math.abs(y - centre.y) * CLOSE_ZOOM < height * 0.42,
      );
      return { members, weight: members.reduce((sum, { weight }) => sum + weight, 0) };
    });
  const [best] = groups.sort((a, b) => b.weight - a.weight);
  return best ? around(aimAt(boxAround(best.members, 1), width, height), CLOSE_ZOOM) : whole;
}
