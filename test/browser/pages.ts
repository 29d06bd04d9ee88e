import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, afterEach, expect } from '@jest/globals';
import { scratch } from '../support/scratch.js';
import { serve } from '../src/viewer/fixtures.js';
import { launchChromium } from './chromium.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const WAIT_MS = 120_000;

let browser;
let pages;
const visits = [];
afterAll(() => browser?.close());

// Whatever a test did, no script broke, none was smuggled in, and no other host was asked.
afterEach(async () => {
  for (const { page, faults } of visits.splice(0)) {
    const hacked = await page.evaluate(
      () => window.hacked ?? document.querySelector('img[src=x]')?.outerHTML,
    );
    await page.context().close();
    expect({ hacked, faults }).toEqual({ hacked: undefined, faults: [] });
  }
});

function build() {
  const folder = scratch();
  const vite = join(root, 'node_modules/vite/bin/vite.js');
  execFileSync(
    process.execPath,
    [vite, 'build', 'src/viewer/app', '--outDir', folder, '-l', 'error'],
    {
      cwd: root,
      env: { ...process.env, NODE_ENV: 'production' },
    },
  );
  return pathToFileURL(`${folder}/`);
}

/** Serves a store with the app as its source is now, and gives a way to open its pages. */
export async function serveApp(store, options = {}) {
  pages ??= build();
  browser ??= await launchChromium();
  const api = await serve(store, { pages, ...options });
  return { ...api, open: (path, how = {}) => open(api.viewer, path, how) };
}

async function open({ origin, token }, path, { width = 1280, withToken = true }) {
  const page = await (await browser.newContext({ viewport: { width, height: 800 } })).newPage();
  const faults = [];
  visits.push({ page, faults });
  page.setDefaultTimeout(WAIT_MS);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url().startsWith(origin) || faults.push(request.url()));
  page.on(
    'console',
    (message) => /Security Policy/i.test(message.text()) && faults.push(message.text()),
  );
  await page.addInitScript(recordCanvasText);
  await page.goto(
    `${origin}${path}${withToken ? `${path.includes('?') ? '&' : '?'}token=${token}` : ''}`,
  );
  return page;
}

function recordCanvasText() {
  const { fillText } = CanvasRenderingContext2D.prototype;
  window.drawn = new Set();
  CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
    window.drawn.add(text);
    fillText.call(this, text, ...rest);
  };
}

/** Waits until the map has drawn some words. */
export const drawn = (page, words) =>
  page.waitForFunction((words) => [...window.drawn].some((text) => text.includes(words)), words);

export const shows = (page, step) => page.locator(`canvas[data-step="${step}"]`).first().waitFor();

export const showsAtLeast = (page, step) =>
  page.waitForFunction(
    (step) => Number(document.querySelector('canvas')?.dataset.step) >= step,
    step,
  );
