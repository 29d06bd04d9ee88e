import { expect, test } from '@jest/globals';
import { hamlet, IN_CAFE, live, nameIn, promptOf, resident, SEATED, tell } from './hamlet.js';

const seated = (name, place, more = {}) => resident(name, { at: IN_CAFE(place), ...more });
const choicesIn = (request) => request.schema.properties.choice.enum;
/** Each resident takes the first of its wishes that is offered. */
const wishing = (wishes) => (request) => ({
  choice: wishes[nameIn(request)]?.find((wish) => choicesIn(request).includes(wish)) ?? 'go on',
});
const doings = (run, agent) => run.notes('action', agent).map(({ text }) => text);
const waitsOf = (run, agent) => {
  const actions = run.notes('action', agent);
  return actions.flatMap((action, index) =>
    action.text.startsWith('waiting') ? { ...action, endStep: actions[index + 1].step } : [],
  );
};
const beside = hamlet([seated('Ada', 0), seated('Ben', 1, { kind: 'scripted' })]);
const patient = { ...SEATED, react: wishing({ Ada: ['wait for Ben'] }) };

test('a resident waits for someone to end a conversation, at no cost, and then talks', async () => {
  const spec = hamlet([seated('Ada', 0), seated('Ben', 1), seated('Cy', 2)]);
  const react = wishing({ Ada: ['wait for Ben', 'talk to Ben'], Cy: ['talk to Ben'] });
  const modes = ['sync', 'metropolis', 'lookahead', 'runahead'];
  const runs = [];
  for (const mode of modes)
    runs.push(await live(spec, { steps: 200, mode, replies: { ...SEATED, react } }));
  expect(new Set(runs.map(({ summary }) => summary.digest)).size).toBe(1);

  const [run] = runs;
  const [wait] = waitsOf(run, 0);
  expect(run.byId.get(wait.causes[0]).request.purpose).toBe('react');
  expect(wait.endStep).toBeGreaterThan(run.notes('utterance', 2).at(-1).step);
  expect(run.calls(undefined, 0).filter(({ step }) => step > wait.step)[0].step).toBe(wait.endStep);
  expect(run.notes('utterance', 0)[0]).toMatchObject({ step: wait.endStep, data: { to: [1] } });
});

test('someone in a conversation can be waited for, and not spoken to', async () => {
  const spec = hamlet([resident('Ada'), seated('Ben', 1), seated('Cy', 2)]);
  const run = await live(spec, {
    steps: 30,
    replies: { ...SEATED, react: wishing({ Cy: ['talk to Ben'] }) },
  });
  const offered = choicesIn(run.calls('react', 0)[0].request);
  expect(offered).toContain('wait for Ben');
  expect(offered.filter((choice) => choice.startsWith('talk'))).toEqual([]);
});

test('a wait ends after a quarter of an hour, does not lead to another, and the plan goes on', async () => {
  const run = await live(beside, { steps: 200, replies: patient });
  expect(waitsOf(run, 0).map(({ endStep }) => endStep)).toEqual([90]);
  const { request } = run.calls('react', 0)[1];
  expect(promptOf(request)).toContain('Activity: waiting for Ben');
  expect(choicesIn(request)).toEqual(['talk to Ben', 'go on']);
  expect(doings(run, 0).at(-1)).toBe('reading');
});

test.each([
  ['the other leaves', { step: 20, kind: 'leave', name: 'Ben' }],
  ['the other walks off', tell(20, 'Ben', { type: 'walk', to: { x: 2, y: 5 } })],
  ['the resident is spoken to', tell(20, 'Ben', { type: 'say', text: 'Yes?' })],
  ['the resident is sent away', tell(20, 'Ada', { type: 'walk', to: { x: 2, y: 5 } })],
])('a wait ends when %s', async (_, intervention) => {
  const run = await live(beside, { steps: 40, replies: patient, interventions: [intervention] });
  expect(waitsOf(run, 0)[0].endStep).toBeGreaterThanOrEqual(20);
  expect(waitsOf(run, 0)[0].endStep).toBeLessThanOrEqual(22);
});

test('two who wait for each other both go on', async () => {
  const react = wishing({ Ada: ['wait for Ben'], Ben: ['wait for Ada'] });
  const run = await live(hamlet([seated('Ada', 0), seated('Ben', 1)]), {
    steps: 10,
    replies: { ...SEATED, react },
  });
  for (const agent of [0, 1])
    expect(doings(run, agent).slice(-2)).toEqual([expect.stringMatching(/^waiting/), 'reading']);
});
