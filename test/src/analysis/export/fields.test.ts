import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { parquetReadObjects } from 'hyparquet';
import { exportFolder } from '../../../../src/analysis/export/export.js';
import { at, Script } from '../audit/script.js';
import { scratch } from '../../../support/scratch.js';
import { rowsOf } from './rows.js';

async function typesOf(store, table) {
  const columns = (await rowsOf(store, 'codebook')).filter((row) => row.table === table);
  return Object.fromEntries(columns.map(({ column, type }) => [column, type]));
}

async function folderOf(store, format) {
  const out = join(scratch(), 'tables');
  return { out, ...(await exportFolder(store, 'run', { format, out })) };
}

describe('attributes', () => {
  const people = (...attributes) => {
    const members = attributes.map((own, id) => ({ name: `P${id}`, at: at(0), attributes: own }));
    return Script.start([], { started: { members } }).store();
  };

  test('are columns of agents, each of the narrowest type that holds all its values', async () => {
    const store = await people(
      { age: 30, weight: 1, income: 5, voted: true, zip: 10115, party: null, blank: null },
      { age: 61, weight: 0.5, income: 3e9, voted: false, zip: 'SW1', party: 'Green' },
      undefined,
    );
    expect(await typesOf(store, 'agents')).toMatchObject({
      age: 'integer',
      weight: 'number',
      income: 'long',
      voted: 'boolean',
      zip: 'text',
      party: 'text',
      blank: 'text',
    });
    expect(await rowsOf(store, 'agents')).toMatchObject([
      { age: 30, voted: true, zip: '10115', party: null },
      { age: 61, voted: false, zip: 'SW1', party: 'Green', blank: null },
      { age: null, voted: null, zip: null },
    ]);
  });

  test('replace no column, whatever they are called, and no heading is a formula', async () => {
    const awkward = JSON.parse(
      '{"x": "a", "attribute_x": "b", "2019": "c", "__proto__": "d", "=1+1": "e", "q.1": "f"}',
    );
    const store = await people(awkward, { constructor: 'g' });
    const expected = {
      x: 0,
      attribute_attribute_x: 'a',
      attribute_x: 'b',
      attribute_2019: 'c',
      attribute___proto__: 'd',
      '=1+1': 'e',
      'q.1': 'f',
      constructor: null,
    };
    const file = readFileSync(join((await folderOf(store, 'parquet')).out, 'agents.parquet'));
    const [row] = await parquetReadObjects({ file: new Uint8Array(file).buffer });
    expect(Object.entries(row)).toEqual(expect.arrayContaining(Object.entries(expected)));
    const csv = readFileSync(join((await folderOf(store, 'csv')).out, 'agents.csv'), 'utf8');
    expect(csv).toMatch(/^agent,.*,'=1\+1,/);
  });
});

describe("a world's own notes", () => {
  const noting = (notes, started = {}) => {
    const script = Script.start([at(0), at(9)], { started });
    notes.forEach(([agent, topic, data], index) =>
      script.note(0, agent, index, { topic, text: 'noted', data }),
    );
    return script.finish().store();
  };

  test('make a table for each topic, with a column for each field, in the order of agents', async () => {
    const store = await noting([
      [1, 'decision', { round: 1, gave: 2.5, to: ['Ada'] }],
      [0, 'decision', { round: 1, gave: 0, step: 'last' }],
      [0, 'memory', { kind: 'seed' }],
    ]);
    const rows = await rowsOf(store, 'decisions');
    expect(rows).toMatchObject([
      { agent: 'Ada', step: 0, round: 1, gave: 0, to: null, data_step: 'last', text: 'noted' },
      { agent: 'Bo', step: 0, round: 1, gave: 2.5, to: '["Ada"]', data_step: null },
    ]);
    await expect(rowsOf(store, 'decision')).rejects.toThrow(/no table "decision".*, decisions,/);
  });

  test('give a row for each of their `rows`', async () => {
    const store = await noting([
      [0, 'impression', { feed: 'hot', rows: [{ post: 'p' }, { post: 'q' }] }],
      [1, 'impression', { feed: 'hot', rows: [] }],
    ]);
    expect(await rowsOf(store, 'impressions')).toMatchObject([
      { note_id: 'n0.0.0', feed: 'hot', post: 'p' },
      { note_id: 'n0.0.0', feed: 'hot', post: 'q' },
    ]);
  });

  test("have a table and meanings where the world's codebook names them, though none was made", async () => {
    const store = await noting([], { codebook: { reply: { to: 'The post answered.' } } });
    expect(await rowsOf(store, 'replies')).toEqual([]);
    expect(await rowsOf(store, 'codebook')).toContainEqual(
      expect.objectContaining({
        table: 'replies',
        column: 'to',
        description: 'The post answered.',
      }),
    );
  });

  test('stay in the folder and replace no file, whatever their topics', async () => {
    const topics = ['../up', 'call', 'Post', 'post', 'tie', '', '投票'];
    const { out, counts } = await folderOf(await noting(topics.map((topic) => [0, topic])), 'csv');
    const own = ['ups', 'world_calls', 'posts', 'world_posts', 'world_ties', 'world_notes', '投票'];
    expect(readdirSync(out)).toEqual(expect.arrayContaining(own.map((name) => `${name}.csv`)));
    expect(own.map((name) => counts[name])).toEqual(own.map(() => 1));
    expect(counts).toMatchObject({ calls: 0, notes: topics.length, ties: 0 });
  });

  test('past the limit on topics are left to `notes`, with a warning', async () => {
    const store = await noting(Array.from({ length: 101 }, (_, round) => [0, `round ${round}`]));
    const { counts, warnings } = await folderOf(store, 'jsonl');
    expect([counts.round_99, counts.round_100, counts.notes]).toEqual([1, undefined, 101]);
    expect(warnings).toEqual([expect.stringContaining('first 100')]);
  });
});
