import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { createRandom } from '../../../domain/random.js';
import { pointKey } from '../../../domain/space/space.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { foldToCut } from '../../../src/runtime/fold.js';
import { History } from '../../../src/runtime/history.js';
import { forkRun, startRun } from '../../../src/runtime/start.js';
import { Checkpoints } from '../../../src/viewer/checkpoints.js';
import { FrameState } from '../../../src/analysis/reader/frame.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { eventsOf, simulate } from '../../support/simulate.js';
import { runVillage, serve, until } from './fixtures.js';

const store = createMemoryStore();
const STEPS = 150;

/** Wanderers who write where they go and call the model unevenly, so they run far out of order. */
const meadow = {
  name: 'meadow',
  space: { kind: 'grid' },
  radius: 2,
  speed: 1,
  steps: STEPS,
  members: Array.from({ length: 12 }, (_, id) => ({ name: `Hare ${id}`, at: { x: id * 5, y: 0 } })),
  agents: {
    hare: {
      async proceed({ view, random, model, step }) {
        const { x, y } = view.self.at;
        if (random.chance(0.04)) {
          const messages = [{ role: 'user', content: 'Where next?' }];
          await model.complete({ purpose: 'ponder', messages, maxTokens: random.integer(5, 200) });
        }
        const move = { x: x + random.integer(-1, 1), y: y + random.integer(-1, 1) };
        return {
          move,
          ...(random.chance(0.2) && { face: random.chance(0.2) ? null : { step } }),
          ...(random.chance(0.1) && { claims: [{ at: move, intent: random.chance(0.3) }] }),
        };
      },
    },
  },
  resolve(scene) {
    for (const { at, intent, by } of scene.claims) scene.write(at, intent ? undefined : by.id);
  },
};

let api;
const summaries = {};

beforeAll(async () => {
  const interventions = [
    { step: 40, kind: 'join', member: { name: 'Latecomer', at: { x: 3, y: 9 }, face: 'new' } },
    { step: 119, kind: 'leave', name: 'Hare 2' },
    { step: 120, kind: 'edit', at: { x: 1, y: 1 }, thing: 'stone' },
  ];
  for (const mode of ['metropolis', 'sync'])
    summaries[mode] = (await simulate(meadow, { store, id: mode, mode, interventions })).summary;
  const leave = { step: 110, kind: 'leave', name: 'Hare 7' };
  await (
    await forkRun(store, 'metropolis', {
      id: 'fork',
      at: 100,
      world: meadow,
      interventions: [leave],
    })
  ).done;
  api = await serve(store);
});

const cuts = new Map();

/** The engine's own state as a step starts. Many windows end at one step, so each is folded once. */
async function cutAt(id, step) {
  const key = `${id} ${step}`;
  if (!cuts.has(key)) {
    const history = await History.open(store, id);
    const events = await history.all({ kinds: ['acted', 'applied'], beforeStep: step });
    const writes = events.flatMap((event) => event.writes ?? []);
    cuts.set(key, { state: await foldToCut(history, step, 'sync'), writes });
  }
  return cuts.get(key);
}

async function expectShown(id, step, frame) {
  const { state, writes } = await cutAt(id, step);
  const shown = state.members.map((_, agent) => state.world.version(agent)?.shown);
  expect([step, shown.map((_, agent) => frame.figures[agent] ?? null)]).toEqual([
    step,
    shown.map((one) => (one ? { at: one.at, face: one.face } : null)),
  ]);
  expect(writes.map(({ at }) => frame.places.get(pointKey(at))?.thing)).toEqual(
    writes.map(({ at }) => state.world.thingAt(at)),
  );
}

describe('windows', () => {
  test.each(['metropolis', 'fork'])(
    'every moment of %s is the consistent cut, in whatever order it is asked for',
    async (id) => {
      const random = createRandom(id);
      const edges = [0, 40, 41, 100, 101, 111, 119, 120, 121, STEPS];
      const steps = random.shuffle([
        ...edges,
        ...Array.from({ length: 4 }, () => random.integer(0, STEPS)),
      ]);
      const windows = await Promise.all(
        steps.map((step) => api.get(`/runs/${id}/window?step=${step}`)),
      );
      for (const window of windows) {
        const frame = new FrameState(window);
        await expectShown(id, window.step, frame);
        for (const change of window.changes) frame.apply(change);
        await expectShown(id, window.endStep, frame);
      }
    },
  );

  test('a run that is opened is indexed unasked, and a seek then reads no record and little of the log', async () => {
    // Time stands still, so that the record stays recent on any machine.
    const now = jest.spyOn(performance, 'now').mockReturnValue(0);
    const seen = { finds: 0, lastStep: 0, entries: 0 };
    const own = await serve({
      ...store,
      find: (id) => (seen.finds++, store.find(id)),
      async *read(id, filter) {
        for await (const page of store.read(id, filter)) {
          seen.entries += page.length;
          seen.lastStep = page.at(-1)?.step ?? seen.lastStep;
          yield page;
        }
      },
    });
    await own.viewer.prepare('sync');
    await until(() => seen.lastStep === STEPS - 1);
    const { finds, entries } = seen;
    await own.get('/runs/sync/window?step=20');
    expect(seen.finds).toBe(finds);
    seen.entries = 0;
    await expectShown('sync', 145, new FrameState(await own.get('/runs/sync/window?step=145')));
    expect(seen.entries).toBeLessThan(entries / 2);
    now.mockRestore();
  });

  test('a window holds a part of the run, and nothing private', async () => {
    await runVillage(store, 'village');
    const { windowSteps } = await api.get('/runs/village/world');
    const window = await api.get('/runs/village/window?step=0');
    expect(window.endStep).toBe(windowSteps);
    expect(windowSteps).toBeLessThan(300);
    expect(JSON.stringify(window)).not.toMatch(/"patch"|"memories"|"digest"/);
  });

  test('a run that starts at night opens where people are awake', async () => {
    await runVillage(store, 'night', { steps: 500 }, { start: '2031-05-16 05:00' });
    const { openingStep } = await api.get('/runs/night/world');
    expect(openingStep).toBeGreaterThan(360);
    expect(openingStep).toBeLessThan(370);
    const { figures } = await api.get(`/runs/night/window?step=${openingStep}`);
    expect(figures.map(({ face }) => face.asleep ?? false)).toEqual([false, false, false, true]);
  });

  test('the frontier follows each agent past the consistent moment, as the log grows', async () => {
    const pauseAt = async (step, begin) => {
      const onEvents = (events) =>
        events.some((event) => event.kind === 'acted' && event.step >= step) && live.stop();
      const live = await begin({ world: meadow, onEvents });
      await live.done;
      const { figures, nodes, step: floor } = await api.get('/runs/midway/frontier');
      expect(figures.map(({ at }) => at)).toEqual(
        (await store.graph('midway')).map(({ x, y }) => ({ x, y })),
      );
      expect(Math.max(...nodes.map((node) => node.step))).toBeGreaterThan(floor + 1);
      await expect(api.get(`/runs/midway/window?step=${floor + 1}`)).rejects.toThrow(/400/);
    };
    await pauseAt(30, (options) =>
      startRun(store, prepareProgram(meadow), { ...options, id: 'midway' }),
    );
    await pauseAt(70, (options) => resumeRun(store, 'midway', options));
  });

  test('the frontier of a finished run is its last moment', async () => {
    for (const id of ['metropolis', 'fork'])
      await expectShown(id, STEPS, new FrameState(await api.get(`/runs/${id}/frontier`)));
  });

  test('checkpoints stay within their room, and spread over the whole fold', () => {
    const checkpoints = new Checkpoints(0, 1, 20, () => 1);
    for (let event = 1; event <= 10_000; event++) checkpoints.pass(1, () => event);
    const found = Array.from({ length: 10_000 }, (_, event) =>
      checkpoints.last((at) => at <= event),
    );
    expect(new Set(found).size).toBeLessThanOrEqual(21);
    expect(Math.max(...found.map((at, event) => event - at))).toBeLessThan(2500);
  });
});

describe('the schedule', () => {
  test.each(['metropolis', 'sync'])('the timeline of %s agrees with its summary', async (id) => {
    const { llmCalls, seconds, parallelism } = summaries[id];
    const timeline = await api.get(`/runs/${id}/timeline`);
    expect(timeline.calls).toBe(llmCalls);
    expect(timeline.bars.reduce((sum, { calls }) => sum + calls, 0)).toBe(llmCalls);
    expect(timeline.durationMs / 1000).toBeCloseTo(seconds, 2);
    expect(timeline.parallelism).toBeCloseTo(parallelism, 1);
    const open = timeline.inFlight.map((mean, slice) => mean + timeline.queued[slice]);
    expect(open.reduce((a, b) => a + b) / open.length).toBeCloseTo(parallelism, 1);
  });

  test('the graph at any time has the logged releases, and no blocker is ahead of whom it blocks', async () => {
    const scheduled = await eventsOf(store, 'metropolis', { kinds: ['scheduled'] });
    const random = createRandom('times');
    let blocked = 0;
    for (let trial = 0; trial < 10; trial++) {
      const atMs = random.integer(0, Math.floor(scheduled.at(-1).atMs));
      const out = new Set();
      for (const [verb, , ...members] of scheduled
        .filter((one) => one.atMs <= atMs)
        .flatMap(({ moves }) => moves))
        for (const member of members.filter((id) => id >= 0))
          out[verb === 'release' ? 'add' : 'delete'](member);
      const { nodes } = await api.get(`/runs/metropolis/dependencies?atMs=${atMs}`);
      expect(
        new Set(nodes.filter(({ cluster }) => cluster !== undefined).map(({ agent }) => agent)),
      ).toEqual(out);
      for (const { blockedBy, step } of nodes.filter(({ status }) => status === 'blocked')) {
        blocked++;
        expect(nodes[blockedBy].step).toBeLessThanOrEqual(step);
      }
    }
    expect(blocked).toBeGreaterThan(20);
  });

  test('a fork has a graph from its cut on', async () => {
    const { step, nodes } = await api.get('/runs/fork/dependencies?atMs=0');
    expect(step).toBeGreaterThanOrEqual(100);
    expect(nodes).toHaveLength(13);
  });
});
