import { describe, expect, test } from '@jest/globals';
import { audit } from '../../src/analysis/audit/audit.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun } from '../../src/runtime/start.js';
import { embeddedWith, FAST_PATHS } from '../support/fastPaths.js';
import { randomWorld, SPACES } from '../support/randomWorld.js';
import { forSeeds } from '../support/seeds.js';
import { simulate, testGateway } from '../support/simulate.js';

const OUT_OF_ORDER = ['metropolis', 'lookahead', 'runahead'];

/** The world as a recording of its own run, which is what the oracle needs. */
function withForesight(world, events) {
  const moves = events.filter((event) => event.kind === 'acted' && event.move);
  const foresee = (agent, step) =>
    moves.findLast((move) => move.agent === agent && move.step < step)?.move ??
    world.members[agent].at;
  return { ...world, foresee };
}

describe.each(SPACES)('random worlds on a %s', (kind) => {
  test('every mode ends, with the lock-step digest and a clean audit', async () => {
    const seen = { ahead: 0, wasted: 0, woken: 0 };
    await forSeeds(6, async (seed) => {
      const { world, interventions } = randomWorld(seed, {
        kind,
        ...(seed === 0 && { radius: 1, speed: 2 }),
      });
      const lockStep = await simulate(world, { mode: 'sync', interventions, seed });
      for (const mode of ['serial', ...OUT_OF_ORDER]) {
        const models = { gpus: 1 + (seed % 4) };
        const { summary, store, events } = await simulate(world, {
          mode,
          interventions,
          seed,
          models,
          priority: seed % 3 > 0,
          transport: embeddedWith(FAST_PATHS[(seed + 2) % FAST_PATHS.length]),
        });
        expect(summary).toMatchObject({
          mode,
          status: 'finished',
          digest: lockStep.summary.digest,
        });
        expect((await audit(store, summary.runId)).faults).toEqual([]);
        if (mode !== 'runahead') expect(summary.llmCalls).toBe(lockStep.summary.llmCalls);

        const acted = events.filter((event) => event.kind === 'acted');
        seen.ahead += acted.filter((event, index) => event.step < acted[index - 1]?.step).length;
        const restsUntil = new Map();
        for (const { agent, step, restUntil } of acted) {
          seen.woken += Number(restsUntil.get(agent) > step);
          restsUntil.set(agent, restUntil);
        }
        seen.wasted += summary.wastedTokens;
      }
    });
    // The worlds must really have had steps out of order, wrong guesses and rests cut short.
    if (!process.env.SEED)
      for (const count of Object.values(seen)) expect(count).toBeGreaterThan(0);
  });
});

test('the oracle gives the lock-step digest, and is never slower than the rules', () =>
  forSeeds(5, async (seed) => {
    const { world: restless } = randomWorld(seed, { kind: 'grid', radius: 3, speed: 1 });
    // A recording holds moves and calls, but no writes.
    const { start, proceed } = restless.agents.restless;
    const agents = {
      recorded: { start, proceed: async (turn) => ({ ...(await proceed(turn)), claims: [] }) },
    };
    const models = { gpus: 64 };
    const rules = await simulate({ ...restless, agents }, { mode: 'metropolis', models });
    const { summary, store } = await simulate(
      withForesight({ ...restless, agents }, rules.events),
      { mode: 'oracle', models },
    );
    expect(summary.digest).toBe(rules.summary.digest);
    expect(summary.seconds).toBeLessThanOrEqual(rules.summary.seconds);
    expect((await audit(store, summary.runId)).faults).toEqual([]);
  }));

test('a crowd on one tile gives one digest', async () => {
  const { world } = randomWorld(3, { kind: 'grid', radius: 2, speed: 1, agents: 60, steps: 8 });
  const crowd = {
    ...world,
    members: world.members.map((member) => ({ ...member, at: { x: 0, y: 0 } })),
  };
  const { digest } = (await simulate(crowd, { mode: 'sync' })).summary;
  for (const mode of OUT_OF_ORDER)
    expect((await simulate(crowd, { mode })).summary.digest).toBe(digest);
});

test('crowds that form and break up give one digest', () =>
  forSeeds(4, async (seed) => {
    const kind = SPACES[seed % SPACES.length];
    const { world } = randomWorld(seed, { kind, radius: 3, speed: 1, agents: 70, steps: 5 });
    const { digest } = (await simulate(world, { mode: 'sync' })).summary;
    for (const mode of OUT_OF_ORDER) {
      const { summary, store } = await simulate(world, { mode });
      expect(summary.digest).toBe(digest);
      expect((await audit(store, summary.runId)).faults).toEqual([]);
    }
  }));

test('a fork at any cut, in any mode, repeats its parent for free and replays', () =>
  forSeeds(9, async (seed) => {
    const { world, interventions } = randomWorld(seed);
    const { summary, store } = await simulate(world, {
      mode: OUT_OF_ORDER[seed % 3],
      interventions,
    });
    const [at, mode] = [
      (seed * 7) % world.steps,
      ['sync', 'metropolis', 'lookahead'][(seed >> 1) % 3],
    ];
    const fork = await (
      await forkRun(store, summary.runId, { at, mode, world, gateway: testGateway() })
    ).done;
    expect(fork).toMatchObject({ digest: summary.digest, llmCalls: 0, steps: world.steps - at });
    expect((await audit(store, fork.runId)).faults).toEqual([]);
    expect(await replayRun(store, fork.runId, { world })).toMatchObject({
      status: 'finished',
      digest: summary.digest,
      llmCalls: 0,
    });
  }));

test('another seed gives another outcome', async () => {
  const { world } = randomWorld(1);
  const [one, two] = [await simulate(world, { seed: 1 }), await simulate(world, { seed: 2 })];
  expect(one.summary.digest).not.toBe(two.summary.digest);
});
