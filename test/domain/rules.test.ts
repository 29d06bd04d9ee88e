import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { lookaheadRules, paperRules } from '../../domain/schedule/rules.js';
import { KdTree } from '../../domain/space/kdTree.js';
import { Layout } from '../../domain/space/layout.js';
import { Destination, OpenGround } from '../../domain/space/openGround.js';
import { TileMap } from '../../domain/space/tileMap.js';
import { forSeeds } from '../support/seeds.js';

const at = (x, y = 0) => ({ x, y });

test.each([
  [4, 1, 5, 0],
  [4, 1, 6, 1],
  [4, 1, 305, 300],
  [4, 2, 7, 1],
  [1, 3, 6, 0],
  [1, 3, 7, 1],
  [2, 0, 2, 0],
  [2, 0, 3, Infinity],
])(
  'with radius %i and speed %i, a distance of %i gives a lead of %d',
  (radius, speed, distance, lead) => {
    const rules = paperRules(new Layout({ space: { kind: 'grid' }, radius, speed }));
    expect(rules.lead(at(0), at(distance, 1), Infinity)).toBe(lead);
  },
);

test('a wall between two rooms gives the lead of the walk round it', () => {
  const picture = ['a#b', 'a#b', 'a#b', 'a#b', 'ccc'].join('');
  const terrain = {
    width: 3,
    height: 5,
    walls: [...picture].map((tile) => Number(tile === '#')),
    rooms: [...picture].map((tile) => tile.charCodeAt(0)),
  };
  const layout = new Layout({ space: { kind: 'grid', terrain }, radius: 4, speed: 1 });
  expect(paperRules(layout).lead(at(0), at(2), Infinity)).toBe(0);
  // Four down and two across, and the move after those enters the room.
  expect(lookaheadRules(layout).lead(at(0), at(2), Infinity)).toBe(6);
});

test.each([false, true])(
  'with diagonal %s, a lead is the same under a limit, and once fields reuse memory',
  (diagonal) => {
    const random = createRandom(1);
    const walls = Array.from({ length: 250 * 250 }, () => Number(random.chance(0.3)));
    const terrain = { width: 250, height: 250, walls, rooms: walls.map(() => 0), diagonal };
    const layout = new Layout({ space: { kind: 'grid', terrain }, radius: 4, speed: 1 });
    const near = (value) => value + random.integer(-20, 20);
    const [used, fresh] = [lookaheadRules(layout), lookaheadRules(layout)];
    for (let tile = 0; tile < 7000; tile++) {
      const here = at(70 + (tile % 100), 70 + Math.floor(tile / 100));
      used.lead(here, here, 0);
    }
    for (let round = 0; round < 300; round++) {
      const ahead = at(random.integer(20, 229), random.integer(20, 229));
      const [behind, limit] = [at(near(ahead.x), near(ahead.y)), random.integer(0, 30)];
      expect(Math.min(limit + 1, used.lead(ahead, behind, limit))).toBe(
        Math.min(limit + 1, fresh.lead(ahead, behind, Infinity)),
      );
    }
  },
);

test('on a large map, a walk from house to house counts both doors, however long it is', () => {
  const house = ['#####', '#aaa#', '#aaa#', '##a##'];
  const terrain = { width: 200, height: 200, walls: [], rooms: [] };
  for (let y = 0; y < 200; y++) {
    for (let x = 0; x < 200; x++) {
      const tile = house[y]?.[x % 100];
      terrain.walls.push(Number(tile === '#'));
      terrain.rooms.push(tile === 'a' ? 1 + Math.floor(x / 100) : 0);
    }
  }
  const layout = new Layout({ space: { kind: 'grid', terrain }, radius: 4, speed: 1 });
  // Four to the street and a hundred along it, and the move after those enters the other house.
  expect(lookaheadRules(layout).lead(at(101, 1), at(1, 1), Infinity)).toBe(104);
});

test('no walk is shorter than the bound over the open ground, which is over half of the truth', () =>
  forSeeds(20, (seed) => {
    const random = createRandom(seed);
    const walls = Array.from({ length: 24 * 24 }, () => Number(random.chance(0.15)));
    const blocks = Array.from({ length: 36 }, () =>
      random.chance(0.4) ? random.integer(1, 5) : 0,
    );
    const rooms = walls.map((_, tile) => blocks[Math.floor(tile / 96) * 6 + ((tile % 24) >> 2)]);
    const tiles = new TileMap({ width: 24, height: 24, walls, rooms, diagonal: seed % 2 === 0 });
    const ground = new OpenGround(tiles);
    let [bounds, lengths] = [0, 0];
    for (let round = 0; round < 10; round++) {
      const end = random.pick([...walls.keys()].filter((tile) => !walls[tile]));
      const destination = new Destination();
      ground.include(destination, end, 2);
      const walks = new Map([[end, 2]]);
      for (const [tile, walk] of walks) {
        const bound = ground.leastWalk(tile, destination);
        if (bound > walk) throw new Error(`From ${tile} to ${end} is ${walk}, and not ${bound}.`);
        bounds += bound;
        lengths += walk;
        tiles.forNeighbours(
          tile,
          (next) => walls[next] || walks.has(next) || walks.set(next, walk + 1),
        );
      }
    }
    expect(bounds / lengths).toBeGreaterThan(0.5);
  }));

test('the tree offers all that is in range, and passes over most of what is not', () =>
  forSeeds(5, (seed) => {
    const random = createRandom(seed);
    const anywhere = () => at(random.integer(-500, 500), random.integer(0, 3) * 20);
    const items = Array.from({ length: 2000 }, () => ({ at: anywhere(), step: 100 }));
    const tree = new KdTree();
    items.forEach((item) => tree.add(item));
    for (let round = 0; round < 100; round++) {
      tree.update(
        Object.assign(random.pick(items), { at: anywhere(), step: random.integer(0, 200) }),
      );
      tree.remove(items.pop());
      const [centre, offered] = [anywhere(), new Set()];
      const range = (step) => 105 - step;
      tree.find(centre, range, (item) => !offered.add(item));
      const inRange = items.filter(
        (item) =>
          Math.max(Math.abs(item.at.x - centre.x), Math.abs(item.at.y - centre.y)) <=
          range(item.step),
      );
      expect(inRange.filter((item) => !offered.has(item))).toEqual([]);
      expect(offered.size).toBeLessThan(300);
    }
  }));
