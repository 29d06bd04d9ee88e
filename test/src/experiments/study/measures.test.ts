import { expect, test } from '@jest/globals';
import { simulate } from '../../../support/simulate.js';
import { chat } from '../../analysis/why/gossip.js';
import { measure } from './measures/measure.js';

/** A step is a minute. Tiles 2 and 3 are the hall. Each agent walks its own list of tiles. */
const WALKS = {
  Stays: [2],
  Passes: [1, 1, 1, 2, 1],
  Early: [2, 2, 1],
  Twice: [1, 1, 2, 1, 1, 2, 2, 1],
  Leaves: [3],
};
const hall = {
  name: 'hall',
  space: {
    kind: 'grid',
    terrain: { width: 4, height: 1, walls: [0, 0, 0, 0], rooms: [0, 0, 1, 1] },
  },
  radius: 0,
  speed: 1,
  steps: 10,
  calendar: { start: '2031-05-16T12:00:00', secondsPerStep: 60 },
  scenery: { rooms: [{ room: 1, building: 'Town Hall', name: 'stage' }] },
  members: Object.entries(WALKS).map(([name, [x]]) => ({ name, at: { x, y: 0 } })),
  agents: {
    agent: {
      proceed({ step, view: { self }, note }) {
        const category = step === 0 ? 'work' : step === 8 && 'meal';
        if (category) note({ topic: 'action', text: category, data: { category } });
        if (step === 1 && self.id === 0) note({ topic: 'fallback', text: 'No answer.' });
        return { move: { x: WALKS[self.name][step + 1] ?? self.at.x, y: 0 } };
      },
    },
  },
};
const { history } = await simulate(hall, {
  interventions: [{ step: 3, kind: 'leave', name: 'Leaves' }],
});

test.each([
  [0, 4],
  [2, 3],
  [3, 2],
  [4, 1],
  [99, 1],
])('with a least stay of %i minutes, %i attend', async (minutes, count) => {
  const written = {
    measure: 'attendance',
    place: 'town hall',
    from: '12:02',
    to: '12:08 pm',
    minutes,
  };
  const { value, curve } = await measure(history, written);
  expect(value).toBe(count);
  expect([curve[0], curve.at(-1)]).toEqual([
    [0, 3],
    [7, 1],
  ]);
});

test('time is counted until an agent leaves', async () => {
  expect((await measure(history, { measure: 'time-use' })).value).toEqual({
    work: 36 / 44,
    meal: 8 / 44,
  });
});

test('a pair is acquainted once each has spoken, and news counts each knower once', async () => {
  const script = [
    [1, 'Ada', 'Bo', 'A storm is coming.'],
    [3, 'Bo', 'Ada', 'A storm!'],
    [5, 'Bo', 'Ada', 'Goodbye.'],
    [7, 'Cy', 'Di', 'Hello?'],
  ];
  const talks = await chat({ seeds: { Ada: ['A storm is coming.'] }, script });
  expect(await measure(talks, { measure: 'acquaintance' })).toMatchObject({
    value: 1 / 15,
    curve: [[3, 1 / 15]],
  });
  expect(await measure(talks, { measure: 'spread', phrase: 'storm' })).toMatchObject({
    value: 2,
    curve: [
      [0, 1],
      [2, 2],
    ],
  });
});
