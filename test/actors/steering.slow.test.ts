import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { replayRun } from '../../src/runtime/replay.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { embeddedWith, FAST_PATHS } from '../support/fastPaths.js';
import { randomChannels } from '../support/randomChannels.js';
import { randomWorld } from '../support/randomWorld.js';
import { forSeeds } from '../support/seeds.js';
import { eventsOf, testGateway } from '../support/simulate.js';

const after = (clock, delayMs) => new Promise((resolve) => clock.after(delayMs, resolve));

test('live interventions at any moment keep causality, and the run replays', async () => {
  let accepted = 0;
  await forSeeds(18, async (seed) => {
    const random = createRandom('steer', seed);
    const draw = seed % 3 > 0 ? randomWorld : randomChannels;
    const { world } = draw(seed, { steps: 40, agents: 8, space: seed % 2 > 0 });
    const [store, gateway] = [createMemoryStore(), testGateway()];
    const mode = ['sync', 'metropolis', 'lookahead', 'runahead'][seed % 4];
    const transport = embeddedWith(FAST_PATHS[(seed >> 2) % FAST_PATHS.length]);
    const live = await startRun(store, prepareProgram(world), {
      id: 'run',
      mode,
      gateway,
      transport,
    });
    const { at, profile } = random.pick(world.members.filter(({ institution }) => !institution));
    const pace = { stepMs: 1000, attentionMs: 10_000 };
    for (const [intervention, paced] of [
      [{ kind: 'join', member: { name: 'newcomer', at, profile } }, pace],
      [{ kind: 'tell', to: ['newcomer'], message: 'go' }, pace],
      [{ kind: 'edit', at, thing: 'changed' }],
      [{ kind: 'tell', to: ['agent 2'], message: 'psst' }],
      [{ kind: 'tell', message: 'hear ye' }],
      [{ kind: 'leave', name: 'agent 3' }],
    ]) {
      if (intervention.kind === 'edit' && world.space.kind === 'none') continue;
      await after(gateway.clock, random.integer(0, 4000));
      await live.intervene(intervention, paced).then(
        () => accepted++,
        (error) => expect(error.message).toMatch(/no step left|has stopped|"newcomer", who is not/),
      );
    }
    const { status, digest } = await live.done;
    expect(status).toBe('finished');
    expect((await audit(store, 'run')).faults).toEqual([]);
    expect(await replayRun(store, 'run', { world })).toMatchObject({ status, digest });
  });
  if (!process.env.SEED) expect(accepted).toBeGreaterThan(60);
});

const walker = {
  proceed: ({ step, view }) => ({ face: step, move: { x: view.self.at.x, y: step % 2 } }),
};
const street = {
  name: 'street',
  space: { kind: 'grid' },
  radius: 2,
  speed: 1,
  steps: 60,
  members: [0, 1, 500].map((x) => ({ name: `at ${x}`, at: { x, y: 0 } })),
  agents: { walker },
};

test('steps near a player keep a human pace, far ones do not, and an idle player lets go', async () => {
  const store = createMemoryStore();
  const live = await startRun(store, prepareProgram(street), { id: 'run', gateway: testGateway() });
  await live.intervene(
    { kind: 'tell', to: ['at 0'], message: 'hello' },
    { stepMs: 1000, attentionMs: 10_000 },
  );
  const { seconds } = await live.done;
  const commits = (await eventsOf(store, 'run', { kinds: ['scheduled'] })).flatMap(
    ({ atMs, moves }) =>
      moves
        .filter(([verb]) => verb === 'commit')
        .map(([, step, ...members]) => ({ atMs, step, members })),
  );
  const msOf = (agent, step) =>
    commits.find((commit) => commit.step === step && commit.members.includes(agent)).atMs;
  expect(msOf(1, 8) - msOf(1, 5)).toBe(3000);
  expect(msOf(2, 59)).toBe(0);
  expect(seconds).toBe(11);
});

test('a held run releases nothing until it is let go', async () => {
  const live = await startRun(createMemoryStore(), prepareProgram(street), {
    gateway: testGateway(),
  });
  live.hold(true);
  for (let tick = 0; tick < 200; tick++) await new Promise(setImmediate);
  expect(live.progress()).toMatchObject({ held: true, step: 1 });
  live.hold(false);
  expect(await live.done).toMatchObject({ status: 'finished', steps: 60 });
});

test('a hold does not use up a player’s attention', async () => {
  const gateway = testGateway();
  const live = await startRun(createMemoryStore(), prepareProgram(street), { gateway });
  await live.intervene(
    { kind: 'tell', to: ['at 0'], message: 'hello' },
    { stepMs: 1000, attentionMs: 10_000 },
  );
  live.hold(true);
  await after(gateway.clock, 60_000);
  live.hold(false);
  expect((await live.done).seconds).toBe(60 + 11);
});

test.each([
  [
    { kind: 'leave', name: 'at 500' },
    { kind: 'tell', to: ['at 500'], message: 'too late' },
  ],
  [
    { kind: 'edit', at: { x: 900, y: 0 }, thing: 'a sign' },
    { kind: 'join', member: { name: 'reader', at: { x: 900, y: 0 } } },
  ],
])('once %j has happened far ahead, %j does not land before it', async (planned, live) => {
  const request = { purpose: 'think', messages: [{ role: 'user', content: 'Hm' }], maxTokens: 50 };
  const slow = async (turn) => {
    if (turn.view.self.id === 0) await turn.model.complete(request);
    return walker.proceed(turn);
  };
  const world = { ...street, agents: { slow: { proceed: slow } } };
  const [store, gateway] = [createMemoryStore(), testGateway()];
  const interventions = [{ ...planned, step: 30 }];
  const run = await startRun(store, prepareProgram(world), { id: 'run', gateway, interventions });
  await after(gateway.clock, 1);
  expect((await run.intervene(live)).step).toBeGreaterThan(30);
  expect(await run.done).toMatchObject({ status: 'finished' });
  expect((await audit(store, 'run')).faults).toEqual([]);
});
