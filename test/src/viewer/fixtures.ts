import { request } from 'node:http';
import { afterAll } from '@jest/globals';
import { startRun } from '../../../src/runtime/start.js';
import { Session } from '../../../src/service/session.js';
import { startViewer } from '../../../src/viewer/server.js';
import { prepareHamlet } from '../worlds/town/scenario/hamlet.js';

export const HOSTILE = '<img src=x onerror=window.hacked=1>';
export const CHINESE = '王小明';
export const PROVERB = '千里之行，始于足下。';
export const NEWS = 'There is a party at the Blue Café today at 17:00, and everyone is invited.';

const housemate = (name, more = {}) => ({
  name,
  home: 'Elm House',
  at: 'Elm House / kitchen',
  traits: 'warm, talkative',
  routine: 'Wakes at 06:00 and has breakfast at home at 07:00. Works at the Blue Café from 07:30.',
  ...more,
});

/** Ada knows some news, and tells those whom she has breakfast with. Bo sleeps late. */
export const prepareVillage = (changes = {}) =>
  prepareHamlet({
    steps: 300,
    news: { party: { text: NEWS, knownBy: ['Ada Finch'] } },
    residents: [
      housemate('Ada Finch'),
      housemate(HOSTILE, { memories: ['<script>window.hacked=1</script>'] }),
      housemate(CHINESE, { memories: [PROVERB], background: '他在咖啡馆工作。' }),
      { name: 'Bo Wren', home: 'Oak House', routine: 'Wakes at 11:00 and goes to bed at 23:00.' },
    ],
    ...changes,
  });

/** It takes the town's first revision, so that the tests' moments stay where they are. */
export async function runVillage(store, id, options = {}, changes = {}) {
  const { source, ...prepared } = await prepareVillage(changes);
  const first = { ...prepared, source: { ...source, revision: undefined } };
  return (await startRun(store, first, { id, ...options })).done;
}

export const sessionOn = (store, settings = {}) => new Session({ store, warn() {}, ...settings });

const viewers = [];
afterAll(() => Promise.all(viewers.map((viewer) => viewer.close())));

/** A viewer on a free port, closed after the test file, and ways to ask it. */
export async function serve(store, { session, ...options } = {}) {
  const viewer = await startViewer(sessionOn(store, session), { port: 0, ...options });
  viewers.push(viewer);
  const { port } = new URL(viewer.origin);

  /** Unlike `fetch`, this sends any header and any path as they are given. */
  const raw = (path, { method = 'GET', headers = {}, body = undefined } = {}) =>
    new Promise((resolve, reject) => {
      const asking = request(
        { host: '127.0.0.1', port, path, method, headers, agent: false },
        (response) => {
          const chunks = [];
          response.on('data', (chunk) => chunks.push(chunk));
          response.on('end', () => {
            const text = Buffer.concat(chunks).toString();
            resolve({ status: response.statusCode, headers: response.headers, text });
          });
        },
      );
      asking.on('error', reject).end(body);
    });
  const writing = { authorization: `Bearer ${viewer.token}`, 'content-type': 'application/json' };
  const valueOf = ({ status, text }) => {
    if (status !== 200) throw new Error(`${status} ${JSON.parse(text).error}`);
    return JSON.parse(text);
  };
  return {
    viewer,
    port,
    raw,
    writing,
    get: async (path) => valueOf(await raw(`/api${path}`)),
    post: async (path, body = {}) =>
      valueOf(
        await raw(`/api${path}`, { method: 'POST', headers: writing, body: JSON.stringify(body) }),
      ),
  };
}

/** Reads something again and again until it is truthy. The test's own timeout bounds the wait. */
export async function until(read) {
  for (;;) {
    const value = await read();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}
