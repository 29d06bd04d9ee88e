import { describe, expect, test } from '@jest/globals';
import { RUN_STATE } from '../../actors/ports/store.js';
import { WAVE } from '../../actors/scheduler/releaseQueue.js';
import { LostTurnError } from '../../domain/errors.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun, startRun } from '../../src/runtime/start.js';
import { embedded } from '../../src/runtime/transport.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { randomWorld } from '../support/randomWorld.js';
import { eventsOf, simulate, testGateway } from '../support/simulate.js';

const at = (x, y = 0) => ({ x, y });
const question = (content = 'Well?') => ({
  purpose: 'ask',
  messages: [{ role: 'user', content }],
  maxTokens: 5,
});
const worldOf = (proceed, more = {}) => ({
  name: 'test',
  space: { kind: 'grid' },
  radius: 2,
  speed: 1,
  steps: 5,
  members: [{ name: 'Ada', at: at(0) }],
  agents: { only: { start: () => ({ list: [] }), proceed } },
  ...more,
});

describe('the engine enforces locality', () => {
  const space = {
    kind: 'grid',
    terrain: { width: 3, height: 2, walls: [0, 1, 0, 0, 0, 0], rooms: [1, 1, 1, 1, 1, 1] },
  };
  const claim = () => ({ claims: [{ at: at(1), intent: null }] });
  test.each([
    [
      'a move beyond speed',
      () => ({ move: at(2) }),
      {},
      /move from \(0, 0\) to \(2, 0\) goes beyond the speed of 1/,
    ],
    [
      'a claim beyond speed',
      () => ({ claims: [{ at: at(0, 3), intent: 1 }] }),
      {},
      /claim .* beyond the speed/,
    ],
    ['a move between tiles', () => ({ move: at(0.5) }), {}, /no place in the world/],
    ['a move into a wall', () => ({ move: at(1) }), { space }, /between the walls/],
    ['a move round a corner', () => ({ move: at(1, 1) }), { space }, /between the walls/],
    [
      'a broken promise',
      () => ({ move: at(1), restUntil: 9 }),
      {},
      /promised to stay put until step 9/,
    ],
    [
      'a write that nobody claimed',
      claim,
      { resolve: (scene) => scene.write(at(5), 1) },
      /\(5, 0\), which nobody in the scene claimed/,
    ],
    ['a claim that nothing settles', claim, {}, /no `resolve`/],
    ['a change to the view', ({ view }) => void (view.self.at.x = 9), {}, /read only/],
    [
      'a change to the state in place',
      ({ state }) => void state.list.push(1),
      {},
      /not extensible/,
    ],
    ['a state that is not JSON', () => ({ state: new Map() }), {}, /holds a Map/],
    ['no decision', () => undefined, {}, /must return a decision/],
  ])('%s fails the step, naming agent and rule', async (_, proceed, more, rule) => {
    const { summary, events } = await simulate(worldOf(proceed, more));
    expect(summary).toMatchObject({ status: 'failed', steps: 0 });
    expect(summary.reason).toMatch(/Ada failed at step 0/);
    expect(summary.reason).toMatch(rule);
    expect(events.filter(({ kind }) => kind === 'acted')).toEqual([]);
  });

  test('a view holds the corners of the square, and nothing beyond or in another room', async () => {
    const rooms = Array.from({ length: 25 }, (_, tile) => Number(tile === 1));
    const members = [at(0), at(2, 2), at(3), at(1)].map((at, id) => ({ name: `m${id}`, at }));
    const space = {
      kind: 'grid',
      terrain: { width: 5, height: 5, walls: rooms.map(() => 0), rooms },
    };
    const { history } = await simulate(
      worldOf(({ view }) => ({ state: view.others.map(({ name }) => name) }), { members, space }),
    );
    expect((await history.states([0], 1)).get(0).state).toEqual(['m1']);
  });
});

test('a failed call pauses the run even if the agent catches it, and a resume goes on', async () => {
  const world = worldOf(async ({ model, step }) => ({
    face: await model.complete(question(`${step}`)).then(
      ({ text }) => text,
      (error) => error.message,
    ),
  }));
  const store = createMemoryStore();
  const paused = await (
    await startRun(store, prepareProgram(world), { id: 'run', models: { budgetTokens: 12 } })
  ).done;
  expect(paused).toMatchObject({ status: 'paused', reason: expect.stringMatching(/budget/) });
  expect(JSON.stringify(await eventsOf(store, 'run', { kinds: ['acted'] }))).not.toMatch(/budget/);
  const resumed = await (
    await resumeRun(store, 'run', { world, models: { budgetTokens: 1000 } })
  ).done;
  expect(resumed.digest).toBe((await simulate(world)).summary.digest);
  expect(paused.llmCalls + resumed.llmCalls).toBe(5);
});

test('no release leaves the process on the strength of a commit that is not stored', async () => {
  const { world } = randomWorld(5, { kind: 'grid' });
  const stored = new Set(['']);
  const releases = [];
  const store = createMemoryStore();
  const claim = store.claim.bind(store);
  store.claim = async (id) => {
    const writer = await claim(id);
    const append = async (batch) => {
      await new Promise(setImmediate).then(() => writer.append(batch));
      for (const { kind, body } of batch.entries)
        if (kind === 'acted') stored.add(JSON.parse(body).digest);
    };
    return { append, release: () => writer.release() };
  };
  const open = async (context) => {
    const connection = await embedded.open(context);
    const send = (order) => (
      releases.push(stored.has(order.input.digest)),
      connection.link.send(order)
    );
    return { ...connection, fastPaths: undefined, link: { ...connection.link, send } };
  };
  await simulate(world, { store, transport: { remote: false, open } });
  expect(new Set(releases)).toEqual(new Set([true]));
});

test('idle stretches cost no events in the default mode, and leave the digest as it is', async () => {
  const members = Array.from({ length: 30 }, (_, id) => ({ name: `m${id}`, at: at(id * 2) }));
  const sleeper = ({ step, view }) => ({ restUntil: step + 3000 + view.self.id });
  const [skipping, stepping] = [
    await simulate(worldOf(sleeper, { members, steps: 4000 })),
    await simulate(worldOf(sleeper, { members, steps: 4000 }), { mode: 'sync' }),
  ];
  expect(skipping.summary.digest).toBe(stepping.summary.digest);
  expect(JSON.stringify(skipping.events).length).toBeLessThan(25_000);
});

test.each(['lookahead', 'metropolis'])(
  'a %s run lengthened from its snapshots equals one that never stopped',
  async (mode) => {
    const { world: small, interventions } = randomWorld(8, {
      kind: 'grid',
      agents: 4,
      radius: 2,
      speed: 1,
    });
    const world = {
      ...small,
      members: small.members.map((member) => ({ ...member, profile: { rests: 0, asks: 0.9 } })),
    };
    const options = { mode, interventions, models: { timeScale: 0 } };
    const { store } = await simulate(world, { ...options, id: 'run', steps: 230 });
    expect((await store.snapshots('run', [RUN_STATE, 0])).map(({ owner }) => owner).sort()).toEqual(
      [RUN_STATE, 0],
    );
    const longer = await (
      await resumeRun(store, 'run', { world, steps: 240, gateway: testGateway() })
    ).done;
    expect(longer.digest).toBe((await simulate(world, { ...options, steps: 240 })).summary.digest);
    expect((await audit(store, 'run')).faults).toEqual([]);
  },
);

describe('replay names the first event that differs', () => {
  const talker = (word) =>
    worldOf(async ({ model, step }) => ({
      face: step < 3 ? 'same' : word,
      state: (await model.complete(question())).text,
    }));
  test('a changed action', async () => {
    const { store } = await simulate(talker('old'), { id: 'run' });
    const { status, difference } = await replayRun(store, 'run', { world: talker('new') });
    expect(status).toBe('failed');
    expect(difference.message).toBe(
      'The "acted" event of Ada at step 3 differs in "face": the log has "old", and the replay "new".',
    );
  });

  test('a request that the log lacks', async () => {
    const { store } = await simulate(talker('old'), { id: 'run' });
    const world = worldOf(async ({ model }) => ({
      state: await model.complete(question('Other')),
    }));
    expect((await replayRun(store, 'run', { world })).difference.message).toMatch(
      /Ada failed at step 0: .*no reply/,
    );
  });
});

test('a resume with another embedding model is refused by name', async () => {
  const world = worldOf(() => ({}));
  const { store } = await simulate(world, { id: 'run', traits: { embedder: 'small' } });
  const gateway = testGateway({ traits: { embedder: 'large' } });
  await expect(resumeRun(store, 'run', { world, steps: 9, gateway })).rejects.toThrow(
    /"small".*"large"/,
  );
  expect((await store.find('run')).held).toBe(false);
});

test('a fork reuses the reply to the same prompt, and logs it with its own causes', async () => {
  const world = worldOf(async ({ view, note, model }) => {
    for (const { message } of view.mail) note({ topic: 'mail', text: message });
    const causes = [note({ topic: 'memory', text: 'Always the same' })];
    return { face: (await model.complete({ ...question(), causes })).text };
  });
  const { store } = await simulate(world, { id: 'parent' });
  const interventions = [{ kind: 'tell', step: 2, message: 'psst' }];
  const fork = await (
    await forkRun(store, 'parent', { id: 'fork', at: 2, world, interventions })
  ).done;
  expect(fork).toMatchObject({ llmCalls: 0, reusedCalls: 3 });
  expect(fork.digest).toBe((await simulate(world, { interventions })).summary.digest);
  const [first] = await eventsOf(store, 'fork', { kinds: ['replied'] });
  expect(first.request.causes).toEqual(['n0.2.1']);
});

test('an intervention that a run or a fork does not reach is named in a warning', async () => {
  const [world, warnings] = [worldOf(() => ({})), []];
  const options = { world, warn: (message) => warnings.push(message) };
  const tellAt = (...steps) => steps.map((step) => ({ kind: 'tell', step, message: 'psst' }));
  const { store } = await simulate(world, { ...options, id: 'run', interventions: tellAt(4, 5) });
  await (
    await forkRun(store, 'run', { ...options, at: 1, interventions: tellAt(9, 7) })
  ).done;
  expect(warnings).toEqual([
    expect.stringMatching(/1 of its interventions, from step 5/),
    // The fork has its parent's too.
    expect.stringMatching(/3 of its interventions, from step 5/),
  ]);
});

test('a turn whose process died is taken again with its paid replies, but not for ever', async () => {
  const dying = (deaths) =>
    worldOf(
      async ({ model, note }) => {
        note({ topic: 'memory', text: 'Once' });
        const { text } = await model.complete(question());
        if (deaths-- > 0) throw new LostTurnError('Its process died.');
        return { face: text };
      },
      { steps: 1 },
    );
  const { digest } = (await simulate(dying(0))).summary;
  expect((await simulate(dying(3))).summary).toMatchObject({ digest, llmCalls: 1 });
  expect((await simulate(dying(4))).summary.reason).toMatch(
    /^The run failed at step 0: Its process died/,
  );
});

test('on the real clock, the next wave waits for a slow store, and not for slow turns', async () => {
  const members = Array.from({ length: 2 * WAVE.oneProcess + 50 }, (_, id) => ({
    name: `m${id}`,
    at: at(id * 9),
  }));
  let [begun, allBegun] = [0, undefined];
  const everyone = new Promise((resolve) => (allBegun = resolve));
  const waitForAll = () => (++begun === members.length && allBegun(), everyone.then(() => ({})));
  const store = createMemoryStore();
  const releasesPerBatch = [];
  const claim = async (id) => {
    const writer = await store.claim(id);
    const append = async (batch) => {
      const bodies = batch.entries.map(({ body }) => body).join();
      releasesPerBatch.push(bodies.split('"release"').length - 1);
      await new Promise((resolve) => setTimeout(resolve, 20));
      return writer.append(batch);
    };
    return { ...writer, append };
  };
  const options = { store: { ...store, claim }, models: { timeScale: 0 } };
  await simulate(worldOf(waitForAll, { members, steps: 1 }), options);
  expect(releasesPerBatch.filter(Boolean)).toEqual([WAVE.oneProcess, WAVE.oneProcess, 50]);
});

test('a large population starts in waves, which take no modelled time', async () => {
  const members = Array.from({ length: 4500 }, (_, id) => ({ name: `m${id}`, at: at(id * 9) }));
  const world = worldOf(async ({ model }) => (await model.complete(question()), {}), {
    members,
    steps: 1,
  });
  const { events } = await simulate(world, { models: { serving: 'hosted' } });
  const released = events
    .filter(({ kind }) => kind === 'scheduled')
    .map(({ moves }) => moves.filter(([verb]) => verb === 'release').length);
  expect(released.filter(Boolean)).toEqual([4096, 404]);
  const asked = events.filter(({ kind }) => kind === 'replied').map(({ timing }) => timing.askedMs);
  expect(new Set(asked)).toEqual(new Set([0]));
});

test('a new run gives `start` a member as a replay reads it from the log', async () => {
  const world = worldOf(undefined, {
    steps: 1,
    members: [{ name: 'Ada', at: { x: 0, y: 0 }, profile: { coins: undefined } }],
    agents: {
      agent: {
        start: (member) => ({ coins: 5, ...member.profile, keys: Object.keys(member) }),
        proceed: () => ({}),
      },
    },
  });
  const { history } = await simulate(world);
  expect((await history.states([0], 1)).get(0).state).toEqual({
    coins: 5,
    keys: Object.keys(history.started.members[0]),
  });
});
