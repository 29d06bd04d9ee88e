import { beforeAll, expect, test } from '@jest/globals';
import { spread } from '../../../../src/analysis/why/spread.js';
import { describeWhy } from '../../../../src/analysis/why/text.js';
import { why } from '../../../../src/analysis/why/why.js';
import { simulate } from '../../../support/simulate.js';
import { CLAIM, relay, whisper } from './relay.js';

let history;
beforeAll(async () => {
  ({ history } = await simulate(relay, { interventions: [whisper] }));
});

function mainLine(link) {
  const next = link.links.find(({ main }) => main);
  return [link, ...(next ? mainLine(next) : [])];
}

const messagesOn = (root) =>
  mainLine(root)
    .filter(({ kind }) => kind === 'message' || kind === 'letter')
    .map(({ name, id }) => name ?? id);

test.each([
  ['a phrase', { agent: 'Di', phrase: CLAIM }],
  ['a step', { agent: 'Di', step: 4 }],
  ['an id', { note: 'm3.4.0' }],
])('a false post is traced through three reposts, from %s', async (_name, query) => {
  const explanation = await why(history, query);
  expect(explanation.roots.map(messagesOn)).toEqual([['Di', 'Cy', 'Bo', 'Ada', 'i0']]);
  expect(describeWhy(explanation)).toContain('● Bo · message (wall/Bo) · step 2  [m1.2.0]');
});

test('its spread names who had it from whom, and no institution that relayed it', async () => {
  const { learners, agents } = await spread(history, CLAIM);
  expect(agents).toBe(6);
  expect(learners.map(({ name, step, how, source }) => [name, step, how, source])).toEqual([
    ['Ada', 1, 'intervention', 'i0'],
    ['Bo', 2, 'told', 'm0.1.0'],
    ['Cy', 3, 'told', 'm1.2.0'],
    ['Di', 4, 'told', 'm2.3.0'],
    ['Eve', 6, 'told', 'm3.4.0'],
  ]);
});

test.each([undefined, CLAIM])('its effects reach every reposter (phrase: %s)', async (phrase) => {
  const { touched } = await why(history, { note: 'i0', forward: true, phrase });
  expect(touched.map(({ name, items }) => [name, items])).toEqual([
    ...['Ada', 'Bo', 'Cy', 'Di'].map((name) => [name, 3]),
    ['Editor', 1],
    ['Eve', 3],
  ]);
});
