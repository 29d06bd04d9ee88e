import { unzipSync } from 'node:zlib';
import { z } from 'zod';
import { InputError } from '../../../../../domain/errors.js';
import { foldName } from '../../../../../infra/files/names.js';

/** What layers and objects both have. Tiled 1.9 alone writes an object's `type` as `class`. */
const labels = {
  name: z.string().trim().default(''),
  class: z.string().optional(),
  properties: z.array(z.object({ name: z.string(), value: z.unknown() })).default([]),
};

const objectSchema = z.object({
  ...labels,
  type: z.string().optional(),
  id: z.union([z.number(), z.string()]).optional(),
  x: z.number(),
  y: z.number(),
  width: z.number().default(0),
  height: z.number().default(0),
  rotation: z.number().default(0),
  gid: z.int().optional(),
  ellipse: z.boolean().optional(),
  polygon: z.array(z.object({ x: z.number(), y: z.number() })).optional(),
  polyline: z.array(z.object({ x: z.number(), y: z.number() })).optional(),
  template: z.string().optional(),
});

const leafSchema = z.object({
  ...labels,
  offsetx: z.number().default(0),
  offsety: z.number().default(0),
  data: z.union([z.array(z.int().min(0)), z.string()]).optional(),
  compression: z.string().optional(),
  objects: z.array(objectSchema).default([]),
});

type Leaf = z.infer<typeof leafSchema>;
type LayerOrGroup = Leaf & { layers?: LayerOrGroup[] };

const layerSchema: z.ZodType<LayerOrGroup> = leafSchema.extend({
  layers: z.lazy(() => z.array(layerSchema)).optional(),
});

export const tilesetSchema = z.object({
  objectalignment: z.string().optional(),
  tilewidth: z.number().positive().optional(),
  tileheight: z.number().positive().optional(),
  tiles: z
    .union([
      z.array(
        z.object({
          ...labels,
          id: z.int(),
          type: z.string().optional(),
          objectgroup: z.object({ objects: z.array(objectSchema).default([]) }).optional(),
        }),
      ),
      // Before Tiled 1.2 it is a mapping, which holds no properties.
      z.record(z.string(), z.unknown()).transform(() => []),
    ])
    .default([]),
});

export const tiledSchema = z.object({
  width: z.int().min(1),
  height: z.int().min(1),
  tilewidth: z.number().positive(),
  tileheight: z.number().positive(),
  orientation: z.literal('orthogonal').optional(),
  infinite: z
    .boolean()
    .refine((infinite) => !infinite, 'the map has no edges. Untick Infinite in its properties')
    .optional(),
  layers: z.array(layerSchema),
  tilesets: z
    .array(tilesetSchema.extend({ firstgid: z.int().default(1), source: z.string().optional() }))
    .default([]),
});

export type TiledMap = z.infer<typeof tiledSchema>;
export type Tileset = TiledMap['tilesets'][number];
export type TiledObject = z.infer<typeof objectSchema>;

/** A layer out of its groups, with their offsets added to its own. */
export type Layer = Leaf & { readonly groups: readonly Layer[] };

export function flattenLayers(layers: TiledMap['layers'], group?: Layer): Layer[] {
  return layers.flatMap((inner) => {
    const layer = {
      ...inner,
      offsetx: inner.offsetx + (group?.offsetx ?? 0),
      offsety: inner.offsety + (group?.offsety ?? 0),
      groups: group ? [group, ...group.groups] : [],
    };
    return inner.layers ? flattenLayers(inner.layers, layer) : [layer];
  });
}

/** A custom property as text, from the first of `holders` that has it. */
export function propertyOf(
  name: string,
  ...holders: Pick<Layer, 'properties'>[]
): string | undefined {
  const { value } =
    holders
      .flatMap((holder) => holder.properties)
      .find((property) => foldName(property.name) === name) ?? {};
  return (typeof value === 'string' ? value.trim() : JSON.stringify(value)) || undefined;
}

/** The top four bits of an id say how its tile is flipped or turned. */
export const TILE_ID_BITS = 0x0fffffff;

/** A tile layer's ids, row by row. */
export function decodeTiles(
  path: string,
  map: TiledMap,
  { name, data = [], compression }: Layer,
): number[] {
  const count = map.width * map.height;
  const refuse = (problem: string): InputError =>
    new InputError(
      `${path}: the layer "${name}" ${problem}. Set the map's Tile Layer Format to CSV or zlib, and export it again.`,
    );
  if (typeof data === 'string') {
    if (compression === 'zstd') throw refuse('is compressed with Zstandard');
    let bytes = Buffer.from(data, 'base64');
    try {
      if (compression) bytes = unzipSync(bytes, { maxOutputLength: count * 4 });
    } catch {
      throw refuse(`does not unpack to the map's ${count} tiles`);
    }
    data = Array.from({ length: bytes.length / 4 }, (_, tile) => bytes.readUInt32LE(tile * 4));
  }
  if (data.length !== count) throw refuse(`has ${data.length} tiles, but the map has ${count}`);
  return data.map((id) => id & TILE_ID_BITS);
}
