import { InputError } from '../../../../../domain/errors.js';
import { findIn } from '../../../../../infra/files/folder.js';
import { readRows, type RawRow } from '../../../../../infra/files/table.js';
import { parseInteger } from '../../../../../infra/files/values.js';
import { floodFill, type TileArea, type DrawnMap, type DrawnObject } from './drawnMap.js';

/** Tile ids, row by row, with 0 or -1 for none. */
export interface BlockLayers {
  readonly sector?: readonly number[];
  readonly arena?: readonly number[];
  readonly object?: readonly number[];
}

/** For each id, the names from the world's down to the block's own. */
type Blocks = ReadonlyMap<number, readonly string[]>;

/** The size taken for an object that is listed but not drawn. */
const UNDRAWN_TILES = 4;

/** Leaves out a title or a header. A first row with a mistyped id stays, to be refused. */
export function numberedRows(rows: readonly RawRow[]): RawRow[] {
  const isHeading = ({ cells: [first = '', second] }: RawRow): boolean =>
    second === undefined ? /\p{L}/u.test(first) : /id|block|tile|code|number|colou?r/i.test(first);
  const firstNumbered = rows.findIndex((row) => !isHeading(row));
  return rows.slice(Math.max(0, firstNumbered));
}

async function readBlocks(folder: string, name: string, layer: readonly number[]): Promise<Blocks> {
  const path = await findIn(folder, name);
  if (!path && layer.some((id) => id > 0)) {
    throw new InputError(`${folder} holds no ${name}, which names the tiles of its layer. Add it.`);
  }
  const blocks = new Map<number, string[]>();
  for (const { line, cells } of path ? numberedRows(await readRows(path)) : []) {
    const id = parseInteger(cells[0]!, `${path}:${line}: the block's id`);
    const names = cells.slice(1).filter(Boolean);
    if (names.length === 0) {
      throw new InputError(
        `${path}:${line}: block ${id} has no name. Write its id, the world and the name, with commas between.`,
      );
    }
    if (blocks.has(id) && blocks.get(id)!.at(-1) !== names.at(-1)) {
      throw new InputError(
        `${path}:${line}: block ${id} already has another name. Give each name its own id.`,
      );
    }
    blocks.set(id, names);
  }
  return blocks;
}

/**
 * Reads block layers by the names in a `special_blocks` folder. As in Generative Agents, a sector is
 * a building, an arena is a room, and an id that has no name marks nothing.
 */
export async function readBlockLayers(
  folder: string,
  ground: Pick<DrawnMap, 'width' | 'height' | 'walls'>,
  { sector = [], arena = [], object = [] }: BlockLayers,
): Promise<Pick<DrawnMap, 'areas' | 'objects'>> {
  const sectors = await readBlocks(folder, 'sector_blocks.csv', sector);
  const arenas = await readBlocks(folder, 'arena_blocks.csv', arena);
  const things = await readBlocks(folder, 'game_object_blocks.csv', object);
  const areas = ground.walls.map((_, tile): TileArea | undefined => {
    const room = arenas.get(arena[tile]!);
    const building = sectors.get(sector[tile]!)?.at(-1) ?? room?.at(-2) ?? room?.at(-1);
    return building === undefined ? undefined : { building, name: room?.at(-1) };
  });

  const objects: DrawnObject[] = [];
  const done = new Set<number>();
  object.forEach((id, start) => {
    if (done.has(start) || !things.has(id)) return;
    const isPart = (tile: number): boolean =>
      object[tile] === id && sector[tile] === sector[start] && arena[tile] === arena[start];
    const tiles = [...floodFill(ground, start, isPart)].sort((a, b) => a - b);
    for (const tile of tiles) done.add(tile);
    objects.push({ name: things.get(id)!.at(-1)!, tiles });
  });

  // Some towns list objects under their rooms, and draw none of them.
  const drawn = new Set(object);
  const placed = new Map<number, number>();
  for (const [id, names] of things) {
    const [building, room, name] = names.slice(-3);
    if (drawn.has(id) || !name) continue;
    const floor = areas.flatMap((area, tile) =>
      area?.building === building && area?.name === room && !ground.walls[tile] ? [tile] : [],
    );
    const earlier = placed.get(floor[0]!) ?? 0;
    if (earlier >= floor.length) continue;
    placed.set(floor[0]!, earlier + 1);
    objects.push({
      name,
      tiles: floor.slice((earlier * UNDRAWN_TILES) % floor.length).slice(0, UNDRAWN_TILES),
    });
  }
  return { areas, objects };
}
