import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { writeReport } from '../../src/experiments/study/report/files.js';
import { notices } from '../infra/files/write.js';
import { rowsOf } from '../src/analysis/export/rows.js';
import { runStudy, TRIAL } from '../src/viewer/studies.js';
import { startModelServer } from '../support/modelServer.js';
import { scratch } from '../support/scratch.js';
import { serveApp } from './pages.js';

notices();

const cellsOf = async (table) => {
  await table.locator('tbody tr').first().waitFor();
  return table
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map(({ innerText }) => innerText)));
};
const numberIn = (text) => parseFloat(text.replace('−', '-'));

test('a study leads from an effect to a prompt and back, with the numbers of its exports', async () => {
  const store = createMemoryStore();
  const result = await runStudy(store, TRIAL);
  const exported = await rowsOf(store, 'surveys', 'trial');
  const measures = readFileSync((await writeReport(result, scratch())).csv, 'utf8');
  const measured = (run) =>
    Number(measures.match(new RegExp(`^"${run}",.*"after.fear",,([^,]+)`, 'm'))[1]);
  const site = await serveApp(store);
  const page = await site.open('/');
  const follow = (name) => page.getByRole('link', { name }).first().click();

  await follow(/Does news of <b>wolves<\/b> frighten people\?/);
  const tokens = exported.reduce((sum, row) => sum + row.input_tokens + row.output_tokens, 0);
  await page.getByText(`4 of 4 runs measured · ${tokens.toLocaleString('en-US')} tokens`).waitFor();
  await page.locator('.seeds a').nth(3).waitFor();
  const differences = [1, 2].map(
    (seed) => measured(`trial.news.s${seed}`) - measured(`trial.quiet.s${seed}`),
  );
  const effects = await cellsOf(page.getByRole('table', { name: 'Effects', exact: true }));
  const [, total] = effects.find(([label]) => label === 'Total effect: news − quiet');
  expect(numberIn(total)).toBeCloseTo((differences[0] + differences[1]) / 2, 2);

  await follow('Total effect: news − quiet');
  const seeds = await cellsOf(page.getByRole('table', { name: 'Runs by seed' }));
  expect(seeds).toHaveLength(2);
  for (const [at, [seed, news, quiet, difference]] of seeds.entries()) {
    expect(numberIn(news)).toBeCloseTo(measured(`trial.news.s${seed}`), 1);
    expect(numberIn(quiet)).toBeCloseTo(measured(`trial.quiet.s${seed}`), 1);
    expect(numberIn(difference)).toBeCloseTo(differences[at], 1);
  }

  await follow('from 12 values');
  const table = page.getByRole('table', { name: 'Values by agent' });
  const rows = exported.filter(({ run, survey }) => run === 'trial.news.s1' && survey === 'after');
  expect((await cellsOf(table)).map(([, answer]) => answer)).toEqual(
    rows.map(({ answer }) => answer ?? '').map(String),
  );

  const told = rows.find(({ prompt }) => prompt.includes('Wolves are near.'));
  await table.locator('tbody tr').nth(told.agent_id).locator('li a').click();
  await page.getByRole('heading', { name: told.agent }).waitFor();
  await page.locator('.transcript').getByText('Wolves are near.').waitFor();
  expect(await page.locator('.transcript .reply pre').innerText()).toBe(told.reply);

  await follow('← Study');
  await table.waitFor();
  await follow(/^trial$/);
  const opened = page.context().waitForEvent('page');
  await follow('Open the report');
  const report = await opened;
  await report.getByText(await page.locator('.finding').innerText()).waitFor();
  expect(await report.evaluate(() => getComputedStyle(document.body).margin)).toBe('0px');
  await report.getByRole('link', { name: 'trial.news.s1' }).first().click();
  await report.getByRole('link', { name: '← Study' }).waitFor();
});

test('an interview says what it costs, and is there after a change of tab and in a new viewer', async () => {
  const store = createMemoryStore();
  await runStudy(store, TRIAL);
  const server = await startModelServer();
  const models = { url: server.url, model: server.model, price: { input: 3, output: 15 } };
  const address = '/runs/trial.quiet.s1/resident/0?page=interview';
  const page = await (await serveApp(store, { session: { models } })).open(address);
  const go = (name) => page.getByRole('link', { name, exact: true }).click();
  const billed = /This costs money\. test-model at .* \$3 in and \$15 out/;
  await page.getByText(billed).waitFor();
  for (const question of ['Is \\{it\\} dark?', 'Why?']) {
    await page.getByLabel('Question').fill(question);
    await page.keyboard.press('Enter');
    await page.getByRole('log').getByText(question.replaceAll('\\', ''), { exact: true }).waitFor();
  }
  expect(JSON.stringify(server.calls[1].messages)).toContain('Is {it} dark?');
  const said = await page.getByRole('log').innerText();

  await go('Surveys');
  await page.locator('.survey-answer').nth(3).waitFor();
  await go('Interview');
  expect(await page.getByRole('log').innerText()).toBe(said);
  await go('Compare');
  await page.getByRole('form', { name: 'Fork' }).getByText(billed).waitFor();

  const later = await (await serveApp(store)).open(address);
  expect(await later.getByRole('log').innerText()).toBe(said);
  await later.getByText('The offline model makes up the answers').waitFor();
  expect(server.calls).toHaveLength(2);
});
