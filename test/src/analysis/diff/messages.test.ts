import { expect, test } from '@jest/globals';
import { diffRuns } from '../../../../src/analysis/diff/diff.js';
import { describeDiff } from '../../../../src/analysis/diff/text.js';
import { simulate } from '../../../support/simulate.js';
import { relay, whisper } from '../why/relay.js';

test('a difference travels along reads and mail, and misses one who reads nothing', async () => {
  const quiet = await simulate(relay);
  const told = await simulate(relay, { interventions: [whisper] });
  const diff = await diffRuns(quiet.history, told.history);
  expect(
    diff.divergences.map(({ name, step, how, through }) => [name, step, how, through]),
  ).toEqual([
    ['Ada', 1, 'intervention', []],
    ['Bo', 2, 'message', ['Ada']],
    ['Cy', 3, 'message', ['Bo']],
    ['Di', 4, 'message', ['Cy']],
    ['Editor', 5, 'message', ['Di']],
    ['Eve', 6, 'message', ['Editor']],
  ]);
  expect(describeDiff(diff)).toMatch(/step 3 +Cy +read a message of Bo/);
});
