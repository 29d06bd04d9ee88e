import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';
import type { TownSpec } from '../../../../../src/worlds/town/rules/spec.js';
import { prepareWorld } from '../../../../../src/scenarios/prepare.js';
import { scratch } from '../../../../support/scratch.js';

export const house = {
  name: 'Elm House',
  at: [1, 1],
  labels: { 1: 'bedroom', 2: 'bathroom', 3: 'kitchen' },
  drawing: ['#######', '#b1#s2#', '#+##+##', '#..3.t#', '###+###'].join('\n'),
};

export const cafe = {
  name: 'Blue Café',
  at: [2, 8],
  rooms: [
    {
      name: 'dining room',
      area: [[0, 0, 4, 2]],
      doors: [[1, -1]],
      objects: [{ name: 'table', at: [3, 1], capacity: 4 }],
    },
  ],
};

export const map = {
  size: [18, 12],
  legend: { b: { name: 'bed' }, s: { name: 'shower' }, t: { name: 'table', capacity: 2 } },
  buildings: [
    house,
    { name: 'Oak House', at: [10, 1], like: 'Elm House', flip: 'horizontal' },
    cafe,
  ],
};

export const ada = {
  name: 'Ada Finch',
  home: 'Elm House',
  routine: 'Works at the Blue Café.',
  memories: ['Bo Wren is my neighbour.', 'I like tea.'],
};
export const bo = { name: 'Bo Wren', home: 'Oak House / bedroom', memories: ['Ada bakes well.'] };

export const hamlet = { name: 'Hamlet', start: '2031-05-16 07:00', map, residents: [ada, bo] };

/** Writes files into a new folder. What is not text is written as YAML, or JSON by its ending. */
export function folderWith(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    const asText = name.endsWith('.json') ? JSON.stringify : stringify;
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : asText(content),
    );
  }
  return folder;
}

export async function prepareFile(path, options = {}) {
  const prepared = await prepareWorld({ scenario: path, ...options });
  return { ...prepared, town: prepared.source.spec as TownSpec };
}

/** The hamlet with some fields replaced, and with other files beside it. */
export const prepareHamlet = (
  changes = {},
  { files = {}, ...options }: Record<string, unknown> = {},
) =>
  prepareFile(
    join(folderWith({ 'town.yaml': { ...hamlet, ...changes }, ...(files as object) }), 'town.yaml'),
    options,
  );

export const withBuildings = (...buildings) => ({ map: { ...map, buildings } });

export function addressIn(town, number) {
  const room = town.map.rooms.find(({ room }) => room === number);
  return room && `${room.building} / ${room.name}`;
}

export const addressAt = (town, { x, y }) =>
  addressIn(town, town.map.terrain.rooms[y * town.map.terrain.width + x]);
