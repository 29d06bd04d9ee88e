import { expect, test } from '@jest/globals';
import { check } from '../../../src/experiments/check/check.js';
import { forkRun } from '../../../src/runtime/start.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { eventsOf, simulate } from '../../support/simulate.js';

const world = {
  name: 'post',
  space: { kind: 'grid' },
  radius: 1,
  speed: 0,
  steps: 10,
  members: ['Ada', 'Bo'].map((name, x) => ({ name, at: { x, y: 0 } })),
  agents: { agent: { proceed: () => ({}) } },
};
const tell = (name, step) => ({ kind: 'tell', step, to: [name], message: 'psst' });
const leave = (name, step) => ({ kind: 'leave', step, name });
const join = (name, step) => ({ kind: 'join', step, member: { name, at: { x: 5, y: 0 } } });

const { store } = await simulate(world, {
  id: 'base',
  interventions: [leave('Bo', 4), join('Cy', 4), tell('Ada', 8), tell('Bo', 9)],
});

test.each([
  ['after leaving', tell('Bo', 5), /^Bo leaves in step 4, .* sent in step 5/],
  ['before arriving', tell('Cy', 4), /^Cy joins in step 4, .* sent in step 4/],
  ["of the parent's, cut off by a departure", leave('Ada', 7), /^Ada leaves in step 7, .* step 8/],
  ['in the step of leaving', tell('Bo', 4), /^Bo leaves in step 4, .* sent in step 4/],
  ['just before leaving', tell('Bo', 3), undefined],
  ['just after arriving', tell('Cy', 5), undefined],
])('mail %s is warned of only if nobody reads it', async (_, intervention, warning) => {
  const warnings = [];
  const options = { at: 2, world, interventions: [intervention] };
  const live = await forkRun(store, 'base', { ...options, warn: (text) => warnings.push(text) });
  await live.done;
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  if (intervention.kind !== 'tell') return;
  const read = await eventsOf(store, live.id, { kinds: ['acted'] });
  expect(read.some(({ mail }) => mail?.includes(4))).toBe(warning === undefined);
});

test('check gives the warnings that the run would', async () => {
  const interventions = [leave('Bo', 4), tell('Bo', 5), tell('Ada', 10)];
  const warnings = [];
  await simulate(world, { interventions, warn: (text) => warnings.push(text) });
  expect(warnings).toHaveLength(2);
  const prepare = async () => ({ ...prepareProgram(world), interventions });
  expect((await check(prepare, { sample: 2 })).warnings).toEqual(warnings);
});
