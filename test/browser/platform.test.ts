import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { CHAIN, runPlatform, RUMOUR } from '../src/worlds/platform/fixtures.js';
import { HOSTILE } from '../src/viewer/fixtures.js';
import { drawn, serveApp, shows } from './pages.js';

const store = createMemoryStore();
let site;

beforeAll(async () => {
  const label = { do: 'label-post', step: 2, containing: 'lighthouse', label: HOSTILE };
  const scenario = {
    ...CHAIN,
    users: 'users.csv',
    agents: 2,
    interventions: [...CHAIN.interventions, label],
  };
  await runPlatform(
    scenario,
    { 'users.csv': 'name,party\nuser1,Green\nuser2,Blue' },
    { store, id: 'chain' },
  );
  site = await serveApp(store, { session: { models: { timeScale: 0 } } });
});

const link = (page, name) => page.getByRole('link', { name, exact: true });

test('the network names its accounts and no institution, and is coloured by an attribute', async () => {
  const page = await site.open('/runs/chain?step=1');
  await drawn(page, 'Cedar');
  await page.getByText('5 accounts, 2 institutions').waitFor();
  await page.getByLabel('Colour by').selectOption('party');
  await page.getByText('party: Green').waitFor();
  expect(await page.locator('.legend li').allTextContents()).toEqual(['Green', 'Blue', 'missing']);
  expect(
    await page.evaluate(() => [...window.drawn].filter((text) => /Platform/.test(text))),
  ).toEqual([]);
});

test('a feed shows its label as text, and leads to the cascade and on to the source', async () => {
  const page = await site.open('/runs/chain/resident/3?step=4');
  const visit = page.getByRole('region', { name: 'A visit' }).first();
  await visit.getByText('liked').waitFor();
  expect(await visit.innerText()).toMatch(/Ash[^]*reposted[^]*user1[^]*lighthouse/);
  expect(await visit.locator('.post-label').textContent()).toBe(HOSTILE);
  await link(page, 'Its cascade').click();
  await page.getByText(/4 posts in the cascade, up to 3 deep/).waitFor();
  await page.getByRole('link', { name: /^Cedar reposted \(Birch\)/ }).click();
  await page.getByText('The source: an intervention.').first().waitFor();
});

test('the timeline of messages ends at the moment shown, and narrows to a channel', async () => {
  const page = await site.open('/runs/chain/messages?step=3&channel=timeline');
  await page.getByText(RUMOUR).first().waitFor();
  expect(await page.locator('.messages .person').allTextContents()).toEqual(['Ash', 'user1']);
  await page.getByRole('button', { name: 'to timeline/Ash' }).click();
  await page.getByRole('button', { name: 'to timeline/user1' }).waitFor({ state: 'detached' });
});

test('a fork removes a post', async () => {
  const page = await site.open('/runs/chain/compare?step=2');
  await shows(page, 2);
  await page.getByLabel('What happens').selectOption('remove-post');
  await page.getByLabel('A post’s id').fill('n0.1.0');
  await page.getByLabel('Name of the fork').fill('removed');
  await page.getByRole('button', { name: 'Fork', exact: true }).click();
  await page.getByRole('link', { name: 'Posts' }).waitFor();
  await page.locator('.chip.finished').waitFor();
  await page.waitForURL(/removed/);
  await page.getByText(/the difference has reached/).waitFor();
  await page.getByText(/Only in removed, .*: Remove the post n0\.1\.0/).waitFor();
  expect(await site.get('/runs/removed/posts/n0.1.0/cascade')).toHaveLength(2);
});
