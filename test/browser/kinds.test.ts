import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { loadArchive } from '../../src/analysis/archive/load.js';
import { saveArchive } from '../../src/analysis/archive/save.js';
import { History } from '../../src/runtime/history.js';
import { HOSTILE } from '../src/viewer/fixtures.js';
import { prepareOrchard, runPrepared } from '../src/viewer/orchard.js';
import { scratch } from '../support/scratch.js';
import { serveApp, shows } from './pages.js';

const store = createMemoryStore();
let site;

beforeAll(async () => {
  await runPrepared(store, 'orchard', await prepareOrchard());
  site = await serveApp(store, { session: { models: { timeScale: 0 } } });
});

const tabsOf = (page) =>
  page.getByRole('navigation', { name: 'Views' }).getByRole('link').allTextContents();

test('a kind from a file names its tabs, and colours its agents by a field of their faces', async () => {
  const page = await site.open('/runs/orchard?step=2');
  await page.getByText('mood: glad').waitFor();
  expect(await page.locator('.legend li').allTextContents()).toEqual(['glad', 'glum']);
  expect((await tabsOf(page)).slice(0, 4)).toEqual(['Overview', 'Orchard', 'Grower', 'Sales']);
});

test('its table ends at the moment shown, is searched, and leads to an agent and a moment', async () => {
  const page = await site.open('/runs/orchard?step=3');
  await page.getByRole('link', { name: 'Sales' }).click();
  const rows = page.getByRole('table', { name: 'Sales' }).getByRole('row');
  const cellsOf = (row) => rows.nth(row).locator('th, td').allTextContents();
  await page.getByText('Sold last year').waitFor();
  expect(await rows.count()).toBe(20);
  expect(await cellsOf(0)).toEqual(['When', 'Who', 'Basket', 'Price', 'Note']);
  expect(await cellsOf(1)).toEqual(['step 2', HOSTILE, 'large', '0.125', 'Sold on day 2']);

  await page.getByRole('searchbox').fill('day 1');
  await page.getByText('Sold last year').waitFor({ state: 'detached' });
  await rows.getByRole('link', { name: 'Bo' }).first().click();
  await page.getByRole('heading', { name: 'Bo' }).waitFor();
  await shows(page, 2);
  await page.locator('.why').getByText('Sold on day 1').waitFor();
});

test('its own verb is sent from a form of its fields, and the fork shows its sentence', async () => {
  const page = await site.open('/runs/orchard/compare?step=2');
  const form = page.getByRole('form', { name: 'Fork' });
  await form.getByLabel('Price', { exact: true }).fill('2.5');
  expect(await form.getByLabel('What happens').locator('option').allTextContents()).toEqual([
    'Set the price',
    'Send a message',
    'Remove someone',
    'Nothing',
  ]);
  await form.getByLabel('Who').fill('Ada');
  await form.getByLabel('Fruit').selectOption('pears');
  await form.getByLabel('Shout it').selectOption('No');
  // The form has a field of its own by this name.
  await form.getByText('More fields').click();
  await form.getByLabel('steps', { exact: true }).fill('9');
  await form.getByLabel('Name of the fork').fill('dear');
  await form.getByRole('button', { name: 'Fork' }).click();
  await page.getByText('Only in dear, at step 2: Sell pears to Ada for $2.5').waitFor();

  const history = await History.open(store, 'dear');
  const [{ intervention }] = await history.all({ kinds: ['intervened'] });
  expect(intervention.message).toEqual({ price: 2.5, fruit: 'pears', loud: false, steps: 9 });
  expect(history.run.progress.endStep).toBe(6);
});

test('from an archive it has the general view, and says why', async () => {
  const out = join(scratch(), 'orchard.metropolis');
  await saveArchive(store, 'orchard', { out });
  const other = createMemoryStore();
  await loadArchive(other, out);
  const page = await (await serveApp(other)).open('/runs/orchard?step=2');
  await shows(page, 2);
  expect(await page.locator('.notice').textContent()).toContain('--trust-code');
  expect(await tabsOf(page)).toEqual([
    'Overview',
    'World',
    'Agent',
    'Tables',
    'Search',
    'Schedule',
    'Compare',
    'Step inside',
  ]);
});
