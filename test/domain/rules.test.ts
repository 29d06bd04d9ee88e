import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { lookaheadRules, paperRules } from '../../domain/schedule/rules.js';
import { KdTree } from '../../domain/space/kdTree.js';
import { Layout } from '../../domain/space/layout.js';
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
