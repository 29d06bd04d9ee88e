import { describe, expect, jest, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { ask, askAll, defineWorld, grid, z } from '../../src/index.js';
import { findRun } from '../../src/runtime/history.js';
import { replayRun } from '../../src/runtime/replay.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { forkRun, startRun } from '../../src/runtime/start.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { forSeeds } from '../support/seeds.js';
import { simulate, testGateway } from '../support/simulate.js';

const worldOf = (agent, { agents = 3, steps = 4, ...more } = {}) =>
  defineWorld({
    name: 'turns',
    space: grid(),
    radius: 1,
    speed: 1,
    steps,
    members: Array.from({ length: agents }, (_, id) => ({
      name: `Agent ${id}`,
      at: { x: 4 * id, y: 0 },
    })),
    agents: { agent },
    ...more,
  });

const request = (content) => ({
  purpose: 'count',
  messages: [{ role: 'user', content }],
  maxTokens: 10,
});
const question = (content) => ({ ...request(content), schema: z.int(), fallback: -1 });

/** A reply depends on its call alone, and half are not valid. Its latency depends on `timing`. */
function unevenGateway(timing) {
  const gateway = testGateway({
    reply: (_, { seed }) => (seed % 2 ? 'no' : `{"answer": ${seed % 1000}}`),
  });
  const random = createRandom('latency', timing);
  return {
    ...gateway,
    send(call) {
      const pending = gateway.send(call);
      const delayMs = random.integer(0, 5000);
      const late = (answer) =>
        new Promise((resolve) => gateway.clock.after(delayMs, () => resolve(answer)));
      return { ...pending, answer: pending.answer.then(late) };
    },
  };
}

/** Runs a random tree of calls, joined by `all`, `race` and sequence, that draws and notes as it goes. */
async function runTree(turn, shape, depth) {
  const branches = () =>
    Array.from({ length: shape.integer(2, 3) }, () => createRandom(shape.next()));
  const each = (list) => list.map((branch) => runTree(turn, branch, depth - 1));
  const text = shape.pick(['a', 'b']);
  const kinds = {
    complete: async () => (await turn.model.complete(request(text))).text,
    ask: async () => (await ask(turn, question(text))).value,
    askAll: async () => (await askAll(turn, [question(text), question(text)])).map((a) => a.value),
    async hops() {
      for (let hop = shape.integer(0, 30); hop > 0; hop--) await null;
      return 'hops';
    },
    ...(depth > 0 && {
      all: () => Promise.all(each(branches())),
      race: () => Promise.race(each(branches())),
      async sequence() {
        const results = [];
        for (const branch of branches()) results.push(await runTree(turn, branch, depth - 1));
        return results;
      },
    }),
  };
  const names = Object.keys(kinds);
  const result = await kinds[shape.pick(depth > 1 ? names.slice(4) : names)]();
  turn.note({ topic: 'result', text: JSON.stringify([result, turn.random.next()]) });
  return result;
}

test('no latency changes what a turn does', () =>
  forSeeds(4, async (seed) => {
    const world = worldOf(async (turn) => ({
      state: await runTree(turn, createRandom(seed, turn.view.self.id, turn.step), 2),
      move: { x: turn.view.self.at.x + turn.random.integer(-1, 1), y: 0 },
    }));
    const models = { maxFallbackShare: 1 };
    const runs = [];
    for (const mode of ['serial', 'sync', 'lookahead', 'runahead'])
      runs.push(await simulate(world, { id: 'a', mode, models, gateway: unevenGateway(mode) }));
    const [{ store, summary }] = runs;
    const expected = { status: 'finished', digest: summary.digest };
    for (const run of runs) expect(run.summary).toMatchObject(expected);
    expect(await replayRun(store, 'a', { world })).toMatchObject(expected);
    const fork = await forkRun(store, 'a', { at: 1, world, gateway: unevenGateway('fork') });
    expect(await fork.done).toMatchObject({ ...expected, llmCalls: 0 });
  }));

test('calls still go out together', async () => {
  const world = worldOf(
    async ({ model }) => {
      await Promise.all(['a', 'b', 'c', 'd'].map((text) => model.complete(request(text))));
      return {};
    },
    { agents: 1, steps: 1 },
  );
  const { events } = await simulate(world);
  const asked = events.filter(({ kind }) => kind === 'replied').map(({ timing }) => timing.askedMs);
  expect(asked).toEqual([0, 0, 0, 0]);
});

test('a prompt is logged as it was asked, whatever its author adds later', async () => {
  const world = worldOf(
    async ({ model }) => {
      const asked = request('first');
      const reply = model.complete(asked);
      asked.messages.push({ role: 'user', content: 'later' });
      await reply;
      return {};
    },
    { agents: 1, steps: 1 },
  );
  const { events } = await simulate(world);
  expect(events.find(({ kind }) => kind === 'replied').request).toEqual(request('first'));
});

test('a note after the end of a turn is refused', async () => {
  let late;
  await simulate(worldOf((turn) => ((late = turn), {}), { agents: 1, steps: 1 }));
  expect(() => late.note({ topic: 'memory', text: 'Late.' })).toThrow('after its turn of step 0');
  expect(late.signal.aborted).toBe(false);
});

describe('stuck code', () => {
  test('an endless loop of calls pauses the run, even if it catches errors', async () => {
    const world = worldOf(async ({ model, step, view }) => {
      while (step === 2 && view.self.id === 1) await model.complete(request('a')).catch(() => {});
      return {};
    });
    const { summary } = await simulate(world, { models: { maxCallsPerTurn: 30 } });
    expect(summary).toMatchObject({ status: 'paused', llmCalls: 30 });
    expect(summary.reason).toMatch(/Agent 1 has made 30 calls in step 2.*maxCallsPerTurn/);
  });

  test('a turn that never ends is named, and its signal fires when the run stops', async () => {
    const real = ['nextTick', 'queueMicrotask', 'setImmediate', 'performance', 'setTimeout'];
    jest.useFakeTimers({ doNotFake: real });
    try {
      let signal;
      const world = worldOf((turn) => {
        if (turn.step < 2 || turn.view.self.id !== 2) return {};
        signal = turn.signal;
        return new Promise(() => {});
      });
      const store = createMemoryStore();
      const live = await startRun(store, prepareProgram(world), { gateway: testGateway() });
      while (!(await findRun(store, live.id)).progress.reason) {
        jest.advanceTimersByTime(1000);
        await new Promise(setImmediate);
      }
      const warning = 'Agent 2 seems stuck in step 2, with no call in flight.';
      expect([live.progress().reason, signal.aborted]).toEqual([warning, false]);
      live.stop('Enough.');
      expect(await live.done).toMatchObject({ status: 'paused', reason: 'Enough.' });
      expect(signal.aborted).toBe(true);
    } finally {
      jest.useRealTimers();
    }
  });
});

describe('a run in which most questions fall back', () => {
  const asker = async (turn) => ({ state: (await ask(turn, question(`${turn.step}`))).value });
  const world = worldOf(asker, { steps: 40 });
  const failingFrom = (step, reply) => (request) =>
    parseInt(request.messages[0].content) >= step ? reply : '1';

  test.each([
    [{ text: '', finish: 'reasoning' }, /spent on reasoning.*\n.*reasoningTokens/],
    ['', /was empty.*\n.*chat template/],
    [{ text: '', finish: 'refused', refusal: 'Flagged.' }, /refused "count": Flagged.\nReword/],
  ])('pauses with the cause and the remedy of %j', async (reply, reason) => {
    const { summary } = await simulate(world, { mode: 'sync', reply: failingFrom(15, reply) });
    expect(summary).toMatchObject({ status: 'paused', fallbacks: 21 });
    expect(summary.reason).toMatch(reason);
  });

  test('goes on once the threshold is raised', async () => {
    const reply = failingFrom(0, '');
    const { summary, store } = await simulate(world, { reply });
    expect(summary.status).toBe('paused');
    const options = { world, gateway: testGateway({ reply }), models: { maxFallbackShare: 1 } };
    const resumed = await resumeRun(store, summary.runId, options);
    expect(await resumed.done).toMatchObject({ status: 'finished', fallbacks: 120 });
  });

  test('does not finish well because it is short', async () => {
    const { summary } = await simulate(worldOf(asker, { agents: 9, steps: 1 }), {
      reply: () => '',
    });
    expect(summary.status).toBe('paused');
  });

  test('a few fallbacks pause nothing', async () => {
    const reply = ({ messages }) => (parseInt(messages[0].content) % 3 ? '1' : '');
    const { summary } = await simulate(world, { reply });
    expect(summary).toMatchObject({ status: 'finished', fallbacks: 42 });
  });
});
