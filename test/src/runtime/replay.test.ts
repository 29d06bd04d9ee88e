import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { History } from '../../../src/runtime/history.js';
import { replayRun } from '../../../src/runtime/replay.js';
import { startRun } from '../../../src/runtime/start.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { pair } from '../api/worlds.js';

async function runOf(world) {
  const store = createMemoryStore();
  await (
    await startRun(store, prepareProgram(world), { id: 'run' })
  ).done;
  return store;
}

const LONG = 'The same long beginning. '.repeat(30);
const diary = (ending) =>
  pair(({ step, state }) => {
    const entry = { text: LONG + (step === 3 ? ending : '') + LONG };
    return { state: { diary: [...(state?.diary ?? []), entry] } };
  });

test('a difference late in a long state is shown by its path and the part that differs', async () => {
  const { difference } = await replayRun(await runOf(diary('It rained.')), 'run', {
    world: diary('It snowed.'),
  });
  expect(difference).toMatchObject({ step: 3, path: 'state.diary[3].text' });
  expect(difference.message).toMatch(/log has ….*It rained.*…, and the replay ….*It snowed/);
  expect(difference.message.length).toBeLessThan(500);
});

const asking = pair(async ({ model, step }) => {
  await model.complete({
    purpose: 'ask',
    messages: [{ role: 'user', content: `Tea at ${step}?` }],
    maxTokens: 5,
  });
  return { state: { cups: step } };
});

test('an edited prompt is found, although its key still finds the reply', async () => {
  const store = await runOf(asking);
  const edit = (entry) => ({ ...entry, body: entry.body.replace('Tea at 2?', 'Gin at 2?') });
  async function* read(...query) {
    for await (const page of store.read(...query)) yield page.map(edit);
  }
  const { status, difference } = await replayRun({ ...store, read }, 'run', { world: asking });
  expect(status).toBe('failed');
  expect(difference).toMatchObject({ step: 2, path: 'request.messages[0].content' });
});

test('an edited snapshot is found, and is never given as a state', async () => {
  const store = await runOf(asking);
  const history = await History.open(store, 'run');
  const { digest } = (await history.states([1], 6)).get(1);
  const writer = await store.claim('run');
  const putSnapshot = (state) =>
    writer.append({
      entries: [],
      progress: history.run.progress,
      snapshots: [{ owner: 1, mark: 6, body: JSON.stringify({ digest, state }) }],
    });
  await putSnapshot({ cups: 5 });
  expect((await replayRun(store, 'run', { world: asking })).difference).toBeUndefined();
  await putSnapshot({ cups: 99 });
  expect((await replayRun(store, 'run', { world: asking })).reason).toMatch('snapshot of Birch');
  expect((await history.states([1], 6)).get(1).state).toEqual({ cups: 5 });
});
