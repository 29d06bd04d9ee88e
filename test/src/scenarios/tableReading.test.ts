import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { z } from 'zod';
import { withReading } from '../../../infra/files/reading.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { check } from '../../../src/experiments/check/check.js';
import { openRespondents } from '../../../src/experiments/survey/respondents.js';
import { parseList } from '../../../src/scenarios/cells.js';
import { loadPopulation } from '../../../src/scenarios/population/load.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { fileOf, folderOf, notices } from '../../infra/files/write.js';

const printed = notices();
const load = (table, request = {}) =>
  loadPopulation(fileOf('p.csv', table), { scenarioPath: 's.yaml', ...request });
const tableOf = (heading, cells) =>
  `name\t${heading}\n${cells.map((cell, at) => `P${at}\t${cell}`).join('\n')}`;
const upTo = (length) => Array.from({ length }, (_, at) => at + 1);

describe('a column', () => {
  test.each([
    ['Unnamed: 0.2', [4, 9], 'row numbers'],
    ['...1', [1, 2], 'row numbers'],
    ['X', [1, 2], 'row numbers'],
    ['rownames', [3, 7], 'row numbers'],
    ['Zeile', upTo(9), 'row numbers'],
    ['Q9', ['al@example.org', 'none'], 'contact or personal details'],
    ['reach', ['+44 20 7946 0001', '(202) 555-0100'], 'contact or personal details'],
    ['workPhone2', ['5550100', '5550101'], 'contact or personal details'],
    ['origin', ['192.0.2.7', '2001:db8::7'], 'contact or personal details'],
    ['gps_lat', ['52.3981', '-0.26'], 'contact or personal details'],
    ['place', ['52.3981, 0.2622', '1.0001 2.0002'], 'contact or personal details'],
    ['address_line_1', ['4 Mill Lane', '9 Oak Road'], 'contact or personal details'],
    ['Q3_Page Submit', [4.2, 7], "a survey tool's records"],
    ['Timestamp', ['2030/01/02 10:00', '2030/01/02 11:00'], "a survey tool's records"],
    ['WorkTimeInSeconds', [40, 50], "a survey tool's records"],
    ['followers_list', ['[3, 4]', '[]'], "a platform's records"],
    ['by hour', [`[${upTo(24)}]`, '[]'], "a platform's records"],
  ])('%s of %j is kept from the model as %s, unless shown', async (heading, cells, reason) => {
    const table = tableOf(heading, cells);
    expect((await load(table)).people[0].persona).toBe('');
    expect(printed()).toContain(`Kept from the model (${reason}): ${heading}\n`);
    const asked = await load(table, { show: [heading] });
    expect(asked.shown).toEqual([heading]);
    expect(asked.warnings.join()).not.toContain('e-mail');
    expect((await withReading({ revision: 1 }, () => load(table))).shown).toEqual([heading]);
  });

  test.each([
    ['children', [0, 1, 2]],
    ['phone_brand', ['Acme 12', 'none']],
    ['email_use', ['daily', 'never']],
    ['income', ['10000-20000', '1.250.000.000']],
    ['moved', ['01-02-2020', '2020-01-02']],
    ['zip', ['01234', '02134-1234']],
    ['Status', ['single', 'married']],
    ['ranking', ['[2, 1, 3]', '[1, 2, 3]']],
  ])('%s of %j reaches the model', async (heading, cells) => {
    const { shown, warnings } = await load(tableOf(heading, cells));
    expect(shown).toEqual([heading]);
    expect(warnings).toEqual([]);
  });

  test("of a common word is a tool's beside that tool's own", async () => {
    const { shown } = await load(
      'ResponseSet,Finished,Status,pet\nDefault,1,0,cat\nDefault,1,0,dog',
    );
    expect(shown).toEqual(['pet']);
  });

  test('of e-mail addresses gives nobody a name, and one in a text is warned of', async () => {
    const table = 'Username,persona\nal@example.org,Sings.\nbo@example.org,Call 202-555-0100.';
    const { people, warnings } = await load(table);
    expect(people.map(({ name, persona }) => name + persona).join()).not.toContain('@');
    expect(warnings).toEqual([expect.stringMatching(/p.csv:3: "persona" seems to hold/)]);
  });
});

describe('a cell', () => {
  const texts = z.array(z.string()).optional();
  const own = { fields: z.object({ posts: texts, memories: texts }), proseLists: ['posts'] };

  test('of prose is one item, and a column of counts is an attribute', async () => {
    const table = 'name,posts,memories\nAl,"Rain; again\nand again",Q &amp; A ;); Tea';
    expect((await load(table, own)).people[0].fields).toEqual({
      posts: ['Rain; again\nand again'],
      memories: ['Q &amp; A ;)', 'Tea'],
    });
    expect((await load('name,posts,follows\nAl,12,300\nBo,,0', own)).people[0]).toMatchObject({
      persona: 'Posts: 12. Follows: 300.',
      follows: undefined,
    });
  });

  test.each([
    ["['a b' 'c'\n 'd']", ['a b', 'c', 'd']],
    ['[ 1 20]', ['1', '20']],
    ['["a", null, None]', ['a']],
    ['[laughs] no', ['[laughs] no']],
  ])('%j lists %j', (cell, items) => {
    expect(parseList(cell)).toEqual(items);
  });
});

describe('what was read', () => {
  const table = `name,caseid,email,pay,persona,pet\nAl,1,al@example.org,9,${'Sings. '.repeat(100)},cat\nBo,2,,8,Hums.,dog`;

  test('is printed once, whichever person a seed draws first', async () => {
    const path = fileOf('p.csv', table);
    for (const seed of upTo(6))
      await loadPopulation(path, { scenarioPath: 's.yaml', hide: ['pay'], sample: 1, seed });
    expect(printed().split('\n')).toEqual([
      `Read ${path}: 1 of 2 rows.`,
      '  Shown to the model: name, persona, pet',
      '  Kept from the model (ids): caseid',
      '  Kept from the model (contact or personal details): email',
      '  Kept from the model (listed under "hide"): pay',
      '  To show one, list it under "show", as in show: ["caseid"]',
      expect.stringMatching(/^ {2}Sample persona, (Al: Sings|Bo: Hums)/),
      '',
    ]);
  });

  test("is in check's report, with a long persona shortened", async () => {
    const folder = folderOf({ 'p.csv': table });
    const choice = { population: join(folder, 'p.csv'), overrides: { template: 'Has a {pet}.' } };
    const { tables, warnings } = await check(() => prepareWorld(choice));
    expect(tables).toMatchObject([
      {
        shown: ['name', 'persona', 'pet'],
        hidden: [{ column: 'caseid' }, {}, { column: 'pay', reason: 'not in the template' }],
        example: { name: 'Al', persona: expect.stringMatching(/^.{400}…$/), characters: 710 },
      },
    ]);
    expect(warnings).toEqual([]);
  });
});

test('a survey of a table that gives other people than before names the run that has the answers', async () => {
  const store = createMemoryStore();
  const warnings = [];
  const options = { warn: (warning) => warnings.push(warning) };
  const path = fileOf('p.csv', 'name,pet\nAl,cat');
  const { run } = await openRespondents(store, path, options);
  await openRespondents(store, path, options);
  expect(warnings).toEqual([]);
  writeFileSync(path, 'name,pet\nAl,dog');
  await openRespondents(store, path, options);
  expect(warnings).toEqual([
    expect.stringContaining(`other people than it did for run "${run.id}"`),
  ]);
});
