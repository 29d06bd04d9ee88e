import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { folderOf, notices, refusal, workbookOf } from '../../../infra/files/write.js';

notices();

async function prepare(scenario, files, options = {}) {
  const folder = folderOf({ 's.yaml': `world: opinion\ntopic: Tea.\n${scenario}`, ...files });
  const prepared = await prepareWorld({ scenario: join(folder, 's.yaml'), ...options });
  return { ...prepared, ...prepared.source.spec };
}

const TABLE = 'id,name,stance,party\n11,Io,0.5,Green\n12,Jo,,Red\n13,Ko,-1,Red';

test('a table gives the people, and a network file ties them by their ids', async () => {
  const files = { 'p.csv': TABLE, 'g.csv': 'source,target\n13,11\n11,99' };
  const { space, people, warnings } = await prepare('people: p.csv\nnetwork: g.csv', files);
  expect(space).toMatchObject({ nodes: ['Io', 'Jo', 'Ko'], edges: [[2, 0]] });
  expect(people[0]).toEqual({
    stance: 0.5,
    persona: 'Party: Green.',
    attributes: { id: 11, party: 'Green' },
  });
  expect(warnings).toEqual([
    expect.stringMatching(/no node stands for Jo/),
    expect.stringMatching(/left out with their ties: 99/),
  ]);
  const strangers = { ...files, 'g.csv': 'a,b\nb,c' };
  expect(await refusal(prepare('people: p.csv\nnetwork: g.csv', strangers))).toMatch(
    /nobody in common/,
  );
});

test("a table alone gets a generated network or its own follows, and a sample is drawn by the run's seed", async () => {
  expect((await prepare('people: p.csv', { 'p.csv': TABLE })).space.edges).toHaveLength(3);
  const follows = 'name,follows\nIo,Jo\nJo,\nKo,Io; Jo';
  expect((await prepare('people: p.csv', { 'p.csv': follows })).follows).toEqual([[1], [], [0, 1]]);
  expect(await prepare('people: p.csv\nsample: 2', { 'p.csv': TABLE }, { seed: 4 })).toMatchObject({
    seeded: true,
    seed: 4,
    people: [{}, {}],
  });
});

test.each([
  ['p.csv', 'Description\nA baker.\nA pilot.'],
  ['p.csv', 'A baker.\nA pilot.'],
  ['p.txt', 'A baker.\n\nA pilot.\n'],
  ['p.json', '["A baker.", "A pilot."]'],
  [
    'p.xlsx',
    workbookOf({
      A: [
        ['id', 'persona'],
        [1, 'A baker.'],
        [2, 'A pilot.'],
      ],
    }),
  ],
])('personas are read from %s (%#)', async (name, content) => {
  const { people } = await prepare(`network: { shape: hubs }\nagents: 12\npersonas: ${name}`, {
    [name]: content,
  });
  expect(new Set(people.map(({ persona }) => persona))).toEqual(new Set(['A baker.', 'A pilot.']));
});

test.each([
  ['', 'a,b\nb,c', undefined, []],
  ['', 'a,b\nb,a\nb,c', undefined, [/directed: true/]],
  ['directed: true', 'a,b\nb,a\nb,c', [[1], [0, 2], []], []],
  ['', 'follower,followee,weight\na,b,2\nb,c,1', [[1], [2], []], [/no weights/]],
  ['directed: false', 'follower,followee\na,b\nb,c', undefined, []],
])('directions are kept where they are meant (%#)', async (setting, text, follows, warnings) => {
  const prepared = await prepare(`network: g.csv\n${setting}`, { 'g.csv': text });
  expect(prepared.follows).toEqual(follows);
  expect(prepared.warnings).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
});
