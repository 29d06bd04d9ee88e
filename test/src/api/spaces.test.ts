import { expect, test } from '@jest/globals';
import {
  distance,
  grid,
  network,
  plane,
  samePoint,
  stepToward,
  tilesOf,
} from '../../../src/index.js';

const MAP = `
  a.#b#c
  ..#.##
  ....#.`;
const [a, b, c] = ['a', 'b', 'c'].map((mark) => tilesOf(MAP, mark)[0]);

function walk(space, from, to) {
  const path = [from];
  while (!samePoint(path.at(-1), to) && path.length < 50)
    path.push(stepToward(space, path.at(-1), to));
  return path.slice(1);
}

test('a picture gives walls, rooms and marks', () => {
  expect(b).toEqual({ x: 3, y: 0 });
  expect(grid('.#\n..', { rooms: 'xx\nxy' }).terrain).toMatchObject({
    width: 2,
    height: 2,
    walls: [0, 1, 0, 0],
    rooms: [0, 0, 0, 1],
  });
  expect(() => grid('...\n..')).toThrow('Row 2 of the picture has 2 tiles');
  expect(() => grid('..', { rooms: 'x' })).toThrow('must be 2 by 1');
  expect(() => grid(' ')).toThrow('empty');
});

test('a walk goes round walls by a shortest way, and stays where there is none', () => {
  const space = grid(MAP, { diagonal: false });
  const path = walk(space, a, b);
  expect(path).toHaveLength(7);
  expect(path.filter(({ x, y }) => space.terrain.walls[y * 6 + x])).toEqual([]);
  expect(stepToward(space, a, c)).toEqual(a);
});

test('each space has its own distance', () => {
  const [from, to] = [
    { x: 0, y: 0 },
    { x: 3, y: 4 },
  ];
  expect([grid(), plane()].map((space) => distance(space, from, to))).toEqual([4, 5]);
  expect(walk(grid(), from, to)).toHaveLength(4);
  expect(stepToward(plane(), from, to)).toEqual({ x: 0.6, y: 0.8 });

  const space = network(
    [
      ['p', 'q'],
      ['r', 'q'],
      ['q', 'p'],
    ],
    ['alone'],
  );
  expect(space).toMatchObject({
    nodes: ['alone', 'p', 'q', 'r'],
    edges: [
      [1, 2],
      [3, 2],
    ],
  });
  expect(walk(space, { x: 1, y: 0 }, { x: 3, y: 0 }).map(({ x }) => x)).toEqual([2, 3]);
  expect(distance(space, from, { x: 1, y: 0 })).toBe(Infinity);
});
