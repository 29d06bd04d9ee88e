import { existsSync } from 'node:fs';
import { SaxesParser } from 'saxes';
import { InputError } from '../../../../../domain/errors.js';
import { checkValue, readDocument } from '../../../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../../../infra/files/folder.js';
import { warnOfFile } from '../../../../../infra/files/notify.js';
import { readText } from '../../../../../infra/files/text.js';
import { propertyOf, tilesetSchema, type TiledMap, type Tileset } from './tiledFormat.js';
import { encloses, outlineOf } from './tiledShapes.js';

/** The map with the tilesets that it keeps in files of their own, as JSON or as XML. */
export async function withExternalTilesets(file: string, map: TiledMap): Promise<TiledMap> {
  const tilesets: Tileset[] = [];
  for (const tileset of map.tilesets) {
    const path = tileset.source && resolveBeside(file, tileset.source);
    if (path && existsSync(path)) {
      const own = /\.(tsx|xml)$/i.test(path)
        ? checkValue(parseTsx(path, await readText(path)), tilesetSchema, path)
        : await readDocument(path, tilesetSchema);
      tilesets.push({ ...tileset, ...own });
      continue;
    }
    if (path) warnOfFile(`${file} uses ${path}, which is missing, so no wall comes from it.`);
    tilesets.push(tileset);
  }
  return { ...map, tilesets: tilesets.sort((a, b) => a.firstgid - b.firstgid) };
}

type XmlValue = Record<string, unknown>;

/** The lists that elements of these names are gathered in, as Tiled's JSON has them. */
const LISTS: Readonly<Record<string, string>> = {
  tile: 'tiles',
  object: 'objects',
  property: 'properties',
};

/** A tileset's XML in the shape of its JSON. */
function parseTsx(path: string, text: string): unknown {
  const parser = new SaxesParser<{ xmlns: false }>();
  const open: XmlValue[] = [{}];
  parser.on('error', ({ message }) => {
    throw new InputError(`${path}:${message} Save the tileset again in Tiled.`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    const parent = open.at(-1)!;
    const value: XmlValue = name === 'properties' ? parent : { ...attributes };
    if (name === 'property') value.value ??= '';
    if (Object.hasOwn(LISTS, name)) ((parent[LISTS[name]!] ??= []) as XmlValue[]).push(value);
    else if (name === 'tileset' || name === 'objectgroup') parent[name] = value;
    else if (name === 'ellipse') parent.ellipse = true;
    else if (name === 'polygon' || name === 'polyline') {
      const pairs = (attributes.points ?? '').split(' ').map((pair) => pair.split(','));
      parent[name] = pairs.map(([x, y]) => ({ x, y }));
    }
    open.push(value);
  });
  parser.on('closetag', () => open.pop());
  parser.write(text.trimStart()).close();
  return open[0]!.tileset ?? {};
}

/** Whether a layer, an object or a tile says that it cannot be walked through. */
export function collides(...holders: Parameters<typeof propertyOf>[1][]): boolean | undefined {
  const [said] = ['collides', 'collision', 'collidable', 'solid'].flatMap(
    (name) => propertyOf(name, ...holders) ?? [],
  );
  return said === undefined ? undefined : /^(true|yes|1)$/i.test(said);
}

/** The ids of the tiles that are walls: by a property, a class, or a collision shape over their centre. */
export function solidTileIds(map: TiledMap): Set<number> {
  const ids = map.tilesets.flatMap(({ firstgid, tiles, tilewidth, tileheight }) => {
    const [x, y] = [(tilewidth ?? map.tilewidth) / 2, (tileheight ?? map.tileheight) / 2];
    const solid = tiles.filter(
      (tile) =>
        collides(tile) ??
        (/^(wall|obstacle)$/i.test(tile.class ?? tile.type ?? '') ||
          tile.objectgroup?.objects.some((shape) => encloses(outlineOf(map, shape), x, y))),
    );
    return solid.map(({ id }) => firstgid + id);
  });
  return new Set(ids);
}
