import { join } from 'node:path';
import { describe, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { distinctNames } from '../../../src/scenarios/inventedNames.js';
import { loadPopulation } from '../../../src/scenarios/population/load.js';
import { readPopulation } from '../../../src/scenarios/population/read.js';
import { drawSample } from '../../../src/scenarios/population/sample.js';
import { PeopleTable } from '../../../src/scenarios/population/table.js';
import { folderWith } from '../worlds/town/scenario/hamlet.js';

const printed = jest.spyOn(process.stderr, 'write').mockReturnValue(true);

function load(content, { files = {}, file = 'p.csv', ...request }: Record<string, never> = {}) {
  const folder = folderWith({ [file]: content, ...files });
  return loadPopulation(join(folder, file), { scenarioPath: join(folder, 's.yaml'), ...request });
}

const column = async (content, key, request = {}) =>
  (await load(content, request)).people.map((person) => person[key]);

describe('attributes', () => {
  const table =
    'caseid,name,age,party_id,workStatus,owns car,zip,wtssall\n' +
    '7,Ines Roa,41,Green,Retired,TRUE,01234,0.8\n8,Tam Lo,n/a,None,NA,false,90210,1.25\n';

  test('are typed by column, and all but ids and weights are put into words', async () => {
    const { people, warnings } = await load(table);
    expect(people.map(({ persona }) => persona)).toEqual([
      'Age: 41. Party id: Green. Work status: Retired. Owns car: yes. Zip: 01234.',
      'Party id: None. Owns car: no. Zip: 90210.',
    ]);
    expect(people[1].attributes).toEqual({
      ...{ caseid: 8, age: null, party_id: 'None', workStatus: null },
      ...{ 'owns car': false, zip: '90210', wtssall: 1.25 },
    });
    expect(printed).toHaveBeenCalledWith(
      expect.stringMatching(/from the model \(ids\): caseid\n.*\(survey weights\): wtssall\n/),
    );
    expect(warnings).toEqual([]);
  });

  test('are hidden and shown on request, and a hidden name is replaced', async () => {
    const hide = ['Party ID', 'age', 'zip', 'owns_car', 'name'];
    const [first] = (await load(table, { hide, show: ['wtssall'] })).people;
    expect(first.persona).toBe('Work status: Retired. Wtssall: 0.8.');
    expect(first.name).not.toContain('Ines');
    expect(first.attributes).toMatchObject({ name: 'Ines Roa', party_id: 'Green' });
  });

  test('follow a template, which drops a sentence that has no value', async () => {
    const template = '{name} is {age} and votes {party_id}. They are {work status}. Be brief.';
    expect(await column(table, 'persona', { template })).toEqual([
      'Ines Roa is 41 and votes Green. They are Retired. Be brief.',
      'Tam Lo is unknown and votes None. Be brief.',
    ]);
  });

  test.each([
    ['0,5|1,250|3', [0.5, 1.25, 3]],
    ['1,250,000|52,000', [1_250_000, 52_000]],
    ['1.250.000|52.000', [1_250_000, 52_000]],
    ['52,000|48,500', ['52,000', '48,500']],
    ['52.000|48.500', ['52.000', '48.500']],
    ['1.234|-2e3|7.0', [1.234, -2000, 7]],
    ['12345678901234567|1', ['12345678901234567', '1']],
    ['3|many', ['3', 'many']],
  ])('the numbers %s are read only where there is one reading', async (cells, expected) => {
    const records = cells.split('|').map((v) => ({ v }));
    const attributes = await column(records, 'attributes', { file: 'p.json' });
    expect(attributes.map(({ v }) => v)).toEqual(expected);
  });

  test('a stray text among numbers, and a row with no name among named ones, are pointed out', async () => {
    const { people, warnings } = await load('name,pay,kids\n,(EUR),-\nA,10,#DIV/0!\nB,20,２\n');
    expect(people.map(({ attributes }) => attributes.kids)).toEqual([null, null, 2]);
    expect(warnings).toEqual([
      expect.stringContaining('p.csv:2: "(EUR)" makes "pay" a column of text'),
      expect.stringContaining('p.csv:2: the row has no name'),
    ]);
  });

  test('read the same from JSON records, with lists and nested keys', async () => {
    const users = [
      { realname: 'Ines', persona: 'A potter.', topics: ['clay', 'tea'], work: { hours: 20 } },
      { realname: 'Tam', q1_1: 1, q11: 2, work: null },
    ];
    const { people } = await load({ users }, { file: 'p.json' });
    expect(people[0].persona).toBe('A potter. Topics: clay, tea. Work hours: 20.');
    expect(people[1].attributes).toMatchObject({ q1_1: 1, q11: 2, 'work.hours': null });
  });
});

test.each([
  ['p.json', { name: { 0: 'Al', 1: 'Bo' }, pay: { 0: 5, 1: null } }],
  ['p.yaml', { Al: { pay: 5 }, Bo: {} }],
  ['p.jsonl', '{"name":"Al","pay":5}\n\n{"name":"Bo"}\n'],
])('%s in another layout gives the same people', async (file, content) => {
  expect((await load(content, { file })).people).toMatchObject([
    { name: 'Al', attributes: { pay: 5 } },
    { name: 'Bo', attributes: { pay: null } },
  ]);
});

test("personal details and a survey tool's own columns are kept from the model", async () => {
  const table =
    'StartDate,Status,ResponseId,LocationLatitude,phone,SSN,pet\n1,0,R_1,52.1,555,9,cat\n';
  expect(await column(table, 'persona')).toEqual(['Pet: cat.']);
});

test.each([
  ['name,age\nA,998\n', {}, 'p.csv:2: the model is told an age of 998'],
  ['name,Q7\nA,Agree\n', {}, 'not told what Q7 asked'],
  ['name,persona\nAnn Lee,Ann Lee sews.\n', { hide: ['name'] }, '"persona" holds one'],
])('what may mislead the model gives a warning (%#)', async (table, request, warning) => {
  expect((await load(table, request)).warnings).toEqual([expect.stringContaining(warning)]);
});

test("Qualtrics' row of questions labels the answers", async () => {
  const table =
    'Q1,Q2\nYour pet?,Your town?\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\ncat,Ely\n';
  expect(await column(table, 'persona')).toEqual(['Your pet? cat. Your town? Ely.']);
});

describe('a codebook', () => {
  const table = 'name,v1,hours\nA,1,40\nB,2.0,-9\nC,9,35\nD,3,12\n';
  const expected = [
    'Party: Left. Hours: 40.',
    'Party: Right.',
    'Hours: 35.',
    'Party: 3. Hours: 12.',
  ];
  const written = { v1: { label: 'Party', codes: { 1: 'Left', 2: 'Right', 9: null } } };
  const rows = 'variable,value,label\nv1,,Party\n,1,Left\n,02,Right\n,9,\nv2,1,Other\n';

  test.each([
    [{ codebook: written }],
    [{ codebook: 'c.yaml', files: { 'c.yaml': written } }],
    [{ codebook: 'c.csv', files: { 'c.csv': rows } }],
  ])('turns codes into words, and names a code that it lacks (%#)', async (request) => {
    const { people, warnings } = await load(table, { ...request, missing: { hours: ['-9'] } });
    expect(people.map(({ persona }) => persona)).toEqual(expected);
    expect(people[2].attributes).toEqual({ v1: null, hours: 35 });
    expect(warnings).toEqual([expect.stringContaining('no words for 3 in "v1"')]);
  });

  test('without one, a likely code for no answer is pointed out', async () => {
    expect((await load(table)).warnings).toContainEqual(expect.stringContaining('missing: [-9]'));
    expect((await load('name,mood\nA,-9\nB,-2\n')).warnings).toEqual([]);
  });
});

describe('names', () => {
  test.each([
    ['First Name,Surname\nInes,Roa\nTam,\n', ['Ines Roa', 'Tam']],
    ['name,last_name\nInes,Roa\n', ['Ines Roa']],
    ['username,age\nowl7,30\n', ['owl7']],
    ['name,age\nJo Li,1\njo li,2\nJo Li 2,3\n', ['Jo Li', 'jo li 3', 'Jo Li 2']],
  ])('come from %j', async (table, names) => {
    expect(await column(table, 'name')).toEqual(names);
  });

  test('are invented where there are none, and are the same in every sample', async () => {
    const table = `id,age\n${Array.from({ length: 3000 }, (_, id) => `${id},30`).join('\n')}`;
    const all = await column(table, 'name');
    expect(new Set(all).size).toBe(3000);
    expect(all.join('')).not.toMatch(/\d/);
    for (const { name, attributes } of (await load(table, { sample: 20, seed: 4 })).people)
      expect([name, attributes.row]).toEqual([all[attributes.id], attributes.id + 1]);
  });

  test('invented names differ past the end of the plain ones', () => {
    const nameOf = distinctNames();
    expect(new Set(Array.from({ length: 120_000 }, (_, index) => nameOf(index))).size).toBe(
      120_000,
    );
  });

  test('agents takes the first rows, and past the last it repeats them with a warning', async () => {
    const table = 'name,age\nA,1\nB,2\nC,3\n';
    expect(await load(table, { agents: 2 })).toMatchObject({ leftOut: ['C'], warnings: [] });
    const { people, warnings } = await load(table, { agents: 5 });
    expect(people.map(({ name }) => name)).toEqual(['A', 'B', 'C', 'A 2', 'B 2']);
    expect(warnings).toEqual([expect.stringContaining('2 of the 5 people repeat a row')]);
  });
});

describe("a world's own fields", () => {
  const fields = z.strictObject({
    age: z.int().optional(),
    bio: z.string().optional(),
    posts: z.array(z.string()).optional(),
  });
  const aliases = { bio: ['description'], posts: ['previous_tweets'] };
  const profiles =
    ',user_id,name,following_agentid_list,previous_tweets,user_char,description,age\n' +
    `0,91,kit,[2],"['It\\'s hot; very', ""caf\\xe9""]",Shy.,Maps,30.0\n` +
    '1,92,lee,"[0, 1, 2, 0]",[],Loud.,,25-34\n2,93,max,[],,,,Prefer not to say\n';

  test("OASIS's table has follows by row number, and lists as Python writes them", async () => {
    const { people } = await load(profiles, { fields, aliases });
    expect(people.map(({ persona, follows, fields }) => [persona, follows, fields])).toEqual([
      ['Shy.', [2], { age: 30, bio: 'Maps', posts: ["It's hot; very", 'café'] }],
      ['Loud. Age: 25-34.', [0, 2], { posts: [] }],
      ['', [], {}],
    ]);
  });

  test('follows of those left out are dropped, and the others keep their people', async () => {
    expect(await column(profiles, 'follows', { agents: 2 })).toEqual([[], [0]]);
    const table = 'name,follows,w\nA,B; C,0\nB,A; c,1\nC,B,1\n';
    expect(await column(table, 'follows', { sample: { size: 2, weight: 'w' } })).toEqual([
      [1],
      [0],
    ]);
  });
});

describe('a sample', () => {
  const tableOf = (rows) =>
    new PeopleTable(
      'p.csv',
      ['w', 'g'].map((heading) => ({ heading, cells: rows.map((row) => String(row[heading])) })),
      rows.length,
    );
  const count = (drawn, rows, test) => drawn.filter((row) => test(rows[row], row)).length;

  test('gives each row and each stratum its weighted share, to within one person', () => {
    const row = fc.record({ w: fc.integer({ min: 0, max: 9 }), g: fc.constantFrom('a', 'b', 'c') });
    const rowsArbitrary = fc.array(row, { minLength: 1, maxLength: 40 });
    fc.assert(
      fc.property(rowsArbitrary, fc.integer({ min: 1, max: 60 }), fc.nat(), (rows, size, seed) => {
        const total = rows.reduce((sum, { w }) => sum + w, 0);
        fc.pre(total > 0);
        const drawn = drawSample(tableOf(rows), { size, seed, weight: 'w', strata: ['g'] }, '');
        expect(drawn).toHaveLength(size);
        const strata = ['a', 'b', 'c'].map(
          (name) =>
            ({ g }) =>
              g === name,
        );
        for (const isIn of [...strata, ...rows.map((_, at) => (_, other) => other === at)]) {
          const share = rows.filter(isIn).reduce((sum, { w }) => sum + w, 0) / total;
          expect(Math.abs(count(drawn, rows, isIn) - share * size)).toBeLessThan(1);
        }
      }),
      { seed: 13, numRuns: 100 },
    );
  });

  test('over many seeds, draws a row in proportion to its weight, and any pair together', () => {
    const rows = [1, 2, 3, 4, 1, 1].map((w) => ({ w, g: 'a' }));
    const table = tableOf(rows);
    const draws = Array.from({ length: 3000 }, (_, seed) =>
      drawSample(table, { size: 2, seed, weight: 'w' }, ''),
    );
    for (const [at, { w }] of rows.entries()) {
      const rate = draws.filter((drawn) => drawn.includes(at)).length / draws.length;
      expect(Math.abs(rate - (2 * w) / 12)).toBeLessThan(0.03);
    }
    expect(new Set(draws.map(String)).size).toBe(15);
  });

  test('takes the shares that it is given', () => {
    const rows = Array.from({ length: 100 }, (_, at) => ({ w: 1, g: 'aabbbbbbbc'[at % 10] }));
    const sizes = (shares) => {
      const drawn = drawSample(tableOf(rows), { size: 12, seed: 1, strata: ['g'], shares }, '');
      return ['a', 'b', 'c'].map((name) => count(drawn, rows, ({ g }) => g === name));
    };
    expect(sizes('equal')).toEqual([4, 4, 4]);
    expect(sizes({ A: 0.75, c: 0.25 })).toEqual([9, 0, 3]);
  });

  test("follows the run's seed, unless it has its own", async () => {
    const table = `name,pw\n${Array.from({ length: 50 }, (_, id) => `P${id},1`).join('\n')}`;
    const draw = async (sample, seed) => {
      const { people, seeded } = await load(table, { sample, seed });
      return { seeded, names: people.map(({ name }) => name), persona: people[0].persona };
    };
    expect(await draw(5, 2)).toEqual(await draw({ size: 5 }, 2));
    expect((await draw(5, 2)).names).not.toEqual((await draw(5, 3)).names);
    expect(await draw({ size: 5, seed: 2 }, 9)).toEqual({ ...(await draw(5, 2)), seeded: false });
    expect((await draw({ size: 5, weight: 'pw' }, 1)).persona).toBe('');
  });

  test('that ignores a column of weights says so', async () => {
    const { warnings } = await load('name,weight\nA,1.5\nB,0.5\n', { sample: 1 });
    expect(warnings).toEqual([expect.stringContaining('the sample is not weighted')]);
  });
});

test.each([
  ['Ann,34,Teal\nBob,40,Plum\n', {}, 'looks like a person'],
  ['Ann,Plum\nBob,Plum\n', {}, 'looks like a person'],
  ['name,age\n', {}, 'lists no people'],
  ['name,age\nA,30\nB,-9\n', {}, 'p.csv:3: age is "-9"'],
  ['name,party,party\nA,x,y\n', {}, '"party"'],
  ['name,party\nA,x\n', { hide: ['pary'] }, 'Did you mean "party"?'],
  ['name,party\nA,x\n', { hide: ['party'], show: ['party'] }, 'under hide and show'],
  ['name,party\nA,x\n', { template: 'Votes {pary}.' }, 'Did you mean "party"?'],
  ['name,party\nA,x\n', { template: 'Votes {party.' }, 'stray brace'],
  ['name,party\nA,x\n', { template: 'Votes {party}.', hide: ['party'] }, 'which is under hide'],
  ['name,party\nA,x\n', { codebook: { pary: { x: 'X' } } }, 'Did you mean "party"?'],
  ['name,w\nA,1\nB,\n', { sample: { weight: 'w' } }, 'p.csv:3: w is missing'],
  ['name,w\nA,0\n', { sample: { weight: 'w' } }, 'all weights'],
  ['name,g\nA,left\n', { sample: { strata: ['g'], shares: { lefy: 1 } } }, 'Did you mean "left"?'],
  ['name,following_agentid_list\nA,[1]\n', {}, 'p.csv:2: following_agentid_list: 1 is no row'],
])('a fault is named (%#)', async (table, request, message) => {
  const error = await load(table, request).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});

test('a world file reads people as a scenario does, and a wrong option is refused', async () => {
  const path = join(folderWith({ 'p.csv': 'name,vote\nA,1\nA,2\n' }), 'p.csv');
  const warnings = [];
  const options = { codebook: { vote: { 1: 'yes', 2: 'no' } }, warn: (one) => warnings.push(one) };
  expect(await readPopulation(path, options)).toEqual([
    { name: 'A', persona: 'Vote: yes.', attributes: { vote: 'yes' } },
    { name: 'A 2', persona: 'Vote: no.', attributes: { vote: 'no' } },
  ]);
  expect(warnings).toEqual([expect.stringContaining('share a name')]);
  await expect(readPopulation(path, { hidden: ['vote'] } as never)).rejects.toThrow(
    'not a known key',
  );
});
