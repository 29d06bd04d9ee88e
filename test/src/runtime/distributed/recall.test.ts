import { setImmediate as tick } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { EMPTY_LOG, toEntry } from '../../../../domain/events.js';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { PaidReplies } from '../../../../src/runtime/distributed/paidReplies.js';

/** A log that ends at event 100, in which agent 1 has a reply to every request. */
async function paidReplies(mode) {
  const store = {
    find: async () => ({ head: { seq: 100 } }),
    async *read(_id, { fromStep: step }) {
      yield [{ body: JSON.stringify({ agent: 1, step, key: 'k' }) }];
    },
  };
  const paid = new PaidReplies(store, { id: 'run', setup: { mode } });
  paid.shardsChanged();
  await tick();
  const readsLog = async (step, attempt, rest = {}) => {
    paid.released({ agent: 1, step, attempt, ...rest });
    return (await paid.find(1, step, 'k')) !== undefined;
  };
  return { paid, readsLog };
}

test('the log is read for every step that another worker may have taken', async () => {
  const { paid, readsLog } = await paidReplies('lookahead');
  expect(await readsLog(5, 90)).toBe(true);
  expect(await readsLog(6, 100)).toBe(true);
  // A new scheduler may release again a step that the last owner began.
  expect(await readsLog(7, 101)).toBe(true);
  expect(await readsLog(8, 110)).toBe(false);
  expect(await readsLog(8, 111, { refused: true })).toBe(true);
  await readsLog(9, 120);
  paid.shardsChanged();
  expect(await readsLog(10, 130)).toBe(true);
});

test('a first scheduler’s releases need no look, but for those from before the shards came', async () => {
  const { readsLog } = await paidReplies('lookahead');
  expect(await readsLog(5, 90, { isFirst: true })).toBe(true);
  expect(await readsLog(6, 101, { isFirst: true })).toBe(false);
  expect(await readsLog(6, 102, { isFirst: true, refused: true })).toBe(true);
});

test('with speculation, that is every step', async () => {
  const { readsLog } = await paidReplies('runahead');
  expect([await readsLog(7, 101), await readsLog(8, 110)]).toEqual([true, true]);
});

test('a reply on its way to the log is found until its step is committed', async () => {
  const { paid } = await paidReplies('lookahead');
  const event = { agent: 2, step: 3, key: 'k' };
  paid.reported(event);
  expect(await paid.find(2, 3, 'k')).toBe(event);
  paid.released({ agent: 2, step: 4, attempt: 101 });
  expect(await paid.find(2, 3, 'k')).toBeUndefined();
});

test('a reply is unlogged until the log has it, or has a later step of its agent', async () => {
  const store = createMemoryStore();
  const progress = { status: 'running', step: 0, endStep: 9, agents: 2 };
  let head = toEntry({ kind: 'started', step: 0 }, EMPTY_LOG);
  const run = { id: 'run', firstStep: 0, setup: { source: {} } };
  await store.create(run, { entries: [head], progress });
  const writer = await store.claim('run');
  const log = (event) => writer.append({ entries: [(head = toEntry(event, head))], progress });
  const [first, second] = ['a', 'b'].map((key) => ({ kind: 'replied', agent: 1, step: 3, key }));
  const paid = new PaidReplies(store, run);
  [first, second].forEach((event) => paid.reported(event));

  await log({ ...first, agent: 0 });
  await log({ kind: 'acted', agent: 1, step: 2 });
  expect(await paid.unlogged(1)).toEqual([first, second]);
  await log(first);
  expect(await paid.unlogged(1)).toEqual([second]);
  await log({ kind: 'acted', agent: 1, step: 3 });
  expect(await paid.unlogged(1)).toEqual([]);
});
