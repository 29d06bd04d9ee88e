import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { createRandom } from '../../domain/random.js';
import { launchChromium } from './chromium.js';

/*
 * Times the viewer on a stored run, from a cold start of the built command. It is no test, since
 * its figures depend on the machine.
 *
 *   npx tsx test/browser/measure.ts RUN [--store DIR] [--overview]
 */

const SEEKS = 40;
const STEPS_A_SECOND = 6;
const MOST_STEPS_PLAYED = 36;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    store: { type: 'string', default: '.metropolis' },
    overview: { type: 'boolean', default: false },
    command: { type: 'string', default: 'dist/src/cli/main.js' },
  },
});

const spreadOf = (times) => {
  const at = (share) =>
    Math.round(times.toSorted((a, b) => a - b)[Math.ceil(share * times.length) - 1]);
  return { median: at(0.5), p95: at(0.95), worst: at(1) };
};

/** Runs in the page: the time from a move of the scrubber until that moment is drawn. */
async function seek(step) {
  const slider = document.querySelector('.scrubber input');
  const startMs = performance.now();
  slider.value = step;
  slider.dispatchEvent(new Event('input'));
  while (document.querySelector('canvas').dataset.step !== String(step))
    await new Promise(requestAnimationFrame);
  return performance.now() - startMs;
}

/** Runs in the page: the gaps between frames. */
async function frames(forMs) {
  const times = [await new Promise(requestAnimationFrame)];
  while (times.at(-1) - times[0] < forMs) times.push(await new Promise(requestAnimationFrame));
  return times.slice(1).map((time, index) => time - times[index]);
}

async function play(page, fromStep, forMs) {
  await page.evaluate(seek, fromStep);
  await page.getByRole('combobox', { name: 'Speed' }).selectOption(String(STEPS_A_SECOND));
  await page.getByRole('button', { name: 'Play' }).click();
  const beforeMs = await pageCpuMs();
  const gaps = await page.evaluate(frames, forMs);
  const cpuMs = (await pageCpuMs()) - beforeMs;
  const steps = Number(await page.locator('canvas').getAttribute('data-step')) - fromStep;
  await page.getByRole('button', { name: 'Pause' }).click();
  const seconds = gaps.reduce((a, b) => a + b) / 1000;
  return {
    framesASecond: Math.round(gaps.length / seconds),
    frameMs: spreadOf(gaps),
    pageCpuMsAFrame: Number((cpuMs / gaps.length).toFixed(1)),
    stepsASecond: Number((steps / seconds).toFixed(1)),
  };
}

async function timeMap({ url, origin, startMs, servingMs }) {
  // With a query, even a world with no map opens on its picture.
  await page.goto(`${url}&map`);
  await page.waitForFunction(() => document.querySelector('canvas')?.dataset.step, null, {
    timeout: 120_000,
  });
  const pictureMs = performance.now() - startMs;
  const bytes = await page.evaluate(() =>
    performance.getEntriesByType('resource').reduce((sum, one) => sum + one.transferSize, 0),
  );

  const { firstStep, step, agents } = await (
    await fetch(`${origin}/api/runs/${encodeURIComponent(positionals[0])}`)
  ).json();
  // The worst case: the far end, asked for before the index has got there.
  const coldSeekMs = await page.evaluate(seek, step);
  const random = createRandom('seeks');
  const seeks = [];
  while (seeks.length < SEEKS)
    seeks.push(await page.evaluate(seek, random.integer(firstStep, step)));

  const fromStep = firstStep + Math.floor((step - firstStep) / 4);
  const playMs = (1000 * Math.min(MOST_STEPS_PLAYED, (step - fromStep) / 2)) / STEPS_A_SECOND;
  const asOpened = await play(page, fromStep, playMs);
  await page.getByRole('button', { name: 'Show everything' }).click();
  await page.waitForTimeout(1500);
  return {
    agents,
    steps: step - firstStep,
    linkToFirstPictureMs: Math.round(pictureMs - servingMs),
    commandToFirstPictureMs: Math.round(pictureMs),
    bytesToFirstPicture: bytes,
    firstSeekToTheEndMs: Math.round(coldSeekMs),
    seekMs: spreadOf(seeks),
    playing: { asOpened, everything: await play(page, fromStep, playMs) },
  };
}

/** What the page shows once each part of the overview is there. */
const OVERVIEW_PARTS = {
  status: '[aria-label=Status] h2',
  costAndCalls: '.figures',
  tabs: '.top .tabs a + a',
  refusalsAndFallbacks: '.problems ul:not([aria-label])',
  warnings: '[aria-label=Warnings]',
  measures: '[aria-label=Measures] :is(.plot svg, .empty)',
};

async function timeOverview({ url, startMs }) {
  await page.goto(url.replace('?', '/overview?'), { waitUntil: 'commit' });
  const times = Object.entries(OVERVIEW_PARTS).map(async ([name, selector]) => {
    const isThere = (selector) => document.querySelector(selector);
    await page.waitForFunction(isThere, selector, { polling: 25, timeout: 120_000 });
    return [name, Math.round(performance.now() - startMs)];
  });
  return { commandToMs: Object.fromEntries(await Promise.all(times)) };
}

const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1360, height: 820 } });
const devtools = await page.context().newCDPSession(page);
await devtools.send('Performance.enable');
const pageCpuMs = async () =>
  1000 *
  (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'ProcessTime')
    .value;
const startMs = performance.now();
const server = spawn(
  process.execPath,
  [values.command, 'view', positionals[0], '--store', values.store, '--port', '0', '--json'],
  { stdio: ['ignore', 'pipe', 'inherit'] },
);
try {
  const [line] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit')]);
  const { url, origin } = JSON.parse(String(line));
  const servingMs = performance.now() - startMs;
  const time = values.overview ? timeOverview : timeMap;
  const figures = {
    loadAverage: loadavg()[0],
    commandToServingMs: Math.round(servingMs),
    ...(await time({ url, origin, startMs, servingMs })),
  };
  console.log(JSON.stringify(figures, null, 2));
} finally {
  server.kill('SIGINT');
  await browser.close();
}
