import { beforeAll, describe, expect, test } from '@jest/globals';
import { timeAt } from '../../domain/world.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { History } from '../../src/runtime/history.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun, startRun } from '../../src/runtime/start.js';
import { simulate } from '../support/simulate.js';
import {
  CHINESE,
  HOSTILE,
  NEWS,
  prepareVillage,
  PROVERB,
  runVillage,
  until,
} from '../src/viewer/fixtures.js';
import { drawn, shows, showsAtLeast, serveApp } from './pages.js';

const store = createMemoryStore();
let site;

beforeAll(async () => {
  await runVillage(store, 'base');
  site = await serveApp(store, { session: { models: { timeScale: 0.02 } } });
});

const button = (page, name) => page.getByRole('button', { name, exact: true });
const link = (page, name) => page.getByRole('link', { name, exact: true });
const seen = (page, text) => page.getByText(text).first().waitFor();
const utterances = async () =>
  (await (await History.open(store, 'base')).all({ kinds: ['noted'] })).filter(
    ({ topic }) => topic === 'utterance',
  );
const ended = (id) => until(async () => (await site.get(`/runs/${id}`)).status !== 'running');

test('an empty store says what to do, and a new run appears in it', async () => {
  const empty = createMemoryStore();
  const page = await (await serveApp(empty)).open('/');
  await seen(page, 'This store has no runs yet');
  await runVillage(empty, 'base', { steps: 40 });
  await page.getByRole('link', { name: /base.*modelled.*finished/ }).click();
  await shows(page, 1);
  expect(await page.title()).toBe('Town · base · Metropolis');
  expect(page.url()).not.toContain('token');
});

describe('the town', () => {
  test('plays, pauses and scrubs, by mouse and by keyboard, and its address holds the moment', async () => {
    const page = await site.open('/runs/base');
    const windows = [];
    page.on(
      'request',
      (request) => request.url().includes('/window') && windows.push(request.url()),
    );
    await shows(page, 1);
    expect(windows.filter((url) => url.endsWith('step=240'))).toEqual([]);
    await page.keyboard.press('Space');
    await showsAtLeast(page, 4);
    await button(page, 'Pause').click();

    await page.getByRole('slider', { name: 'Moment' }).fill('252');
    await shows(page, 252);
    expect(await page.locator('.clock strong').textContent()).toBe('07:42');
    await page.keyboard.press('ArrowLeft');
    await shows(page, 251);
    await page.keyboard.press('[');
    await page.waitForURL(/step=250/);
    await page.reload();
    await shows(page, 250);

    await page.getByRole('combobox', { name: 'Speed' }).selectOption('180');
    await button(page, 'Play').click();
    await shows(page, 300);
    await button(page, 'Play').waitFor();
  });

  test('a link that is copied during playback opens at that moment', async () => {
    const page = await site.open('/runs/base?step=20');
    await shows(page, 20);
    await button(page, 'Play').click();
    const stepIn = (url) => Number(new URL(url).searchParams.get('step'));
    await page.waitForURL((url) => stepIn(url) > 22);
    const copied = page.url();
    await page.goto(copied);
    await shows(page, stepIn(copied));
    await link(page, 'Step inside').click();
    await page.waitForURL(new RegExp(`inside\\?step=${stepIn(copied)}$`));
  });

  test('draws names and speech as written, and finds and follows a resident', async () => {
    const [first] = await utterances();
    const page = await site.open(`/runs/base?step=${first.step + 1}`);
    await drawn(page, first.text.slice(0, 6));
    await page.keyboard.press('/');
    await page.keyboard.type('<img');
    await page.keyboard.press('Enter');
    const card = page.getByRole('region', { name: 'Chosen' });
    expect(await card.getByRole('heading').textContent()).toBe(HOSTILE);
    await drawn(page, '<img src=x');

    await page.getByRole('searchbox').fill('小明');
    await page.getByRole('button', { name: CHINESE }).first().click();
    await page.waitForURL(/follow=2/);
    await drawn(page, CHINESE);

    // Whoever is followed stands in the middle, so that is where a click finds them.
    await page.goto(`${site.viewer.origin}/runs/base?step=1&follow=3`);
    await shows(page, 1);
    await page.keyboard.press('Escape');
    await card.waitFor({ state: 'detached' });
    await page.locator('canvas').click();
    expect(await card.getByRole('heading').textContent()).toBe('Bo Wren');
  });
});

describe('a resident', () => {
  test('has a plan, memories, conversations and calls, all as text, and answers an interview', async () => {
    const page = await site.open('/runs/base/resident/2?step=200');
    await seen(page, '他在咖啡馆工作。');
    await page.locator('.agenda [aria-current]').first().waitFor();
    await link(page, 'Memories').click();
    await page.getByRole('searchbox').fill('足下');
    await page.locator('.entries').getByText(PROVERB, { exact: true }).waitFor();
    await link(page, 'Calls').click();
    await page.locator('.calls summary').first().click();
    expect(await page.locator('.transcript').innerText()).toMatch(
      new RegExp(`${CHINESE}[^]*REPLY`),
    );
    expect(await page.locator('.tab-page').innerText()).toMatch(
      /tokens in, [\d,]+ out \(modelled\)/,
    );

    await link(page, 'Interview').click();
    await page.getByLabel('Question').fill('你好吗？<b>');
    await page.keyboard.press('Enter');
    await page.getByRole('log').getByText('你好吗？<b>', { exact: true }).waitFor();
    expect(await store.documents('answers', 'base')).toMatchObject([
      { body: { agent: 2, step: 200 } },
    ]);

    await page.goto(`${site.viewer.origin}/runs/base/resident/1?step=300&page=memories`);
    await page.getByRole('searchbox').fill('<script>');
    await seen(page, '<script>window.hacked=1</script>');

    const last = (await utterances()).at(-1);
    await page.goto(`${site.viewer.origin}/runs/base/resident/${last.agent}?step=300`);
    await link(page, 'Conversations').click();
    await page.locator('.lines .own').getByText(last.text, { exact: true }).first().waitFor();
  });

  test('a memory leads through its teller to its source, and Back returns', async () => {
    const { learners } = await site.get('/runs/base/spread?phrase=party');
    const { agent, note } = learners.find(({ how }) => how === 'told');
    const page = await site.open(`/runs/base/resident/${agent}?step=300&page=memories`);
    await page.getByRole('searchbox').fill('party');
    await page.locator(`.entries a[href*="why=${note}"]`).click();
    const source = page.locator('.why > .chain > li').last();
    await source.getByText('The source: a memory written in the scenario.').waitFor();
    expect(await source.locator('blockquote').textContent()).toBe(NEWS);

    await source.getByRole('link', { name: 'Go there' }).click();
    await page.getByRole('heading', { name: 'Ada Finch' }).waitFor();
    await shows(page, 1);
    await link(page, 'What came of it?').click();
    await seen(page, /It reached \d agents/);
    await page.goBack();
    await page.goBack();
    await shows(page, 300);
    expect(page.url()).toContain(`/resident/${agent}?`);
  });
});

test('the schedule shows two modes side by side, with the graph at a time', async () => {
  const page = await site.open('/runs/base/schedule?at=1000');
  await drawn(page, CHINESE);
  await seen(page, 'Who waits for whom at 1 s');
  await seen(page, /clusters? at work/);
  await button(page, 'Run it again in sync').click();
  await seen(page, /times as fast as the \w+ run \(modelled\), with exactly the same outcome/);
  await seen(page, 'all wait at a barrier');
  expect(await page.locator('.bars canvas').count()).toBe(2);
});

test('a run on the real clock gets no ratio, until it is timed on the virtual clock', async () => {
  await runVillage(store, 'scaled', { steps: 3, models: { timeScale: 0.002 } });
  const page = await site.open('/runs/scaled/schedule');
  await button(page, 'Run it again in sync').click();
  await seen(page, /cannot be compared. scaled ran on the real clock at a time scale of 0.002/);
  await button(page, 'Time them on the virtual clock').click();
  await seen(page, /times as fast as the \w+ run \(modelled\)/);
});

test('a fork from the moment shown appears beside its parent, with who told whom', async () => {
  const page = await site.open('/runs/base?step=60');
  await link(page, 'Compare').click();
  const form = page.getByRole('form', { name: 'Fork' });
  await form.getByLabel('Who').fill('Nobody');
  await form.getByLabel('They will remember').fill('The well has run dry.');
  await form.getByLabel('Name of the fork').fill('dry');
  await button(page, 'Fork').click();
  expect(await form.getByRole('alert').textContent()).toContain('Nobody');

  await form.getByLabel('Who').fill(HOSTILE);
  await button(page, 'Fork').click();
  await page.waitForURL(/\/runs\/dry\/compare/);
  await seen(page, /the difference has reached [1-4] of 4 residents/);
  await page.getByRole('link', { name: `${HOSTILE} had it from an intervention` }).waitFor();
  expect(await page.locator('.map-title').allTextContents()).toEqual(['base', 'dry']);
  expect(await store.find('dry')).toMatchObject({ parent: 'base', firstStep: 60 });
  await ended('dry');
});

test('the form suggests the objects and buildings of the map', async () => {
  const page = await site.open('/runs/base/compare?step=5');
  await page.getByLabel('What happens').selectOption('change-object');
  const { scenery } = await site.get('/runs/base/world');
  const suggested = (label) =>
    page
      .getByLabel(label, { exact: true })
      .evaluate(({ list }) => [...list.options].map(({ value }) => value));
  expect(await suggested('Object')).toContain(scenery.objects[0].name);
  expect(await suggested('Where')).toContain('Elm House');
});

test('an intervention with no sentence, as in an old run, is shown by its content', async () => {
  const message = { type: 'memory', text: 'Hm.' };
  const interventions = [{ step: 9, kind: 'tell', to: [CHINESE], message }];
  await (
    await forkRun(store, 'base', { id: 'old', at: 9, steps: 2, interventions })
  ).done;
  await seen(await site.open('/runs/old/compare'), /Only in old, at 07:01, to 王小明: Hm\./);
});

test('a comparison folds many interventions, marks those not reached, and plots only the open run', async () => {
  const interventions = [60, 61, 62, 200].map((step) => ({
    do: 'plant-memory',
    who: [CHINESE],
    text: 'The well has run dry.',
    step,
  }));
  await site.post('/runs/base/fork', {
    at: 60,
    steps: 30,
    id: 'short',
    pace: 'fast',
    interventions,
  });
  await ended('short');
  const page = await site.open('/runs/short/compare');
  await page.getByText('1 more intervention').click();
  await seen(page, /at 07:33: Whisper to 王小明: The well has run dry.*not reached/);
  const ticks = page.getByRole('region', { name: 'Who told whom' }).locator('.tick text');
  await ticks.getByText('07:15').first().waitFor();
  expect(
    (await ticks.allTextContents()).filter((text) => text > '07:15' && /:/.test(text)),
  ).toEqual([]);
});

describe('a live run', () => {
  test('plays as it grows, shows its frontier, pauses and takes a whisper', async () => {
    const live = await startRun(store, await prepareVillage(), {
      id: 'live',
      // It must still be going when it is stopped, however slow the browser is.
      steps: 1_000_000,
      models: { timeScale: 0.2 },
    });
    site.viewer.adopt(live);
    const page = await site.open('/runs/live');
    await showsAtLeast(page, live.progress().step + 3);
    await page.getByRole('switch', { name: 'Live frontier' }).check();
    await seen(page, /This is no single moment|Everyone is at/);

    await link(page, 'Step inside').click();
    await button(page, 'Pause the run').click();
    await seen(page, 'live, paused');
    expect(live.progress().held).toBe(true);
    const form = page.getByRole('form', { name: 'Intervene' });
    await form.getByLabel('Who').fill(CHINESE);
    await form.getByLabel('They will remember').fill('井水干了。');
    await button(page, 'Make it happen').click();
    await seen(page, /Logged. It happens in step/);
    expect(await form.getByRole('status').textContent()).toContain('Whisper to 王小明: 井水干了。');
    await button(page, 'Stop the run').click();
    await button(page, 'Resume it here').waitFor();
    const history = await History.open(store, 'live');
    const stoppedAt = timeAt(history.started.calendar, history.run.progress.step).slice(11, 16);
    await seen(page, new RegExp(`Step inside at .*${stoppedAt}`));
    const logged = await history.all({ kinds: ['intervened'] });
    expect(logged).toMatchObject([
      { intervention: { to: [CHINESE], message: { text: '井水干了。' } } },
    ]);
  });

  test('a player joins, talks and walks, and the run then replays', async () => {
    const page = await site.open('/runs/base?step=150');
    await link(page, 'Step inside').click();
    await page.getByLabel('Steps to run').fill('300');
    await button(page, 'Fork and step inside').click();
    await page.getByLabel('Your name').fill('访客');
    await page.getByLabel('Arrive next to').fill('Ada Finch');
    await button(page, 'Join the town').click();
    await page.getByLabel('Speak to').selectOption('Ada Finch');
    await page.getByLabel('Your words').fill('早上好！ What is new?');
    await page.keyboard.press('Enter');
    const answer = page.getByRole('log').locator('li:not(.own)', { hasText: 'Ada Finch' }).first();
    await page.getByRole('log').getByText('早上好！ What is new?', { exact: true }).waitFor();
    const words = await answer.locator('span').textContent();

    const id = new URL(page.url()).pathname.split('/')[2];
    const where = async () =>
      JSON.stringify((await site.get(`/runs/${id}/frontier`)).figures[4].at);
    const start = await where();
    await page.locator('canvas').click({ position: { x: 40, y: 40 } });
    await until(async () => (await where()) !== start);
    await button(page, 'Leave').click();
    await ended(id);

    const { difference, digest, llmCalls } = await replayRun(store, id);
    expect([difference, digest, llmCalls]).toEqual([
      undefined,
      (await store.find(id)).progress.digest,
      0,
    ]);
    await page.goto(`${site.viewer.origin}/runs/${id}/resident/4?step=450&page=conversations`);
    await page.locator('.lines').getByText(words, { exact: true }).first().waitFor();
  });
});

describe('other worlds', () => {
  const world = (name, space, speed, members, proceed) => ({
    name,
    space,
    radius: 1,
    speed,
    steps: 5,
    members,
    agents: { one: { proceed } },
  });
  const people = (count, at) =>
    Array.from({ length: count }, (_, id) => ({ name: `Agent ${id}`, at: at(id) }));

  test('a network is laid out and coloured by stance', async () => {
    const members = people(200, (x) => ({ x, y: 0 }));
    const space = {
      kind: 'network',
      nodes: members.map(({ name }) => name),
      edges: members.slice(1).map((_, id) => [id + 1, id >> 1]),
    };
    const opine = ({ random, view }) => ({
      face: { stance: random.next() * 2 - 1, post: `Post by ${view.self.id}` },
    });
    await simulate(world('forum', space, 0, members, opine), { store, id: 'forum' });
    const page = await site.open('/runs/forum?step=2&follow=7');
    await drawn(page, 'Post by 7');
    await seen(page, 'undecided');
    expect(await link(page, 'Network').getAttribute('aria-current')).toBe('page');
  });

  test('a plane with any faces is drawn, and has a page for each agent', async () => {
    const faces = [null, 7, 'plain', ['a', 'b'], { energy: 0.256, says: 5, emoji: {} }];
    const drift = ({ view: { self }, note }) => {
      note({ topic: 'constructor', text: 'drifted' });
      return { move: { x: self.at.x + 0.01, y: self.at.y }, face: faces[self.id] };
    };
    await simulate(
      world(
        'pond',
        { kind: 'plane' },
        0.02,
        people(5, (id) => ({ x: id, y: id % 2 })),
        drift,
      ),
      { store, id: 'pond' },
    );
    const page = await site.open('/runs/pond/resident/4?step=3');
    await drawn(page, 'energy 0.26');
    await page.getByRole('link', { name: /step 2.*drifted/ }).click();
    await seen(page, 'No cause is recorded for this.');
  });
});

describe('when things are amiss', () => {
  test('a missing run, view or resident says so', async () => {
    const page = await site.open('/runs/nothing');
    await seen(page, 'This store has no run "nothing".');
    for (const [path, words] of [
      ['/runs/base/nothing', 'There is no such view'],
      ['/runs/base/resident/99', 'There is no such resident'],
      ['/nothing', 'There is no such page'],
    ]) {
      await page.goto(site.viewer.origin + path);
      await seen(page, words);
    }
    expect(await link(page, 'See all runs').getAttribute('href')).toBe('/');
  });

  test('a lost server is reported, and the picture comes back with it', async () => {
    const page = await site.open('/runs/base?step=5');
    await shows(page, 5);
    await page.route('**/api/**', (route) => route.abort());
    await page.getByRole('slider', { name: 'Moment' }).fill('290');
    expect(await page.getByRole('alert').first().textContent()).toContain('does not answer');
    await page.unroute('**/api/**');
    await shows(page, 290);
  });

  test('without the token, a browser can watch and is told why it cannot fork', async () => {
    const page = await site.open('/runs/base/compare?step=5', { withToken: false });
    await seen(page, 'This browser can only watch');
    await shows(page, 5);
    expect(await button(page, 'Fork').isDisabled()).toBe(true);
  });

  test('no view is wider than a phone', async () => {
    const page = await site.open('/', { width: 375 });
    for (const path of [
      '/',
      '/runs/base?follow=1',
      '/runs/base/resident/1',
      '/runs/base/schedule',
      '/runs/base/compare?with=base&news=party',
      '/runs/base/inside',
    ]) {
      await page.goto(site.viewer.origin + path);
      await page.locator('canvas[data-step], .runs').first().waitFor();
      expect([path, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
        path,
        375,
      ]);
    }
  });
});
