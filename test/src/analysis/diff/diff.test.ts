import { expect, test } from '@jest/globals';
import { diffRuns } from '../../../../src/analysis/diff/diff.js';
import { describeDiff } from '../../../../src/analysis/diff/text.js';
import { History } from '../../../../src/runtime/history.js';
import { forkRun } from '../../../../src/runtime/start.js';
import { randomWorld } from '../../../support/randomWorld.js';
import { simulate } from '../../../support/simulate.js';

/** Neighbours in a row catch a cough for three steps. The last agent is out of everyone's sight. */
const row = {
  name: 'row',
  space: { kind: 'grid' },
  radius: 1,
  speed: 0,
  steps: 20,
  members: [0, 1, 2, 9].map((x) => ({ name: `at${x}`, at: { x, y: 0 }, face: 'well' })),
  agents: {
    agent: {
      proceed({ step, view, state }) {
        const exposed = view.mail.length > 0 || view.others.some(({ face }) => face === 'ill');
        const since = state ?? (exposed ? step : null);
        return { state: since, face: since !== null && step < since + 3 ? 'ill' : 'well' };
      },
    },
  },
};

const { store, history: base } = await simulate(row);

async function forked(...interventions) {
  const live = await forkRun(store, base.run.id, { at: 4, world: row, interventions });
  await live.done;
  return diffRuns(base, await History.open(store, live.id));
}

const reasons = ({ divergences }) =>
  divergences.map((one) => [one.name, one.step, one.how, ...one.through]);

test('a difference is traced from agent to agent, and is seen to heal', async () => {
  const diff = await forked({ step: 5, kind: 'tell', to: ['at0'], message: 'a draught' });
  expect(reasons(diff)).toEqual([
    ['at0', 5, 'intervention'],
    ['at1', 6, 'contact', 'at0'],
    ['at2', 7, 'contact', 'at1'],
  ]);
  expect(diff.curve.map(({ step, reached, astray }) => [step, reached, astray])).toEqual([
    [5, 1, 1],
    [6, 2, 2],
    [7, 3, 3],
    [8, 3, 2],
    [9, 3, 1],
    [10, 3, 0],
  ]);
  expect(describeDiff(diff)).toMatch(/part at step 5, with at0[^]*a draught[^]*3 of 4 agents/);
});

test('an edited place, a newcomer and a departure are each named as the cause', async () => {
  const diff = await forked(
    { step: 5, kind: 'edit', at: { x: 10, y: 0 }, thing: 'a stone' },
    { step: 7, kind: 'join', member: { name: 'new', at: { x: -1, y: 0 }, face: 'well' } },
    { step: 9, kind: 'leave', name: 'at2' },
  );
  expect(reasons(diff)).toEqual([
    ['at9', 6, 'place'],
    ['new', 7, 'intervention'],
    ['at0', 8, 'contact', 'new'],
    ['at2', 9, 'intervention'],
    ['at1', 10, 'contact', 'at2'],
  ]);
  expect(diff.agents).toBe(5);
});

test.each([1, 2, 3, 4])('in random world %i, modes agree and seeds do not', async (seed) => {
  const run = async (options) => (await simulate(randomWorld(seed).world, options)).history;
  const sync = await run({ mode: 'sync' });
  const same = await diffRuns(sync, await run({ mode: 'lookahead' }));
  expect(same).toMatchObject({ divergences: [], curve: [] });
  expect(describeDiff(same)).toContain('agree for every agent');
  const { divergences } = await diffRuns(sync, await run({ seed: 99 }));
  expect(divergences[0].how).toBe('own');
  expect(divergences.filter(({ how }) => how === 'setup')).toEqual([]);
});

test('runs are compared as far as the shorter goes, and strangers not at all', async () => {
  const short = await diffRuns(base, (await simulate(row, { steps: 6 })).history);
  expect(short).toMatchObject({ endStep: 6, divergences: [] });
  const other = await simulate({ ...row, members: [{ name: 'x', at: { x: 0, y: 0 } }] });
  await expect(diffRuns(base, other.history)).rejects.toThrow(/no agent in common/);
});

test('an intervention past the end of either run is marked, and an edited object is named', async () => {
  const at = { x: 10, y: 0 };
  const world = { ...row, scenery: { objects: [{ at, name: 'stove' }] } };
  const interventions = [
    { step: 2, kind: 'edit', at, thing: { state: 'broken' } },
    { step: 25, kind: 'tell', to: ['at0'], message: 'a draught' },
    { step: 26, kind: 'tell', message: { type: 'persona', changes: { traits: 'shy', age: 9 } } },
    { step: 30, kind: 'leave', name: 'at1' },
  ];
  const diff = await diffRuns(
    (await simulate(world)).history,
    (await simulate(world, { steps: 30, interventions })).history,
  );
  expect(describeDiff(diff)).toContain('at9  saw the stove in another state');
  expect(describeDiff(diff).match(/intervention at.*/g)).toEqual([
    'intervention at step 2: the stove at (10, 0) becomes broken',
    'intervention at step 25, to at0: "a draught" (not compared: the other run stops before it)',
    'intervention at step 26, to all: "traits: shy; age: 9" (not compared: the other run stops before it)',
    'intervention at step 30: at1 leaves (not reached: the run stops before it)',
  ]);
});
