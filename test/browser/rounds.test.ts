import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { exportTable } from '../../src/analysis/export/export.js';
import { HOSTILE, runVillage } from '../src/viewer/fixtures.js';
import { exportedRows, REFUSAL, runAwkward, runPublicGoods } from '../src/viewer/games.js';
import { scratch } from '../support/scratch.js';
import { serveApp, shows } from './pages.js';

const store = createMemoryStore();
let site;
let decisions;

beforeAll(async () => {
  await runPublicGoods(store, 'goods');
  await runAwkward(store, 'awkward');
  await runVillage(store, 'village');
  decisions = await exportedRows(store, 'goods', 'decisions');
  site = await serveApp(store);
});

const cellsOf = (table) =>
  table
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)));

test('a group’s round has the numbers of the exports, and leads to a prompt and its reply', async () => {
  const page = await site.open('/runs/goods/rounds');
  await page.getByRole('combobox', { name: 'Group' }).selectOption({ label: '2' });
  await page.getByRole('combobox', { name: 'Round' }).selectOption({ label: '3' });
  await page.getByRole('region', { name: 'Round 1 · group 2' }).waitFor({ state: 'detached' });
  const card = page.getByRole('region', { name: 'Round 3 · group 2' });
  await card.waitFor();
  const rows = decisions.filter(({ round, group }) => round === 3 && group === 2);
  const fields = 'agent contribution group_total points_given points_received payoff'.split(' ');
  expect(await cellsOf(card.getByRole('table'))).toEqual(
    rows.map((row) => fields.map((field) => String(row[field]))),
  );
  expect((await card.locator('.answer .words').allTextContents()).slice(0, 4)).toEqual(
    rows.map(({ contribution }) => String(contribution)),
  );

  await card.locator('.answer').first().getByRole('button', { name: 'Prompt and reply' }).click();
  const reply = await card.locator('figure.reply pre').textContent();
  expect(JSON.parse(reply)).toEqual({ answer: rows[0].contribution });
  expect(await card.locator('figure pre').nth(1).textContent()).toContain('\nRound 3\n');

  await page.getByRole('link', { name: 'World' }).click();
  await page.getByRole('slider', { name: 'Moment' }).fill('4');
  await page.locator('.clock').getByText('end of round 3').waitFor();
  expect(await page.locator('.clock span').textContent()).toBe('of 3');
});

test('a table is sorted, plotted and downloaded, and a row leads to its round', async () => {
  const page = await site.open('/runs/goods/tables');
  const table = page.getByRole('table', { name: 'decisions' });
  await table.getByRole('button', { name: 'payoff' }).click();
  await table.getByRole('button', { name: 'payoff' }).click();
  const best = decisions.toSorted((a, b) => b.payoff - a.payoff);
  const top = table.locator('tbody tr').first();
  await top.getByText(String(best[0].payoff), { exact: true }).waitFor();
  expect((await cellsOf(table)).map((cells) => [cells[0], cells[1], cells[7]])).toEqual(
    best.map(({ round, agent, payoff }) => [`round ${round}`, agent, String(payoff)]),
  );

  await page.getByRole('button', { name: 'Plot' }).click();
  const dots = page.getByRole('group', { name: 'mean contribution by round' }).locator('circle');
  await dots.first().waitFor();
  const means = (await dots.allTextContents()).map((text) => Number(/: (\S+) at/.exec(text)[1]));
  const meanIn = (round) =>
    decisions.reduce((sum, row) => sum + (row.round === round ? row.contribution / 8 : 0), 0);
  expect(means).toEqual([1, 2, 3].map((round) => expect.closeTo(meanIn(round), 0.9)));

  const out = join(scratch(), 'decisions.csv');
  await exportTable(store, 'goods', { table: 'decisions', format: 'csv', out });
  const downloading = page.waitForEvent('download');
  await page.getByRole('link', { name: 'Download CSV' }).click();
  const download = await downloading;
  expect(download.suggestedFilename()).toBe('goods-decisions.csv');
  expect(readFileSync(await download.path(), 'utf8')).toBe(readFileSync(out, 'utf8'));

  await top.getByRole('link').first().click();
  const card = page.getByRole('region', {
    name: `Round ${best[0].round} · group ${best[0].group}`,
  });
  expect(await card.locator('tr[aria-current=true]').textContent()).toContain(best[0].agent);
});

test('refusals, defaults and rules are marked, and a player sees no secret of another', async () => {
  const page = await site.open('/runs/awkward/search?q=cafe+muller');
  await page.getByRole('link', { name: /Café Müller/ }).click();
  expect(await page.locator('li[aria-current=true] .words').textContent()).toContain('Café Müller');
  const marksOf = (name) =>
    page.locator('.answer').filter({ hasText: name }).locator('.chip').allTextContents();
  expect(await Promise.all(['Zoë', 'Bo', HOSTILE, 'Rex'].map(marksOf))).toEqual([
    [],
    ['refused', 'default'],
    ['default'],
    ['by rule'],
  ]);
  await page.getByText('Your secret is').waitFor();
  await page.getByRole('combobox', { name: 'Player' }).selectOption({ label: 'Bo' });
  await page.getByText('Your secret is').waitFor({ state: 'detached' });
  await page.getByText(REFUSAL).first().waitFor();
});

test('the map’s search box leads to the whole run, and a result to its moment', async () => {
  const notes = await exportedRows(store, 'village', 'notes');
  const found = notes.filter(({ text }) => text.includes('Café'));
  const page = await site.open('/runs/village?step=0');
  await shows(page, 0);
  await page.getByRole('searchbox').fill('cafe');
  await page.getByRole('link', { name: /Search the whole run/ }).click();
  await page.getByText(`${found.length} results`).waitFor();
  expect(new Set(await page.locator('mark').allTextContents())).toEqual(new Set(['Café']));

  await page.locator('.hits a').last().click();
  await shows(page, found.at(-1).step + 1);
  await page.locator('.why blockquote').first().getByText('Café').waitFor();
});
