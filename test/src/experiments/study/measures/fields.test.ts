import { beforeAll, describe, expect, test } from '@jest/globals';
import { defineWorld } from '../../../../../domain/define.js';
import { simulate } from '../../../../support/simulate.js';
import { measure } from './measure.js';

/** What each gives in rounds 0 to 3. Di leaves in step 2. The bank and the bot are no people. */
const GIFTS = { Ada: [0, 2, 4, 6], Bo: [8, 8, 0, 0], Cy: [1, 1, 1, 1], Di: [5, 7] };
const NAMES = { Ada: 'xxyy', Bo: 'yyyy', Cy: 'zzzx', Di: 'xy' };

function player({ step, state, view: { self }, note }) {
  const contribution = GIFTS[self.name]?.[step] ?? 100;
  const data = { contribution, choice: NAMES[self.name]?.[step], late: step >= 2 };
  if (self.name !== 'Bot') note({ topic: 'decision', text: '', data });
  const purse = { given: (state?.purse.given ?? 0) + contribution };
  return {
    state: { purse, mood: 'calm' },
    face: { stance: self.name in GIFTS ? contribution / 10 : 1 },
  };
}

const world = defineWorld({
  name: 'gifts',
  steps: 4,
  members: [
    ...Object.keys(GIFTS).map((name) => ({ name, face: { stance: 0.2 } })),
    { name: 'Bank', institution: true },
    { name: 'Bot', kind: 'bot' },
  ],
  agents: { player, bot: player },
  measures: {
    given: { measure: 'sum', of: 'state.purse.given', without: ['bot'] },
    contribution: { measure: 'contribution', min: 0, max: 20 },
    broken: { measure: 'mean', of: 'purse' },
  },
});

let history;
beforeAll(async () => {
  ({ history } = await simulate(world, {
    interventions: [{ kind: 'leave', step: 2, name: 'Di' }],
  }));
});

const GIVEN = { of: 'state.purse.given', without: ['bot'] };
const GIFT = { of: 'note.decision.contribution' };

test.each([
  [{ measure: 'mean', ...GIVEN }, (12 + 16 + 4) / 3],
  [{ measure: 'mean', ...GIVEN, to: 2 }, (2 + 16 + 2 + 12) / 4],
  [{ measure: 'mean', of: 'state.purse.given' }, (12 + 16 + 4 + 400) / 4],
  [{ measure: 'sd', ...GIVEN, to: 1 }, Math.sqrt(10.25)],
  [{ measure: 'share', ...GIVEN, above: 4, below: 16 }, 1 / 3],
  [{ measure: 'share', of: 'state.mood', is: 'Calm' }, 1],
  [{ measure: 'sum', ...GIFT }, 44],
  [{ measure: 'mean', ...GIFT, use: 'last' }, (6 + 0 + 1 + 7) / 4],
  [{ measure: 'mean', ...GIFT, from: '1', to: 3 }, (3 + 4 + 1 + 7) / 4],
  [{ measure: 'mean', ...GIFT, only: { late: 'yes' } }, (5 + 0 + 1) / 3],
  [{ measure: 'share', ...GIFT, is: 0 }, (0.25 + 0.5 + 0 + 0) / 4],
  [{ measure: 'share', of: 'note.decision.late' }, (0.5 * 3 + 0) / 4],
  [{ measure: 'stance' }, (0.6 + 0 + 0.1) / 3],
  [{ measure: 'polarisation', to: 1 }, Math.sqrt(0.1025)],
  [{ measure: 'contribution' }, (3 + 4 + 1 + 6) / 4],
  [{ measure: 'consensus' }, 3 / 4],
  [{ measure: 'consensus', to: 1 }, 2 / 4],
  [{ measure: 'world', name: 'given' }, 32],
  [{ measure: 'given', to: 1 }, 14],
  [{ measure: 'mean', of: 'state.purse.given', who: ['bank'] }, 400],
  [{ measure: 'sum', ...GIFT, who: ['Bank', 'Ada'] }, 412],
  [{ measure: 'sum', of: 'state.purse.given', who: ['bot'] }, 400],
])('%j', async (written, value) => {
  expect((await measure(history, written)).value).toBeCloseTo(value, 12);
});

test("a curve follows the agents who are there, from the world's first faces on", async () => {
  const { curve, byAgent } = await measure(history, { measure: 'stance' });
  expect(curve.map(([step, value]) => [step, Number(value.toFixed(3))])).toEqual([
    [0, 0.2],
    [1, 0.35],
    [2, 0.45],
    [3, 0.167],
    [4, 0.233],
  ]);
  expect([...byAgent]).toEqual([
    [0, 0.6],
    [1, 0],
    [2, 0.1],
  ]);
});

test("a world's declaration gives a shipped measure its range, unless the study gives another", async () => {
  expect((await measure(history, { measure: 'contribution' })).scale).toEqual({ min: 0, max: 20 });
  const own = await measure(history, { measure: 'contribution', max: 10 });
  expect(own.scale).toEqual({ min: 0, max: 10 });
});

test('a field that nobody has is missing, with its reason', async () => {
  const { value, missing } = await measure(history, { measure: 'mean', of: 'state.prse' });
  expect([value, missing]).toEqual([undefined, 'no agent has state.prse']);
});

describe('a measure is refused, by its name', () => {
  test.each([
    [{ measure: 'mean', of: 'state.mood' }, /"mean mood": state.mood is "calm", and no number/],
    [{ measure: 'share', ...GIFT }, /Give "is", "above" or "below"/],
    [{ measure: 'mean', ...GIFT, min: 0, max: 7 }, /is 8, outside "min" and "max"/],
    [{ measure: 'mean', ...GIFT, min: 0 }, /both "min" and a greater "max"/],
    [{ measure: 'mean', ...GIVEN, use: 'sum' }, /"use" is for notes/],
    [{ measure: 'mean', ...GIFT, to: 9 }, /covers steps 0 to 9/],
    [{ measure: 'mean', ...GIFT, to: '12:00' }, /has no clock/],
    [{ measure: 'world', name: 'gven' }, /It has: given, contribution, broken/],
    [{ measure: 'world', name: 'broken' }, /declaration is wrong at "of"/],
    [{ measure: 'mean', ...GIFT, who: ['Bnak'] }, /who.*Bank/],
    [{ measure: 'share', ...GIFT, use: 'sum' }, /cannot use "sum"/],
    [{ measure: 'reach' }, /no channels/],
  ])('%j', async (written, message) => {
    await expect(measure(history, written)).rejects.toThrow(message);
  });
});
