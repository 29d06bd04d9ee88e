import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { forkRun } from '../../src/runtime/start.js';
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
  // The form is as it was left, after a look at the posts.
  await link(page, 'Posts').click();
  await link(page, 'Compare').click();
  await page.waitForFunction(
    () => document.querySelector('[name="verb.post"]')?.value === 'n0.1.0',
  );
  await page.getByLabel('Name of the fork').fill('removed');
  await page.getByRole('button', { name: 'Fork', exact: true }).click();
  await page.getByRole('link', { name: 'Posts' }).waitFor();
  await page.locator('.chip.finished').waitFor();
  await page.waitForURL(/removed/);
  await page.getByText(/the difference has reached/).waitFor();
  await page.getByText(/Only in removed, .*: Remove the post n0\.1\.0/).waitFor();
  expect(await site.get('/runs/removed/posts/n0.1.0/cascade')).toHaveLength(2);

  const reach = page.getByRole('region', { name: 'Reach' });
  await reach.getByRole('row', { name: 'chain 3 3 2' }).waitFor();
  await reach.getByRole('row', { name: 'removed 1 1 0' }).waitFor();
  expect(await page.getByLabel('A piece of news').inputValue()).toBe('');
  await link(page, 'See the posts').click();
  await page.getByRole('region', { name: 'Cascade' }).getByText('Removed from 09:09').waitFor();
  await page.locator('.entries').getByText('Removed from 09:09').waitFor();
});

test('a label that was logged with no sentence still reads as one', async () => {
  const message = { type: 'label', label: 'Disputed', containing: 'casino' };
  const interventions = [{ step: 3, kind: 'tell', to: ['Platform moderator'], message }];
  await (
    await forkRun(store, 'chain', { id: 'old', at: 3, interventions })
  ).done;
  const page = await site.open('/runs/old/compare');
  await page
    .getByText(/Only in old, .*: Label posts that contain “casino” with “Disputed”$/)
    .waitFor();
});

test('a notice is in the visit that showed it, a reply opens its own cascade, and eight colours are kept', async () => {
  const users = Array.from({ length: 16 }, (_, id) => `user${id},party ${id % 8}`);
  const scenario = {
    users: 'users.csv',
    steps: 10,
    activity: 1,
    interventions: [{ do: 'tell', step: 9, who: 'user0', message: HOSTILE }],
  };
  const files = { 'users.csv': ['name,party', ...users].join('\n') };
  const { posts, reactions } = await runPlatform(scenario, files, { store, id: 'busy' });
  const page = await site.open('/runs/busy?step=10&follow=0');
  const colours = async () => {
    await page.locator('.legend').getByText('party 7').waitFor();
    const dots = page.locator('.legend li', { hasText: 'party' }).locator('.dot');
    return dots.evaluateAll((all) => all.map(({ style }) => style.background));
  };
  await page.getByLabel('Colour by').selectOption('party');
  const first = await colours();
  expect(new Set(first).size).toBe(8);

  await link(page, 'Account').click();
  const visits = page.getByRole('region', { name: 'A visit' });
  await visits.first().getByText(`Notice: ${HOSTILE}`).waitFor();
  expect(await visits.getByText('Notice:').count()).toBe(1);
  expect(await colours()).toEqual(first);

  await page.getByRole('navigation', { name: 'Views' }).getByText('Posts').click();
  const repostsOf = ({ id }) =>
    reactions.filter(({ post, reaction }) => post === id && reaction === 'repost').length;
  const [reply] = posts
    .filter(({ kind }) => kind === 'reply')
    .sort((a, b) => repostsOf(b) - repostsOf(a));
  await page.getByLabel('Search posts').fill(reply.text);
  await page.locator(`.entries a[href*="post=${reply.id}"]`).click();
  const cascade = page.getByRole('region', { name: 'Cascade' });
  expect(await cascade.getByRole('heading').textContent()).toBe(reply.text);
  const own = cascade.getByRole('row', { name: /This reply alone/ }).getByRole('cell');
  expect(await own.nth(1).textContent()).toBe(String(repostsOf(reply)));

  await link(page, 'Network').click();
  expect(await colours()).toEqual(first);
  await link(page, 'Posts').click();
  expect(await page.getByLabel('Search posts').inputValue()).toBe(reply.text);
});

test('the header shows the name, the status and every tab at any width, and links to the moment', async () => {
  const page = await site.open('/runs/chain?step=2');
  await shows(page, 2);
  for (const width of [1280, 900, 390]) {
    await page.setViewportSize({ width, height: 800 });
    const clipped = await page
      .locator('.top :is(h1, .chip, .tabs a)')
      .evaluateAll((parts) =>
        parts
          .filter(
            (part) =>
              part.scrollWidth > part.clientWidth ||
              part.getBoundingClientRect().right > innerWidth,
          )
          .map(({ textContent }) => textContent),
      );
    expect(clipped).toEqual([]);
  }
  await page.keyboard.press(']');
  await page.locator('.top a[href="/runs/chain/posts?step=3"]').waitFor();
});

test.each(['?step=1', '/schedule'])('the canvas at %s follows a change of theme', async (path) => {
  const page = await site.open(`/runs/chain${path}`);
  const cornerIs = (colour) =>
    page.waitForFunction(
      (colour) =>
        document
          .querySelector('canvas')
          ?.getContext('2d', { alpha: false })
          .getImageData(0, 0, 1, 1).data[0] >
          128 ===
        (colour === 'light'),
      colour,
    );
  await cornerIs('light');
  await page.emulateMedia({ colorScheme: 'dark' });
  await cornerIs('dark');
});
