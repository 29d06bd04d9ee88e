import type { WorldPages } from '../viewer/app/views/props.js';
import { PLATFORM_PAGES } from './platform/viewer/app/pages.js';
import { TOWN_PAGES } from './town/viewer/app/pages.js';

/* The shipped worlds in the browser. The viewer's page imports no other file of theirs. */

/** By the name of a kind, so that a user's copy which keeps the name has the pages too. */
export const WORLD_PAGES = new Map<string, WorldPages>([
  ['town', TOWN_PAGES],
  ['platform', PLATFORM_PAGES],
]);

/** Draws an object of the scenery by its name, on the map of any world. */
export { drawFurniture } from './town/viewer/app/furniture.js';
