import { isRecord } from '../../../../domain/patch.js';
import { pointKey } from '../../../../domain/space/space.js';
import type { Place } from '../../../../domain/world.js';
import { phrase } from '../lib/format.js';
import type { MapScene } from '../play/scene.js';
import type { Viewport } from './camera.js';
import type { Caption, Pen, BaseMap } from './baseMap.js';

const MIN_ZOOM_FOR_STATES = 9;
const MIN_ZOOM_FOR_CONTENTS = 26;

/** Draws what places hold. Furniture is on the base map, and gets a caption only if it has changed. */
export class PlacePainter {
  readonly #first: Map<string, Place>;
  readonly #undepicted: Place[];

  constructor(
    private readonly baseMap: BaseMap,
    first: readonly Place[],
  ) {
    this.#first = new Map(first.map((place) => [pointKey(place.at), place]));
    this.#undepicted = first.filter(({ at }) => !baseMap.depicts?.(at));
  }

  paint(pen: Pen, view: Viewport, { places }: MapScene): Caption[] {
    const { baseMap } = this;
    const { zoom } = view;
    const captions: Caption[] = [];
    const unchanged = this.#undepicted.filter(({ at }) => !places.has(pointKey(at)));
    pen.fillStyle = '#9dbb78';
    for (const { at, thing } of [...unchanged, ...places.values()]) {
      if (zoom < MIN_ZOOM_FOR_STATES && baseMap.depicts?.(at)) continue;
      const { x, y } = view.toScreen(baseMap.project(at));
      if (thing === undefined || !view.shows({ x, y }, zoom)) continue;
      const caption = { at: { x, y: y - zoom * 0.4 - 8 }, rank: 'thing' } as const;
      if (!baseMap.depicts?.(at)) {
        const size = Math.max(4, zoom * 0.62);
        pen.beginPath();
        pen.roundRect(x - size / 2, y - size / 2, size, size, size / 4);
        pen.fill();
        if (zoom >= MIN_ZOOM_FOR_CONTENTS) captions.push({ ...caption, text: phrase(thing) });
      } else if (zoom >= MIN_ZOOM_FOR_STATES && isRecord(thing)) {
        const usual = this.#first.get(pointKey(at))?.thing;
        const isInUse = Array.isArray(thing.users) && thing.users.length > 0;
        if (!isInUse && isRecord(usual) && usual.state !== thing.state)
          captions.push({ ...caption, text: `${phrase(thing.name)}: ${phrase(thing.state)}` });
      }
    }
    return captions;
  }
}
