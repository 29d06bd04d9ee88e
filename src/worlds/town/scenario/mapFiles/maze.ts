import { z } from 'zod';
import { InputError } from '../../../../../domain/errors.js';
import type { TownMap } from '../../rules/spec.js';
import { readDocument } from '../../../../../infra/files/documents/document.js';
import { findIn, requireIn } from '../../../../../infra/files/folder.js';
import { readRows } from '../../../../../infra/files/table.js';
import { parseInteger } from '../../../../../infra/files/values.js';
import { numberedRows, readBlockLayers } from './blocks.js';
import { checkMapSize, toTownMap } from './drawnMap.js';
import { TILE_ID_BITS } from './tiledFormat.js';

const metaSchema = z.object({ maze_width: z.int().min(1), maze_height: z.int().min(1) });

const REMEDY =
  'Give a Generative Agents matrix folder, with maze_meta_info.json, maze and special_blocks in it.';

/** Reads a Generative Agents `matrix` folder, or the folder that holds it. */
export async function readMaze(matrixDir: string): Promise<TownMap> {
  const folder = (await findIn(matrixDir, 'matrix')) ?? matrixDir;
  const metaFile = await requireIn(folder, 'maze_meta_info.json', REMEDY);
  const { maze_width: width, maze_height: height } = await readDocument(metaFile, metaSchema);
  checkMapSize(metaFile, width, height);

  const layers = await requireIn(folder, 'maze', REMEDY);
  const read = async (name: string): Promise<number[]> =>
    readLayer(await requireIn(layers, name, 'Export that layer of the map.'), width, height);
  const objectFile = await findIn(layers, 'game_object_maze.csv');
  const collisions = await read('collision_maze.csv');
  // Tiled's own CSV export writes -1 for an empty tile, and 0 for the first of its tileset.
  const empty = collisions.includes(-1) ? -1 : 0;
  const walls = collisions.map((id) => (id === empty ? 0 : 1));
  const drawn = await readBlockLayers(
    await requireIn(folder, 'special_blocks', REMEDY),
    { width, height, walls },
    {
      sector: await read('sector_maze.csv'),
      arena: await read('arena_maze.csv'),
      object: objectFile ? await readLayer(objectFile, width, height) : [],
    },
  );
  return toTownMap(folder, { width, height, walls, ...drawn });
}

/** Tile ids on one line, or on a line for each row. */
async function readLayer(path: string, width: number, height: number): Promise<number[]> {
  const rows = numberedRows(await readRows(path));
  const ids = rows.flatMap(({ line, cells }) =>
    cells.map((cell, index) =>
      /^\d+$/.test(cell) ? Number(cell) : parseInteger(cell, `${path}:${line}: cell ${index + 1}`),
    ),
  );
  const uneven = rows.length === height && rows.find(({ cells }) => cells.length !== width);
  if (uneven || ids.length !== width * height) {
    throw new InputError(
      `${uneven ? `${path}:${uneven.line}: the row has ${uneven.cells.length}` : `${path} has ${ids.length}`} tiles, ` +
        `but maze_meta_info.json gives ${width} by ${height}. Export the layer again, or correct the size.`,
    );
  }
  return ids.map((id) => (id === -1 ? id : id & TILE_ID_BITS));
}
