import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { forkRun } from '../../src/runtime/start.js';
import { formatDollars } from '../../src/util/format.js';
import { exportedRows, runPublicGoods } from '../src/viewer/games.js';
import { runOutOfBudget, sumOf } from '../src/viewer/pausedRuns.js';
import { serveApp, shows } from './pages.js';

const store = createMemoryStore();
let site;

beforeAll(async () => {
  await runPublicGoods(store, 'goods');
  await (
    await forkRun(store, 'goods', { id: 'fresh', at: 2, fresh: true })
  ).done;
  site = await serveApp(store);
});

const link = (page, name) => page.getByRole('link', { name, exact: true });

async function expectExportedTotals(page, id) {
  const costs = (await exportedRows(store, id, 'costs')).filter(({ run }) => run === id);
  const counts = ['calls', 'input_tokens', 'output_tokens'].map((column) =>
    sumOf(costs, column).toLocaleString('en-US'),
  );
  await page.locator('.figures').getByRole('link', { name: counts[0], exact: true }).waitFor();
  expect(await page.locator('.figures dd').allTextContents()).toEqual([
    formatDollars(sumOf(costs, 'cost_usd')),
    ...counts,
  ]);
}

test('a game opens on its overview, with the numbers of the exports and its parent’s curves', async () => {
  const page = await site.open('/runs/fresh');
  const asked = [];
  page.on('request', (request) => asked.push(request.url()));
  await expectExportedTotals(page, 'fresh');
  await page.getByText('Calls (modelled)').waitFor();

  const measure = page.getByRole('article', { name: 'contribution', exact: true });
  await measure.getByText('fork at round 2').waitFor();
  const expected = [];
  for (const id of ['goods', 'fresh'])
    for (const round of [1, 2, 3]) {
      const rows = (await exportedRows(store, id, 'decisions')).filter(
        (row) => row.round === round,
      );
      const mean = Number((sumOf(rows, 'contribution') / rows.length).toPrecision(3));
      expected.push(`${id === 'goods' ? 'goods (parent)' : id}: ${mean} at round ${round}`);
    }
  expect(await measure.locator('circle title').allTextContents()).toEqual(expected);
  expect(asked.filter((url) => url.endsWith('/agents'))).toEqual([]);

  await link(page, 'World').click();
  await shows(page, 4);
});

test('a run that paused in its first round shows its calls, and asks for a new budget', async () => {
  const { server } = await runOutOfBudget(store, 'poor');
  const calls = await exportedRows(store, 'poor', 'calls');
  const refused = calls.find(({ refusal }) => refusal);
  const page = await site.open('/runs/poor');
  await page.getByText('The budget of $2.5 is used up').waitFor();
  await expectExportedTotals(page, 'poor');

  await link(page, '1 refusal').click();
  await page.getByText(refused.agent, { exact: true }).first().click();
  await page.getByRole('link', { name: /^See it on the page of/ }).click();
  const chosen = page.getByRole('region', { name: 'The chosen call' });
  expect(await chosen.locator('.reply pre').textContent()).toBe(refused.refusal);
  expect(refused.prompt).toContain(await chosen.locator('pre').first().textContent());
  const own = calls.filter(({ agent }) => agent === refused.agent);
  await page.getByText(new RegExp(`^${own.length} calls? shown`)).waitFor();

  const sent = server.requests.length;
  await link(page, 'Step inside').click();
  const budget = page.getByLabel('New budget, in dollars');
  const resume = page.getByRole('button', { name: 'Resume it here' });
  await budget.fill('2');
  await resume.click();
  await page.getByText('would stop again at the same limit').waitFor();
  expect(server.requests).toHaveLength(sent);

  await link(page, 'Overview').click();
  await budget.fill('1000');
  await resume.click();
  await page.getByRole('heading', { name: 'Finished' }).waitFor();
  await expectExportedTotals(page, 'poor');
});
