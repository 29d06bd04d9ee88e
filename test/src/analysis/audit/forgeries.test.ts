import { beforeAll, describe, expect, test } from '@jest/globals';
import { RUN_STATE } from '../../../../actors/ports/store.js';
import { defineWorld } from '../../../../domain/define.js';
import { EMPTY_LOG, toEntry } from '../../../../domain/events.js';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { audit } from '../../../../src/analysis/audit/audit.js';
import { foldLog } from '../../../../src/runtime/fold.js';
import { simulate } from '../../../support/simulate.js';

const world = defineWorld({
  name: 'diary',
  space: { kind: 'grid' },
  radius: 1,
  speed: 1,
  steps: 210,
  members: [{ name: 'Ada', at: { x: 0, y: 0 }, face: 'calm' }],
  agents: {
    async diarist({ step, state, model, note }) {
      if (step === 3) {
        const causes = [note({ topic: 'memory', text: 'It rained.' })];
        const messages = [{ role: 'user', content: 'How was your day?' }];
        await model.complete({ purpose: 'diary', messages, maxTokens: 9, causes });
      }
      return { state: { days: (state?.days ?? 0) + 1 } };
    },
  },
});

let honest;
beforeAll(async () => {
  honest = await simulate(world, { id: 'run' });
});

/** A copy of the run in which every hash has been computed anew. */
async function faultsOfCopy({ edit = (event) => event, snapshots = [], record = {} }) {
  let head = EMPTY_LOG;
  const entries = honest.events.map((event) => (head = toEntry(edit(event), head)));
  const { id, firstStep, setup, progress } = honest.history.run;
  const store = createMemoryStore();
  await store.create(
    { id, firstStep: record.firstStep ?? firstStep, setup: { ...setup, ...record.setup } },
    { entries, progress: { ...progress, ...record.progress }, snapshots },
  );
  return (await audit(store, 'run')).faults;
}

test.each([
  ['its words', { messages: [{ role: 'user', content: 'How bad was your day?' }] }],
  ['its cap', { maxTokens: 900 }],
  ['a tool that it never offered', { tools: [{ name: 'pay', parameters: {} }] }],
  ['its causes', { causes: ['i0'] }],
  ['the loss of its causes', { causes: undefined }],
])('a logged request is found out by %s', async (_name, change) => {
  const edit = (event) =>
    event.kind === 'replied' ? { ...event, request: { ...event.request, ...change } } : event;
  expect(await faultsOfCopy({ edit })).toMatchObject([{ rule: 'request', step: 3, agent: 0 }]);
});

test.each([
  ['first step', { firstStep: 4 }],
  ['format', { setup: { format: 1 } }],
  ['mode', { setup: { mode: 'oracle' } }],
  ['status', { progress: { status: 'paused' } }],
  ['step', { progress: { step: 100 } }],
  ['last step', { progress: { endStep: 300 } }],
  ['number of agents', { progress: { agents: 2 } }],
  ['digest', { progress: { digest: 'f'.repeat(32) } }],
  ['reason for stopping', { progress: { reason: 'The budget is spent.' } }],
])("the %s in the run's record must be the log's", async (what, record) => {
  const message = expect.stringContaining(`gives its ${what} as`);
  expect(await faultsOfCopy({ record })).toMatchObject([{ rule: 'head', message }]);
});

describe('a snapshot', () => {
  const edited = (snapshot, from, to) => ({ ...snapshot, body: snapshot.body.replace(from, to) });

  test('of an agent must be the fold of its patches', async () => {
    const [snapshot] = await honest.store.snapshots('run', [0]);
    expect(await faultsOfCopy({ snapshots: [snapshot] })).toEqual([]);
    for (const forged of [
      edited(snapshot, /"days":\d+/, '"days":7'),
      edited(snapshot, /^/, '{'),
      { ...snapshot, mark: snapshot.mark - 1 },
    ]) {
      const faults = await faultsOfCopy({ snapshots: [forged] });
      expect(faults).toMatchObject([{ rule: 'snapshot', agent: 0, step: forged.mark }]);
    }
  });

  test('of the scheduler must be the fold of the log', async () => {
    const { state, head } = await foldLog(honest.history);
    const snapshot = { owner: RUN_STATE, mark: head.seq, body: JSON.stringify(state.snapshot()) };
    expect(await faultsOfCopy({ snapshots: [snapshot] })).toEqual([]);
    const snapshots = [edited(snapshot, 'calm', 'cross')];
    expect(await faultsOfCopy({ snapshots })).toMatchObject([{ rule: 'snapshot' }]);
  });
});
