import { expect, test } from '@jest/globals';
import { MAX_GATHERED_CHARACTERS } from '../../actors/scheduler/outbox.js';
import { createRandom } from '../../domain/random.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { foldLog } from '../../src/runtime/fold.js';
import { replayRun } from '../../src/runtime/replay.js';
import { startRun } from '../../src/runtime/start.js';
import { embedded } from '../../src/runtime/transport.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { DependencyIndex } from '../../src/viewer/schedule/dependencies.js';
import { embeddedWith, FAST_PATHS } from '../support/fastPaths.js';
import { randomChannels } from '../support/randomChannels.js';
import { randomWorld } from '../support/randomWorld.js';
import { forSeeds } from '../support/seeds.js';
import { eventsOf, simulate, testGateway } from '../support/simulate.js';

const REQUEST = { purpose: 'think', messages: [{ role: 'user', content: 'Hm' }], maxTokens: 9 };
const tick = () => new Promise(setImmediate);

/** Agents too far apart to meet. */
const loners = (agents, steps, proceed) => ({
  name: 'loners',
  space: { kind: 'grid' },
  radius: 1,
  speed: 1,
  steps,
  members: Array.from({ length: agents }, (_, id) => ({
    name: `m${id}`,
    at: { x: id * 1e6, y: 0 },
  })),
  agents: { loner: { proceed } },
});

const movesOf = (events, verb) =>
  events.flatMap(({ moves = [] }) => moves.filter((move) => move[0] === verb));

/** A store in memory whose appends go through `append(batch, write)`. */
function storeWith(append) {
  const store = createMemoryStore();
  const claim = async (id) => {
    const writer = await store.claim(id);
    return { ...writer, append: (batch) => append(batch, writer.append) };
  };
  return { ...store, claim };
}

test('no fast path changes a digest, a modelled time or the fold of a log', async () => {
  let divided = 0;
  await forSeeds(12, async (seed) => {
    const draw = seed % 3 > 0 ? randomWorld : randomChannels;
    const fixed = { asks: [0, 0.03], agents: 6, steps: 20, space: seed % 2 > 0 };
    const { world, interventions } = draw(seed, fixed);
    const mode = ['lookahead', 'metropolis'][(seed >> 1) % 2];
    let plain;
    for (const level of FAST_PATHS) {
      const transport = embeddedWith(level);
      const run = await simulate(world, { id: 'run', mode, interventions, transport });
      const { status, digest, seconds, llmCalls } = run.summary;
      plain ??= { status: 'finished', digest, seconds, llmCalls };
      expect({ level, status, digest, seconds, llmCalls }).toEqual({ level, ...plain });
      expect((await foldLog(run.history)).state.digest).toBe(digest);
      if (level !== 'whole steps') continue;
      expect((await audit(run.store, 'run')).faults).toEqual([]);
      divided += movesOf(run.events, 'release').length - movesOf(run.events, 'commit').length;
    }
  });
  if (!process.env.SEED) expect(divided).toBeGreaterThan(5);
});

test('a turn that returns no promise sends no message, and one that waits does', async () => {
  const heard = [];
  async function open(context) {
    const connection = await embedded.open(context);
    const send = (order) => (heard.push(order), connection.link.send(order));
    const listen = (receive) =>
      connection.link.listen((reports) => (heard.push(...reports), receive(reports)));
    return { ...connection, link: { send, listen } };
  }
  const world = loners(2, 9, ({ step, view, model }) =>
    step === 5 && view.self.id === 1 ? model.complete(REQUEST).then(() => ({})) : {},
  );
  await simulate(world, { transport: { remote: false, open } });
  expect(heard.map(({ type, agent, step }) => [type, agent, step])).toEqual([
    ['spent', 1, 5],
    ['commit', 1, 5],
  ]);
});

test.each(['turn', 'scene'])('a whole step is divided when a %s calls', async (caller) => {
  const call = ({ model }) => model.complete(REQUEST).then(() => ({}));
  const world = {
    ...loners(3, 5, (turn) => {
      const { id, at } = turn.view.self;
      if (turn.step !== 2 || id !== 1) return {};
      return caller === 'turn' ? call(turn) : { claims: [{ at, intent: null }] };
    }),
    resolve: call,
  };
  const { events, history } = await simulate(world);
  const releasesAt = (step) =>
    movesOf(events, 'release').flatMap(([, at, ...members]) => (at === step ? [members] : []));
  expect(releasesAt(1)).toEqual([[0, 1, 2]]);
  expect(releasesAt(2)).toEqual([[0, 1, 2], [0], [1], [2]]);
  const { nodes } = await new DependencyIndex(history).at(1, world.steps, new Set([1]));
  expect(nodes).toMatchObject([
    { status: 'done' },
    { status: 'thinking', step: 2, cluster: 1 },
    { status: 'done' },
  ]);
});

test('live interventions in the middle of whole steps keep causality', () =>
  forSeeds(3, async (seed) => {
    const random = createRandom('middle', seed);
    const { world } = randomWorld(seed, { kind: 'grid', asks: [0], agents: 50, steps: 25 });
    const store = createMemoryStore();
    const live = await startRun(store, prepareProgram(world), {
      id: 'run',
      gateway: testGateway(),
    });
    const answers = [];
    for (const kind of ['tell', 'edit', 'tell']) {
      await tick();
      const { name, at } = random.pick(world.members);
      const given = kind === 'tell' ? { to: [name], message: 'psst' } : { at, thing: 'new' };
      answers.push(live.intervene({ kind, ...given }));
    }
    await Promise.all(answers);
    const { digest } = await live.done;
    expect((await audit(store, 'run')).faults).toEqual([]);
    expect(await replayRun(store, 'run', { world })).toMatchObject({ status: 'finished', digest });
  }));

test('modelled time is the same with a slow store', async () => {
  const { world } = randomWorld(4, { agents: 6, steps: 12 });
  const slow = (batch, write) =>
    new Promise((wake) => setTimeout(wake, 2)).then(() => write(batch));
  for (const mode of ['lookahead', 'runahead']) {
    const quick = await simulate(world, { mode });
    const { summary } = await simulate(world, { mode, store: storeWith(slow) });
    expect(summary.seconds).toBe(quick.summary.seconds);
  }
});

test('steps with no call share transactions, and go only so far ahead of a store that hangs', async () => {
  const face = 'x'.repeat(MAX_GATHERED_CHARACTERS / 50);
  let turns = 0;
  const world = loners(1, 300, ({ step }) => (turns++, { face: face + step }));
  let resume;
  const hanging = new Promise((resolve) => (resume = resolve));
  let transactions = 0;
  const store = storeWith((batch, write) => (transactions++, hanging.then(() => write(batch))));
  const heard = [];
  const live = await startRun(store, prepareProgram(world), {
    id: 'run',
    gateway: testGateway(),
    onEvents: (events) => heard.push(...events),
  });
  for (let ticks = 0; ticks < 100; ticks++) await tick();
  // One transaction is being stored, and one has gathered.
  expect(turns).toBeGreaterThanOrEqual(50);
  expect(turns).toBeLessThanOrEqual(100);
  expect([live.progress().step, heard]).toEqual([0, []]);
  resume();
  expect(await live.done).toMatchObject({ status: 'finished' });
  expect(transactions).toBeLessThan(30);
});

test('a span is ended only once its step is stored, with the time at which it did end', async () => {
  let storedStep = 0;
  const store = storeWith(async (batch, write) => {
    await tick().then(() => write(batch));
    storedStep = batch.progress.step;
  });
  const ended = [];
  const start = (name, _parent, attributes) => ({
    context: name,
    end(_error, atMs) {
      if (name !== 'cluster') return;
      ended.push([attributes['metropolis.step'] < storedStep, atMs < performance.now()]);
    },
  });
  await simulate(
    loners(1, 4, () => ({})),
    { store, tracer: { start } },
  );
  expect(ended).toEqual(Array(4).fill([true, true]));
});

test('what nothing waits for is stored all the same', async () => {
  let finish;
  const gate = new Promise((resolve) => (finish = resolve));
  const world = loners(1, 4, ({ step }) => (step < 3 ? {} : gate.then(() => ({}))));
  const store = createMemoryStore();
  let stored = [];
  const onEvents = async () => {
    stored = stored.length < 3 ? await eventsOf(store, 'run', { kinds: ['acted'] }) : stored;
    if (stored.length === 3) finish();
  };
  await simulate(world, { id: 'run', store, onEvents });
  expect(stored).toHaveLength(3);
});
