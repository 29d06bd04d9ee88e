import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { readTiled } from '../../../../../src/worlds/town/scenario/mapFiles/tiled.js';
import { fileOf, folderOf, notices, refusal } from '../../../../infra/files/write.js';

const printed = notices();
const FLIPPED = 0x80000000;
const IDS = [FLIPPED + 3, 0, 0, FLIPPED, 0, 0, 0, 0];
const bytes = Buffer.from(new Uint32Array(IDS).buffer);
const collision = { name: 'Collision', type: 'tilelayer', data: IDS };
const hall = { name: 'hall', x: 0, y: 0, width: 64, height: 32 };
const rooms = { name: 'Rooms', objects: [hall] };
const properties = (values) => Object.entries(values).map(([name, value]) => ({ name, value }));
const mapOf = (layers, more = {}) => ({
  width: 4,
  height: 2,
  tilewidth: 16,
  tileheight: 16,
  layers,
  ...more,
});
const read = (layers, more = {}) => readTiled(fileOf('m.tmj', mapOf(layers, more)));

test.each([
  ['a list', collision],
  ['base64', { ...collision, data: bytes.toString('base64'), compression: '' }],
  ['zlib', { ...collision, data: deflateSync(bytes).toString('base64'), compression: 'zlib' }],
  ['gzip', { ...collision, data: gzipSync(bytes).toString('base64'), compression: 'gzip' }],
  ['a property', { ...collision, name: 'Trees', properties: properties({ collides: true }) }],
  ['a group', { name: 'Walls', layers: [{ ...collision, name: 'stone' }] }],
  ['rectangles', { name: 'collisions', objects: [{ x: 1, y: 1, width: 17, height: 14 }] }],
])('walls are read from %s', async (_, layer) => {
  expect((await read([layer, rooms])).terrain.walls).toEqual([1, 0, 0, 0, 0, 0, 0, 0]);
});

test('shapes become buildings, rooms and objects', async () => {
  const corner = [
    { x: 0, y: 0 },
    { x: 0, y: 20 },
    { x: -20, y: 0 },
  ];
  const map = await read([
    collision,
    { name: 'Rooms', objects: [{ name: 'nook', x: 64, y: 0, polygon: corner }, hall] },
    {
      name: 'Plan',
      objects: [
        { ...hall, name: 'Inn', type: 'Building' },
        { name: 'spawn', x: 0, y: 0 },
      ],
    },
    {
      name: 'Indoors',
      offsetx: 16,
      layers: [
        {
          name: 'Objects',
          objects: [
            {
              name: 'stove',
              gid: 5,
              x: 0,
              y: 32,
              width: 16,
              height: 16,
              properties: properties({ Capacity: 3, state: 'cold' }),
            },
            { name: 'lamp', point: true, x: 40, y: 5 },
          ],
        },
      ],
    },
  ]);
  expect(map.terrain.rooms).toEqual([1, 1, 1, 2, 1, 1, 1, 1]);
  expect(map.rooms).toEqual([
    { room: 1, building: 'Inn', name: 'hall' },
    { room: 2, building: 'Inn', name: 'nook' },
  ]);
  expect(map.objects).toEqual([
    { name: 'stove', at: { x: 1, y: 1 }, capacity: 3, state: 'cold' },
    { name: 'lamp', at: { x: 3, y: 0 }, capacity: 1 },
  ]);
});

test('block layers take their names from the folder beside the map', async () => {
  const map = mapOf([collision, { name: 'Arena Blocks', data: IDS }]);
  const folder = folderOf({
    'm.json': map,
    'special_blocks/arena_blocks.csv': '3, Ville, Inn, porch',
  });
  expect((await readTiled(join(folder, 'm.json'))).rooms).toEqual([
    { room: 1, building: 'Inn', name: 'porch' },
  ]);
  expect(await refusal(readTiled(fileOf('m.json', map)))).toMatch(/special_blocks/);
});

test.each([
  [[rooms], {}, /no collision layer among "Rooms"/],
  [[{ ...collision, data: [1] }, rooms], {}, /"Collision" has 1 tiles/],
  [
    [
      {
        ...collision,
        data: deflateSync(Buffer.alloc(1e6)).toString('base64'),
        compression: 'zlib',
      },
    ],
    {},
    /does not unpack/,
  ],
  [
    [collision, { name: 'Rooms', objects: [{ ...hall, name: '', id: 7 }] }],
    {},
    /room 7 has no name/,
  ],
  [[collision, { name: 'Rooms', objects: [{ ...hall, x: 900 }] }], {}, /outside the map/],
  [[collision, rooms], { infinite: true }, /Untick Infinite/],
])('fault %# is named', async (layers, more, message) => {
  expect(await refusal(read(layers, more))).toMatch(message);
});

test.each([
  [
    'a line',
    {
      x: 0,
      y: 8,
      polyline: [
        { x: 0, y: 0 },
        { x: 40, y: 0 },
        { x: 40, y: 24 },
      ],
    },
    [1, 1, 1, 0, 0, 0, 1, 0],
  ],
  ['a thin rectangle', { x: 16, y: 17, width: 48, height: 2 }, [0, 0, 0, 0, 0, 1, 1, 1]],
  [
    'a tile anchored at its top right',
    { gid: 9, x: 32, y: 0, width: 32, height: 16 },
    [1, 1, 0, 0, 0, 0, 0, 0],
  ],
  [
    'a tile anchored as usual',
    { gid: 8, x: 32, y: 16, width: 32, height: 16 },
    [0, 0, 1, 1, 0, 0, 0, 0],
  ],
])('%s is a wall along its whole length', async (_, object, walls) => {
  const tilesets = [{ firstgid: 1 }, { firstgid: 9, objectalignment: 'topright' }];
  const map = await read([{ name: 'Collision', objects: [object] }, rooms], { tilesets });
  expect(map.terrain.walls).toEqual(walls);
});

const tiles = [
  { id: 0, properties: properties({ collides: true }) },
  { id: 1, objectgroup: { objects: [{ x: 0, y: 0, width: 16, height: 12 }] } },
  { id: 2, objectgroup: { objects: [{ x: 0, y: 0, width: 16, height: 2 }] } },
];
const TSX = `<?xml version="1.0"?><tileset tilewidth="16" tileheight="16">
<tile id="0"><properties><property name="collides" type="bool" value="true"/></properties></tile>
<tile id="1"><objectgroup><object id="1" x="0" y="0"><polygon points="0,0 16,0 8,16"/></object></objectgroup></tile></tileset>`;

test.each([{ tiles }, { source: 't.tsj' }, { source: 't.tsx' }])(
  'walls are marked in the tileset (%#), on a map with no rooms',
  async (tileset) => {
    const layers = [
      { name: 'ground', data: [5, FLIPPED + 6, 7, 8, 0, 0, 0, 5] },
      { name: 'notes', objects: [{ id: 'x', x: 0, y: 0 }] },
    ];
    const map = mapOf(layers, { tilesets: [{ firstgid: 5, ...tileset }] });
    const folder = folderOf({ 'm.json': map, 't.tsj': { tiles }, 't.tsx': TSX });
    const { terrain, rooms } = await readTiled(join(folder, 'm.json'));
    expect(terrain.walls).toEqual([1, 1, 0, 0, 0, 0, 0, 1]);
    expect(rooms).toHaveLength(1);
    expect(printed()).toContain('has no room');
  },
);
