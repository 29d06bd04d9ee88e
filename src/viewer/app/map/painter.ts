import type { Point } from '../../../../domain/space/space.js';
import { timeAt } from '../../../../domain/world.js';
import { isAsleep } from '../../../../domain/faces.js';
import { clamp } from '../lib/format.js';
import { nameOf, type LoadedRun } from '../lib/run.js';
import { themed } from '../lib/theme.js';
import { between, type MapScene } from '../play/scene.js';
import { BackgroundCache } from './background.js';
import type { Viewport } from './camera.js';
import { Labels } from './labels.js';
import { activityOf, colourFor, isSpeaking } from './appearance.js';
import { drawAgent, drawBadges, separate, type Sprite } from './people.js';
import { PlacePainter } from './places.js';
import { ACCENT, CARD, disc, faded, ring, type Pen, type TieOptions } from './baseMap.js';

/** Agents as dots whose colour means something, on a faded base map. */
export interface Diagram {
  readonly colourOf: (agent: number) => string;
  /** What ties an agent's name. One with no tag goes unnamed. */
  readonly tagOf: (agent: number) => string | undefined;
}

/** What a view adds to the picture, or changes in it. */
export interface MapOptions extends Pick<TieOptions, 'ties'> {
  readonly chosen?: number;
  /** In place of each agent's own colour. */
  readonly colourOf?: (agent: number) => string;
  readonly diagram?: Diagram;
  /** Draws under the agents. `where` gives an agent's place on the screen. */
  readonly underlay?: (
    pen: Pen,
    where: (agent: number) => Point | undefined,
    radius: number,
    view: Viewport,
  ) => void;
}

const MAX_NAMED = 90;
const MAX_HEARD = 300;
const PIXELS_FOR_AN_ACTIVITY = 36_000;
const MIN_ZOOM_FOR_ACTIVITIES = 19;
const MIN_ZOOM_FOR_NAMES = 7;

/** Draws scenes of one run. */
export class Painter {
  /** Those in the last picture. */
  sprites: Sprite[] = [];
  radius = 0;
  readonly #places: PlacePainter;
  readonly #background = new BackgroundCache();
  readonly #slots = new Map<string, number>();

  constructor(public run: LoadedRun) {
    this.#places = new PlacePainter(run.baseMap, run.world.places);
  }

  /** Where an agent is on the base map. Each stands a little off centre, so that none hides another. */
  locate({ figures, glide }: MapScene, agent: number): Point | undefined {
    const { baseMap } = this.run;
    const figure = figures[agent];
    if (!figure || this.run.agents[agent]?.institution) return undefined;
    const way = glide?.(agent);
    const { x, y } = way
      ? between({ from: baseMap.project(way.from), to: baseMap.project(way.to), share: way.share })
      : baseMap.project(figure.at, agent);
    const aside = this.run.world.space.kind === 'grid' ? 0.22 : 0;
    return { x: x + aside * Math.cos(agent * 2.4), y: y + aside * 0.6 * Math.sin(agent * 2.4) };
  }

  /** Tells whether the picture is finished, or wants another frame. */
  paint(pen: Pen, view: Viewport, scene: MapScene, options: MapOptions, hovered?: number): boolean {
    const { baseMap } = this.run;
    const { chosen = -1, diagram, underlay, ties } = options;
    const agent = hovered ?? chosen;
    const at = baseMap.drawsPeople ? undefined : scene.figures[agent]?.at;
    const focus = at && { at, agent };
    const darkness = Math.round(this.#darkness(scene.step) * 40) / 40;
    const ground = themed('var(--map)');
    const done = this.#background.draw(
      pen,
      view,
      [at?.x, focus?.agent, darkness, !diagram, ties, ground],
      (back) => {
        back.fillStyle = ground;
        back.fillRect(0, 0, view.width, view.height);
        const isWhole = baseMap.paint(back, view, { focus, ties });
        if (diagram) {
          back.fillStyle = ground;
          faded(back, 0.7, () => back.fillRect(0, 0, view.width, view.height));
        } else baseMap.darken?.(back, view, darkness);
        return isWhole;
      },
    );
    const things = this.#places.paint(pen, view, scene);

    const all = scene.figures.map((figure, agent): Sprite | undefined => {
      const point = this.locate(scene, agent);
      if (!figure || !point) return undefined;
      const { x, y } = view.toScreen(point);
      const colour = (diagram ?? options).colourOf?.(agent) ?? colourFor(agent, figure.face);
      return { x, y, agent, face: figure.face, colour: themed(colour) };
    });
    const sprites = all.filter((one): one is Sprite => one !== undefined && view.shows(one, 20));
    const least = sprites.length > 150 ? 2.6 : view.zoom < 6 ? 4.2 : 6.5;
    const radius = clamp(view.zoom * 0.44, least, 22);
    if (sprites.length <= MAX_NAMED && this.run.world.space.kind === 'grid')
      separate(sprites, radius);
    this.sprites = sprites.sort((a, b) => a.y - b.y);
    this.radius = radius;

    underlay?.(pen, (agent) => all[agent], radius, view);
    const halo = all[chosen];
    if (halo) {
      faded(pen, 0.6, () => disc(pen, halo, radius * 1.4 + 4, CARD));
      ring(pen, halo, radius * 1.4 + 4, ACCENT, 2);
    }
    for (const sprite of sprites) drawAgent(pen, sprite, radius, baseMap.drawsPeople && !diagram);
    if (!diagram) drawBadges(pen, sprites, radius);

    const labels = new Labels(pen, view, radius, this.#slots);
    this.#label(labels, view, scene.step, options, hovered);
    for (const caption of [...things, ...(baseMap.captions?.(view) ?? [])]) labels.caption(caption);
    return done;
  }

  #label(
    labels: Labels,
    view: Viewport,
    step: number,
    { chosen, diagram }: MapOptions,
    hovered?: number,
  ): void {
    const { sprites } = this;
    const isCrowd = sprites.length > MAX_NAMED;
    const isPicked = ({ agent }: Sprite): boolean => agent === chosen || agent === hovered;
    const speaks = ({ face }: Sprite): boolean => !diagram && isSpeaking(face, step);
    const rank = (sprite: Sprite): number =>
      isPicked(sprite) ? 0 : speaks(sprite) ? 1 : isAsleep(sprite.face) ? 3 : 2;
    const ranked = sprites
      .filter(
        (sprite) => isPicked(sprite) || !isCrowd || (speaks(sprite) && sprites.length <= MAX_HEARD),
      )
      .sort((a, b) => rank(a) - rank(b) || a.agent - b.agent);
    if (!isCrowd) for (const sprite of sprites) labels.keepClear(sprite);
    const isRoomy =
      view.zoom >= MIN_ZOOM_FOR_ACTIVITIES &&
      sprites.length * PIXELS_FOR_AN_ACTIVITY <= view.width * view.height;
    for (const sprite of ranked) {
      const name = nameOf(this.run, sprite.agent);
      const picked = isPicked(sprite);
      if (diagram) {
        const tag = diagram.tagOf(sprite.agent);
        if (picked || tag !== undefined)
          labels.name(sprite, `${picked ? name : shortName(name)} ${tag ?? ''}`, '');
        continue;
      }
      const isClose = picked || view.zoom >= MIN_ZOOM_FOR_NAMES;
      if (speaks(sprite) && isClose && labels.bubble(sprite, name)) continue;
      if (isCrowd && !picked) continue;
      if (speaks(sprite)) labels.ellipsis(sprite);
      if (!isClose) continue;
      if (picked || isRoomy) labels.name(sprite, name, activityOf(sprite.face));
      else labels.name(sprite, shortName(name), '');
    }
  }

  /** From 0 to 1. Dusk falls from 19:30, and dawn is over by 06:30. */
  #darkness(step: number): number {
    const { calendar } = this.run.world;
    if (!calendar) return 0;
    const time = timeAt(calendar, step);
    const hour = Number(time.slice(11, 13)) + Number(time.slice(14, 16)) / 60;
    return clamp(Math.max(hour - 19.5, 6.5 - hour) / 2, 0, 1);
  }
}

/** A given name will do at a distance, where the rest is a family name too. */
function shortName(name: string): string {
  return /^(\p{Lu}\p{Ll}{2,}) \p{Lu}[\p{L}'-]+$/u.exec(name)?.[1] ?? name;
}
