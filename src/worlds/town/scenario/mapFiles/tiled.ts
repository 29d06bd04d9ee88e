import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../../../../domain/errors.js';
import type { TownMap } from '../../rules/spec.js';
import { readDocument } from '../../../../../infra/files/documents/document.js';
import { foldName } from '../../../../../infra/files/names.js';
import { warnOfFile } from '../../../../../infra/files/notify.js';
import { parseInteger } from '../../../../../infra/files/values.js';
import { readBlockLayers } from './blocks.js';
import { checkMapSize, toTownMap, type DrawnMap } from './drawnMap.js';
import {
  decodeTiles,
  flattenLayers,
  propertyOf,
  TILE_ID_BITS,
  tiledSchema,
} from './tiledFormat.js';
import type { Layer, TiledMap, TiledObject } from './tiledFormat.js';
import { tilesUnder } from './tiledShapes.js';
import { collides, solidTileIds, withExternalTilesets } from './tilesets.js';

/** Reads a map exported from Tiled as JSON. */
export async function readTiled(file: string): Promise<TownMap> {
  if (/\.tmx$/i.test(file)) {
    throw new InputError(
      `${file} is in Tiled's XML format. Save it as JSON, with File > Export As.`,
    );
  }
  const map = await withExternalTilesets(file, await readDocument(file, tiledSchema));
  checkMapSize(file, map.width, map.height);
  const layers = flattenLayers(map.layers);
  const ground = { width: map.width, height: map.height, walls: readWalls(file, map, layers) };
  const painted = await readPainted(file, map, layers, ground);

  const shapes = readShapes(file, map, layers);
  const areas = [...painted.areas];
  // Large shapes go first, so that a room inside another keeps its tiles.
  const bySize = shapes.toSorted((a, b) => b.tiles.length - a.tiles.length);
  for (const { name, tiles } of bySize.filter(({ kind }) => kind === 'building')) {
    for (const tile of tiles) areas[tile] = { building: name };
  }
  for (const { name, tiles, property } of bySize.filter(({ kind }) => kind === 'room')) {
    const around = areas[tiles.at(tiles.length / 2)!];
    const area = { building: property('building') ?? around?.building ?? name, name };
    for (const tile of tiles) areas[tile] = area;
  }
  if (!areas.some((area) => area?.name)) {
    warnOfFile(
      `${file} has no room, so each building is one, and all the rest another. To have more, draw named rectangles on an object layer called Rooms.`,
    );
    for (const [tile, area] of areas.entries())
      areas[tile] = { building: area?.building ?? 'Town', name: 'grounds' };
  }
  const objects = shapes
    .filter(({ kind }) => kind === 'object')
    .map((shape) => ({ ...shape, capacity: capacityOf(shape), state: shape.property('state') }));
  return toTownMap(file, { ...ground, areas, objects: [...painted.objects, ...objects] });
}

const isNamed = (layer: Layer, pattern: RegExp): boolean =>
  [layer, ...layer.groups].some(
    ({ name, class: kind = '' }) => pattern.test(foldName(name)) || pattern.test(foldName(kind)),
  );

/** A layer called Walls is often only the picture of them, so it counts when there is no other. */
function readWalls(file: string, map: TiledMap, layers: readonly Layer[]): number[] {
  const isCollision = (layer: Layer): boolean =>
    isNamed(layer, /collision/) || collides(layer, ...layer.groups) === true;
  const solidIds = solidTileIds(map);
  const solidLayers = layers.some(isCollision)
    ? layers.filter(isCollision)
    : layers.filter((layer) => isNamed(layer, /^(wall|obstacle)s?\d*$/));
  const hasSolidObjects = layers.some(({ objects }) => objects.some((object) => collides(object)));
  if (solidLayers.length === 0 && solidIds.size === 0 && !hasSolidObjects) {
    throw new InputError(
      `${file} has no collision layer among ${layers.map(({ name }) => `"${name}"`).join(', ')}. Call the layer of walls Collision, add an empty one, or give tiles the property "collides".`,
    );
  }
  const walls = new Array<number>(map.width * map.height).fill(0);
  for (const layer of layers) {
    const isSolid = solidLayers.includes(layer);
    if (layer.data && (isSolid || solidIds.size > 0)) {
      decodeTiles(file, map, layer).forEach((id, tile) => {
        if (isSolid ? id !== 0 : solidIds.has(id)) walls[tile] = 1;
      });
    }
    for (const object of layer.objects) {
      if (isSolid || (collides(object) ?? solidIds.has((object.gid ?? 0) & TILE_ID_BITS)))
        for (const tile of tilesUnder(map, layer, object)) walls[tile] = 1;
    }
  }
  return walls;
}

const BLOCK_FOLDERS = ['.', 'matrix', '../matrix', '..'];

/** Rooms and objects that are painted as block tiles, as in Smallville. */
async function readPainted(
  file: string,
  map: TiledMap,
  layers: readonly Layer[],
  ground: Pick<DrawnMap, 'width' | 'height' | 'walls'>,
): Promise<Pick<DrawnMap, 'areas' | 'objects'>> {
  const [sector, arena, object] = [
    /^sectorblocks?$/,
    /^arenablocks?$/,
    /object(interaction)?blocks?$/,
  ].map((name) => {
    const layer = layers.find((candidate) => candidate.data && isNamed(candidate, name));
    return layer && decodeTiles(file, map, layer);
  });
  if (!sector && !arena && !object)
    return { areas: ground.walls.map(() => undefined), objects: [] };
  const folder = BLOCK_FOLDERS.map((near) => join(dirname(file), near, 'special_blocks')).find(
    existsSync,
  );
  if (!folder) {
    throw new InputError(
      `${file} has block layers, but nothing names their tiles. Put its special_blocks folder beside it.`,
    );
  }
  return readBlockLayers(folder, ground, { sector, arena, object });
}

const KINDS = { building: /^buildings?$/, room: /^rooms?$/, object: /^(objects?|furniture)$/ };

interface NamedShape {
  readonly kind: keyof typeof KINDS;
  readonly name: string;
  readonly tiles: readonly number[];
  readonly where: string;
  readonly property: (name: string) => string | undefined;
}

/** By the shape's class, then by its layer, then by its properties. Others are a designer's notes. */
function kindOf(object: TiledObject, layer: Layer): NamedShape['kind'] | undefined {
  const kinds = Object.keys(KINDS) as NamedShape['kind'][];
  const labels = [
    object.class,
    object.type,
    ...[layer, ...layer.groups].flatMap((holder) => [holder.class, holder.name]),
  ];
  const [labelled] = labels.flatMap((label) =>
    kinds.filter((kind) => KINDS[kind].test(foldName(label ?? ''))),
  );
  if (labelled) return labelled;
  if (propertyOf('capacity', object) ?? propertyOf('state', object)) return 'object';
  return propertyOf('building', object) ? 'room' : undefined;
}

function readShapes(file: string, map: TiledMap, layers: readonly Layer[]): NamedShape[] {
  return layers.flatMap((layer) =>
    layer.objects.flatMap((object, index): NamedShape[] => {
      const kind = kindOf(object, layer);
      if (!kind) return [];
      const { name } = object;
      const where = `${file}: layer "${layer.name}", ${kind} ${name ? `"${name}"` : (object.id ?? index + 1)}`;
      if (object.template) {
        throw new InputError(
          `${where} comes from a template. Export the map with "Detach templates" ticked in the preferences.`,
        );
      }
      if (!name) throw new InputError(`${where} has no name. Give it one.`);
      const tiles = tilesUnder(map, layer, object);
      if (tiles.length === 0)
        throw new InputError(`${where} lies outside the map. Move or remove it.`);
      const property = (key: string) => propertyOf(key, object, layer, ...layer.groups);
      return [{ kind, name, tiles, where, property }];
    }),
  );
}

function capacityOf({ where, property }: NamedShape): number | undefined {
  const text = property('capacity');
  const capacity = text === undefined ? undefined : parseInteger(text, `${where}: capacity`);
  if (capacity !== undefined && capacity < 1) {
    throw new InputError(`${where} has a capacity of ${capacity}. Give 1 or more.`);
  }
  return capacity;
}
