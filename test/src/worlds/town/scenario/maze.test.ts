import { expect, test } from '@jest/globals';
import { readMaze } from '../../../../../src/worlds/town/scenario/mapFiles/maze.js';
import { readTiled } from '../../../../../src/worlds/town/scenario/mapFiles/tiled.js';
import { describeWithData, sharedData } from '../../../../support/sharedData.js';
import { folderOf, mazeOf, refusal } from '../../../../infra/files/write.js';

const ROWS = ['#112', '.112'];

test('rooms are numbered, and touching tiles of an object in one room are one object', async () => {
  const map = await readMaze(
    mazeOf(ROWS, {
      'maze/collision_maze.csv': '9;9;0;0\r\n0;0;0;0\r\n',
      'maze/game_object_maze.csv': '0,7,8,8,0,0,8,0',
      'special_blocks/game_object_blocks.csv':
        'id,world,room,name\n7, Ville, <all>, shower\n8, Ville, <all>, sofa',
    }),
  );
  expect(map.terrain).toEqual({
    width: 4,
    height: 2,
    walls: [1, 1, 0, 0, 0, 0, 0, 0],
    rooms: [0, 1, 1, 2, 0, 1, 1, 2],
  });
  expect(map.rooms).toEqual([
    { room: 1, building: 'Inn', name: 'hall' },
    { room: 2, building: 'Inn', name: 'kitchen' },
  ]);
  expect(map.objects).toEqual([
    { name: 'shower', at: { x: 2, y: 0 }, capacity: 1 },
    { name: 'sofa', at: { x: 2, y: 1 }, capacity: 2 },
    { name: 'sofa', at: { x: 3, y: 0 }, capacity: 1 },
  ]);
});

test.each([
  [{ 'maze/arena_maze.csv': '0, 1, 1' }, /arena_maze\.csv has 3 tiles, but .* 4 by 2/],
  [{ 'maze/arena_maze.csv': '0,1,x,2,0,1,1,2' }, /arena_maze\.csv:1: cell 3: "x"/],
  [{ 'special_blocks/arena_blocks.csv': '1, V, Inn, a\n1, V, Inn, b' }, /arena_blocks\.csv:2: /],
  [{ 'special_blocks/arena_blocks.csv': 'n/a, V, Inn, a\n2, V, Inn, b' }, /blocks\.csv:1: .*n\/a/],
  [{ 'maze_meta_info.json': { maze_width: 1e5, maze_height: 1e5 } }, /over the limit/],
])('%j is refused', async (changes, message) => {
  expect(await refusal(readMaze(mazeOf(ROWS, changes)))).toMatch(message);
});

test("in Tiled's CSV export -1 is empty, 0 is a tile, and a flipped tile keeps its name", async () => {
  const { terrain } = await readMaze(
    mazeOf(ROWS, {
      'maze/collision_maze.csv': '0,-1,-1,-1\n-1,-1,-1,7',
      'maze/arena_maze.csv': '-1,1,-2147483647,2\n-1,1,1,2',
    }),
  );
  expect(terrain).toMatchObject({
    walls: [1, 0, 0, 0, 0, 0, 0, 1],
    rooms: [0, 1, 1, 2, 0, 1, 1, 2],
  });
});

test('a folder that is no maze is named', async () => {
  expect(await refusal(readMaze(folderOf({})))).toMatch(/holds no maze_meta_info\.json/);
});

describeWithData('the published towns', () => {
  const town = (name, ...parts) => sharedData('towns', name, 'the_ville', ...parts);

  test.each([
    ['smallville', 63, 'cafe customer seating'],
    ['policy-town', 6, '长椅'],
  ])('%s has each object on a floor tile of its own', async (name, roomCount, object) => {
    const { terrain, rooms, objects } = await readMaze(town(name, 'matrix'));
    const tiles = objects.map(({ at }) => at.y * terrain.width + at.x);
    expect(rooms).toHaveLength(roomCount);
    expect(objects.map((each) => each.name)).toContain(object);
    expect(new Set(tiles).size).toBe(tiles.length);
    expect(tiles.filter((tile) => terrain.walls[tile] || !terrain.rooms[tile])).toEqual([]);
  });

  test("Smallville's Tiled map gives the rooms and objects of its maze", async () => {
    const maze = await readMaze(town('smallville'));
    const tiled = await readTiled(town('smallville', 'visuals', 'the_ville_jan7.json'));
    const names = ({ rooms }) => rooms.map(({ building, name }) => `${building}:${name}`).sort();
    expect(names(tiled)).toEqual(names(maze));
    expect(tiled.objects).toEqual(maze.objects);
  });
});
