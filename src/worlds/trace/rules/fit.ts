import { InputError } from '../../../../domain/errors.js';
import type { Terrain } from '../../../../domain/space/space.js';
import { cutWalk, findSkips, movesDiagonally, paceWalk } from './pace.js';
import type { RecordedTrack } from './track.js';

/** The tracks of one world, and the file that their movement came from. */
export interface TrackFile {
  readonly file: string;
  readonly tracks: readonly RecordedTrack[];
}

export interface FittedMovement {
  readonly files: readonly TrackFile[];
  readonly terrain?: Terrain;
  readonly warnings: readonly string[];
}

/** With at least this many walls in the way, and this share of the tiles walked, a map is wrong. */
const WRONG_MAP = { walls: 8, share: 0.05 };

/**
 * Makes recorded movement obey the engine from `firstStep` to the start of `endStep`: no tile is
 * skipped, and the map gives way where the recording shows that it can be walked.
 */
export function fitMovement(
  recorded: readonly TrackFile[],
  { firstStep, endStep }: { readonly firstStep: number; readonly endStep: number },
  map?: { readonly path: string; readonly terrain: Terrain },
): FittedMovement {
  const cut = mapWalks(recorded, ({ walk }) => cutWalk(walk, firstStep, endStep));
  const warnings = cut.flatMap(warnOfSkips);
  if (!map) return { files: mapWalks(cut, ({ walk }) => paceWalk(walk, endStep)), warnings };

  const entered = enteredTiles(cut, map.path, map.terrain);
  const blocked = [...entered].filter((tile) => map.terrain.walls[tile]).length;
  if (blocked >= WRONG_MAP.walls && blocked > entered.size * WRONG_MAP.share) {
    throw new InputError(
      `${map.path}: ${blocked} of the ${entered.size} tiles that the agents walk are walls. ${OTHER_MAP}`,
    );
  }
  const diagonal = cut.some(({ tracks }) => tracks.some(({ walk }) => movesDiagonally(walk)));
  const walkable = open({ ...map.terrain, ...(diagonal && { diagonal }) }, entered);
  const files = mapWalks(cut, ({ walk }) => paceWalk(walk, endStep, walkable));
  // One who skipped into a closed room was walked straight through its wall.
  const terrain = open(walkable, enteredTiles(files, map.path, walkable));
  const opened = terrain.walls.flatMap((wall, tile) =>
    wall === map.terrain.walls[tile] ? [] : [tile],
  );
  if (opened.length > 0) {
    const places = opened.map(
      (tile) => `(${tile % terrain.width}, ${Math.floor(tile / terrain.width)})`,
    );
    warnings.push(`${map.path}: agents walk through walls, which are opened: ${list(places)}.`);
  }
  return { files, terrain, warnings };
}

const OTHER_MAP = 'Give the map that the run was recorded on, or leave out --map.';

function mapWalks(
  files: readonly TrackFile[],
  change: (track: RecordedTrack) => RecordedTrack['walk'],
): TrackFile[] {
  return files.map(({ file, tracks }) => ({
    file,
    tracks: tracks.map((track) => ({ ...track, walk: change(track) })),
  }));
}

function list(items: readonly string[]): string {
  return items.slice(0, 5).join(', ') + (items.length > 5 ? ` and ${items.length - 5} more` : '');
}

function warnOfSkips({ file, tracks }: TrackFile): string[] {
  const skips = tracks.flatMap(({ name, walk }) =>
    findSkips(walk).map((step) => `${name} at step ${step}`),
  );
  if (skips.length === 0) return [];
  return [`${file}: agents skip tiles, and are walked there at top speed: ${list(skips)}.`];
}

/** The tiles that agents move onto. One may start on a wall, but nobody may be off the map. */
function enteredTiles(
  files: readonly TrackFile[],
  path: string,
  { width, height }: Terrain,
): Set<number> {
  const entered = new Set<number>();
  for (const { file, tracks } of files) {
    for (const { name, walk } of tracks) {
      walk.steps.forEach((step, index) => {
        const [x, y] = [walk.xs[index]!, walk.ys[index]!];
        if (x < 0 || x >= width || y < 0 || y >= height) {
          throw new InputError(
            `${file}: at step ${step} ${name} is at (${x}, ${y}), outside the ${width} by ${height} tiles of ${path}. ${OTHER_MAP}`,
          );
        }
        if (index > 0) entered.add(y * width + x);
      });
    }
  }
  return entered;
}

function open(terrain: Terrain, tiles: ReadonlySet<number>): Terrain {
  return { ...terrain, walls: terrain.walls.map((wall, tile) => (tiles.has(tile) ? 0 : wall)) };
}
