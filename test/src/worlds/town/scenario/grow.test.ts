import { describe, expect, test } from '@jest/globals';
import { Pathfinder } from '../../../../../src/worlds/town/rules/map/pathfinder.js';
import { ada, addressAt, addressIn, map, prepareFile, prepareHamlet } from './hamlet.js';

const knowing = (town, word) =>
  town.residents.filter((resident) => JSON.stringify(resident).includes(word)).map((r) => r.name);

function expectConnected({ map: { terrain, objects }, residents }) {
  const paths = new Pathfinder(terrain);
  const reached = new Set([...residents, ...objects].map(({ at }) => paths.regionAt(at)));
  expect(reached.size).toBe(1);
}

describe('the shipped town', () => {
  test('has 25 residents, each in a bed at home, and nothing out of reach', async () => {
    const { town, warnings } = await prepareFile(undefined);
    expect(warnings).toEqual([]);
    expect(town.residents).toHaveLength(25);
    for (const { at, home } of town.residents) {
      expect(town.map.objects).toContainEqual(expect.objectContaining({ name: 'bed', at }));
      expect(addressAt(town, at)).toBe(addressIn(town, home));
    }
    expectConnected(town);
  });

  test('shrinks, and forgets those who are left out', async () => {
    const { town, warnings } = await prepareFile(undefined, { agents: 3 });
    expect(town.residents).toHaveLength(3);
    expect(knowing(town, 'Juniper')).toEqual([]);
    expect(knowing(town, 'party')).toEqual(['Marigold Thistlewick']);
    expect(warnings).toEqual([expect.stringContaining('Ambrose Quillfeather knows news')]);
  });

  test('grows into a connected town, near square, with the news where it was', async () => {
    const { town } = await prepareFile(undefined, { agents: 510 });
    const { width, height } = town.map.terrain;
    expect(Math.max(width / height, height / width)).toBeLessThan(1.3);
    expect(new Set(town.residents.map(({ name }) => name)).size).toBe(510);
    expect(new Set(town.map.rooms.map(({ building }) => building)).size).toBe(20 * 21);
    expect(knowing(town, 'party')).toEqual(['Marigold Thistlewick']);
    expect(knowing(town, 'election')).toEqual(['Ambrose Quillfeather']);
    expectConnected(town);

    const original = (await prepareFile(undefined)).town;
    const others = { residents: town.residents.slice(25) };
    for (const word of ['Wrenhollow', ...original.residents.map(({ name }) => name)])
      expect(knowing(others, word)).toEqual([]);
    town.residents.forEach(({ knows, at, home }, id) => {
      expect(knows.length - original.residents[id % 25].knows.length).toBeLessThanOrEqual(4);
      expect(addressAt(town, at)).toBe(addressIn(town, home));
    });
  });
});

describe('a further district', () => {
  test('speaks of its own people and places', async () => {
    const { town } = await prepareHamlet({}, { agents: 4 });
    const [, , third, fourth] = town.residents;
    expect(third.memories[0]).toBe(`${fourth.name} is my neighbour.`);
    expect(fourth.memories).toEqual([`${third.name.split(' ')[0]} bakes well.`]);
    expect(third.routine).toBe(`Works at the ${town.map.rooms.at(-1).building}.`);
    expect(third.knows.map((room) => addressIn(town, room))).toContain('Blue Café / dining room');
  });

  test('keeps the name of a place that only sounds like a resident', async () => {
    const { town } = await prepareHamlet({ residents: [{ ...ada, name: 'Ada Blue' }], agents: 2 });
    expect(town.residents[1].routine).toMatch(/^Works at the \w+ Blue Café\.$/);
  });

  test('is joined to the others even where the map is walled in', async () => {
    const edge = '#'.repeat(18);
    const drawing = [edge, ...Array(10).fill(`#${'.'.repeat(16)}#`), edge].join('\n');
    const buildings = [map.buildings[0], map.buildings[1]];
    expectConnected(
      (await prepareHamlet({ map: { ...map, drawing, buildings }, agents: 14 })).town,
    );
  });

  test('has the same names in a town of any size, and all 10,000 differ', async () => {
    const [small, large] = await Promise.all(
      [20, 10_000].map((agents) => prepareHamlet({}, { agents })),
    );
    const names = large.town.residents.map(({ name }) => name);
    expect(small.town.residents.map(({ name }) => name)).toEqual(names.slice(0, 20));
    expect(new Set(names).size).toBe(10_000);
    expect(new Set(large.town.map.rooms.map(({ building }) => building)).size).toBe(15_000);
  });

  test('is refused past the limit of tiles', async () => {
    await expect(prepareHamlet({}, { agents: 1_000_000 })).rejects.toThrow('Ask for fewer agents');
  });
});
