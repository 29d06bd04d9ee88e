import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { exportTable } from '../../../src/analysis/export/export.js';
import { plotOf } from '../../../src/viewer/tables/plot.js';
import { scratch } from '../../support/scratch.js';
import { serve } from './fixtures.js';
import { exportedRows, runAwkward, runPublicGoods } from './games.js';
import { prepareOrchard, runPrepared } from './orchard.js';

const store = createMemoryStore();
let api;
let decisions;

beforeAll(async () => {
  await runPublicGoods(store, 'goods');
  await runAwkward(store, 'awkward');
  await runPrepared(store, 'orchard', await prepareOrchard());
  decisions = await exportedRows(store, 'goods', 'decisions');
  api = await serve(store);
});

test('every table of the exports is listed, and has the export’s rows', async () => {
  const tables = await api.get('/runs/goods/tables');
  expect(tables.filter(({ topic }) => topic)).toMatchObject([
    { name: 'answers', topic: 'answer' },
    { name: 'decisions', topic: 'decision' },
  ]);
  for (const { name } of tables) {
    const { total } = await api.get(`/runs/goods/tables/${name}?limit=1`);
    expect([name, total]).toEqual([name, (await exportedRows(store, 'goods', name)).length]);
  }
});

test('sorting covers the whole table, and not the page', async () => {
  const page = (query) => api.get(`/runs/goods/tables/decisions?limit=3&${query}`);
  const { columns, items, more } = await page('sort=payoff&descending=true');
  const place = columns.findIndex(({ name }) => name === 'payoff');
  const best = decisions.toSorted((a, b) => b.payoff - a.payoff).slice(0, 3);
  expect(items.map(({ id, cells }) => [id, cells[place]])).toEqual(
    best.map(({ note_id, payoff }) => [note_id, payoff]),
  );
  expect(more).toBe(true);
  expect((await page('sort=_agent&descending=true')).items).toMatchObject(
    [1, 2, 3].map((step) => ({ agent: 7, step })),
  );
  await expect(page('sort=luck')).rejects.toThrow(/400.*luck.*payoff/);
});

test('a kind’s table is sorted up to a moment, with empty cells last either way', async () => {
  for (const [descending, first] of [
    [false, 'large'],
    [true, 'small'],
  ]) {
    const query = `before=2&sort=basket&descending=${descending}`;
    const { items } = await api.get(`/runs/orchard/tables/0?${query}`);
    expect([items.length, items[0].cells[0], items.at(-1).cells[0]]).toEqual([13, first, null]);
  }
});

test('a table is searched whatever the accents', async () => {
  expect((await api.get('/runs/awkward/tables/decisions?search=ZOE')).items).toMatchObject([
    { agent: 0 },
  ]);
});

test('a plot has the means of the export', async () => {
  const { series } = await api.get('/runs/goods/tables/decisions/plot?x=_step&y=payoff&by=group');
  const mean = (group, round) =>
    decisions
      .filter((row) => row.group === group && row.round === round)
      .reduce((sum, { payoff }) => sum + payoff / 4, 0);
  expect(series).toEqual(
    [1, 2].map((group) => ({
      label: String(group),
      points: [1, 2, 3].map((round) => [round, expect.closeTo(mean(group, round))]),
    })),
  );
});

test('a plot leaves out defaults, unless it is about them', async () => {
  const plot = (query) => api.get(`/runs/awkward/tables/decisions/plot?x=_step&${query}`);
  expect(await plot('y=bid')).toMatchObject({
    series: [{ points: [[1, 8]] }],
    rows: 2,
    leftOut: { defaults: 2 },
  });
  expect((await plot('y=fell_back')).series[0].points).toEqual([[1, 0.5]]);
  expect((await plot('')).series[0].points).toEqual([[1, 2]]);
  expect(await plot('y=remark')).toMatchObject({ series: [], leftOut: { empty: 2 } });
});

test('a plot of many rows has an even sample of dots, and says what it leaves out', async () => {
  const rows = Array.from({ length: 30_000 }, (_, step) => ({ step, cells: [step % 10] }));
  const table = { columns: [{ name: 'digit' }], rows: () => [rows] };
  const [{ points }] = (await plotOf(table, { x: '_step', y: 'digit', dots: true })).series;
  expect(points.map(([x]) => x)).toEqual(Array.from({ length: 469 }, (_, place) => place * 64));
  expect((await plotOf(table, { x: 'digit', by: 'digit' })).leftOut.otherSeries).toBe(6000);
  await expect(plotOf(table, { x: '_step', y: 'digit' })).rejects.toThrow('as a dot');
});

test.each([
  ['awkward', 'decisions', 'decisions', `"'=7"`],
  ['orchard', '0', 'sales', '"Sold last year"'],
])('the download of %s is the file that export writes', async (id, asked, table, cell) => {
  const out = join(scratch(), 'table.csv');
  await exportTable(store, id, { table, format: 'csv', out });
  const { text, headers } = await api.raw(`/api/runs/${id}/tables/${asked}?format=csv`);
  expect(text).toBe(readFileSync(out, 'utf8'));
  expect(text).toContain(cell);
  expect(headers['content-disposition']).toBe(`attachment; filename*=UTF-8''${id}-${table}.csv`);
  await expect(api.get(`/runs/${id}/tables/none?format=csv`)).rejects.toThrow(/404.*no table/);
});
