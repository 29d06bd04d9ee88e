import { expect, test } from '@jest/globals';
import { audit } from '../../src/analysis/audit/audit.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun } from '../../src/runtime/start.js';
import { lockStepReference, randomChannels } from '../support/randomChannels.js';
import { forSeeds } from '../support/seeds.js';
import { simulate, testGateway } from '../support/simulate.js';

const MODES = ['serial', 'metropolis', 'lookahead', 'runahead'];

/** Runs a scenario, checks it against a digest and the audit, and counts what made it a hard case. */
async function expectSame({ world, interventions }, mode, seed, digest, seen) {
  const { summary, store, events } = await simulate(world, { mode, interventions, seed });
  expect(summary).toMatchObject({ mode, status: 'finished', digest });
  expect((await audit(store, summary.runId)).faults).toEqual([]);
  const acted = events.filter(({ kind }) => kind === 'acted');
  const last = new Map();
  for (const [index, event] of acted.entries()) {
    seen.ahead += Number(event.step < acted[index - 1]?.step);
    seen.read += Number(event.reads?.some(({ count }) => count > 0) ?? false);
    seen.wokenByMail += Number(!!event.received && last.get(event.agent)?.restUntil > event.step);
    last.set(event.agent, event);
  }
}

function expectHard(seen) {
  if (!process.env.SEED) for (const count of Object.values(seen)) expect(count).toBeGreaterThan(20);
}

test('with no space, every mode ends in the states of an independent lock-step run', async () => {
  const seen = { ahead: 0, read: 0, wokenByMail: 0 };
  await forSeeds(9, async (seed) => {
    const scenario = randomChannels(seed, { steps: 20 });
    const { world, interventions } = scenario;
    const { summary, history } = await simulate(world, { mode: 'sync', interventions, seed });
    const expected = await lockStepReference(scenario, seed);
    const states = await history.states([...expected.keys()], world.steps);
    expect(expected.map((_, id) => states.get(id)?.state)).toEqual(expected);
    for (const mode of MODES.slice(0, 3))
      await expectSame(scenario, mode, seed, summary.digest, seen);
  });
  expectHard(seen);
});

test('with space too, every mode gives the lock-step digest and a clean audit', async () => {
  const seen = { ahead: 0, read: 0, wokenByMail: 0 };
  await forSeeds(9, async (seed) => {
    const scenario = randomChannels(seed, { space: true, steps: 20 });
    const { world, interventions } = scenario;
    const { summary } = await simulate(world, { mode: 'sync', interventions, seed });
    for (const mode of MODES.slice(1)) await expectSame(scenario, mode, seed, summary.digest, seen);
  });
  expectHard(seen);
});

test('a fork at any cut repeats its parent for free, with the messages on their way, and replays', () =>
  forSeeds(6, async (seed) => {
    const { world, interventions } = randomChannels(seed, { space: seed % 2 > 0, steps: 20 });
    const { summary, store } = await simulate(world, { interventions });
    const options = { at: (seed * 7) % 20, mode: MODES[seed % 3], world, gateway: testGateway() };
    const fork = await (await forkRun(store, summary.runId, options)).done;
    expect(fork).toMatchObject({ digest: summary.digest, llmCalls: 0 });
    expect((await audit(store, fork.runId)).faults).toEqual([]);
    const replay = await replayRun(store, fork.runId, { world });
    expect(replay).toMatchObject({ status: 'finished', digest: summary.digest });
  }));
