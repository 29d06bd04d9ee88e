import { z } from 'zod';
import { nameSchema, textSchema } from '../../../../scenarios/textSchema.js';

const MAX_SIDE = 4000;

const drawing = z.union([z.string(), z.array(z.string())]);
const coordinate = z.int().min(0).max(MAX_SIDE);
const length = z.int().min(1).max(MAX_SIDE);

export const pointSchema = z
  .tuple([z.int(), z.int()])
  .describe('[x, y], in tiles from the top left.');

const kindOfObject = z.strictObject({
  name: nameSchema,
  capacity: z.int().min(1).optional().describe('How many can use it at once. 1 unless given.'),
  state: textSchema.optional().describe('Its state at the start, such as "broken".'),
});

const object = kindOfObject.extend({ at: pointSchema });

const room = z.strictObject({
  name: nameSchema,
  area: z
    .array(z.tuple([coordinate, coordinate, length, length]))
    .min(1)
    .describe('The floor, as rectangles [x, y, width, height].'),
  doors: z
    .array(pointSchema)
    .optional()
    .describe('A room with doors has a wall round its floor, but for these tiles of the wall.'),
  objects: z.array(object).optional(),
});

const building = z.strictObject({
  name: nameSchema,
  at: pointSchema.optional().describe('The tile from which all its other positions are counted.'),
  drawing: drawing.optional().describe('# wall, + door, . floor, labels and legend characters.'),
  labels: z
    .record(z.string(), nameSchema)
    .optional()
    .describe('The room that each label of the drawing stands in.'),
  rooms: z.array(room).optional().describe('Rooms given as rectangles.'),
  like: nameSchema.optional().describe('An earlier building, whose plan this one repeats.'),
  flip: z.enum(['horizontal', 'vertical', 'both']).optional().describe('Mirrors the plan.'),
});

export const mapSchema = z
  .strictObject({
    size: z.tuple([length, length]).describe('[width, height] in tiles.'),
    legend: z
      .record(z.string(), kindOfObject)
      .optional()
      .describe('The object that each character of a drawing stands for.'),
    drawing: drawing.optional().describe('Walls and objects under the buildings, from [0, 0].'),
    buildings: z.array(building).min(1),
    objects: z.array(object).optional().describe('Each belongs to the room that it stands in.'),
  })
  .meta({ title: 'Metropolis town map' });

export type WrittenMap = z.infer<typeof mapSchema>;
export type WrittenBuilding = z.infer<typeof building>;
export type WrittenRoom = z.infer<typeof room>;
export type WrittenObject = z.infer<typeof object>;
