import { expect, test } from '@jest/globals';
import { bench } from '../../../../src/experiments/bench/bench.js';
import { prepareProgram } from '../../../../src/scenarios/build.js';

/** Four in a row, each of whom sees only the next. The ends think, one in step 0 and one in step 1. */
function row() {
  const members = [0, 1, 2, 3].map((x) => ({ name: `m${x}`, at: { x, y: 0 } }));
  const turns = { taken: 0 };
  async function proceed({ step, view, model }) {
    turns.taken++;
    const request = { purpose: 'think', messages: [{ role: 'user', content: 'Well?' }] };
    if (view.self.id === 3 * step)
      await model.complete({ ...request, maxTokens: 200, exactLength: true });
    return { restUntil: step === 0 ? 1 : 9 };
  }
  const geometry = { space: { kind: 'grid' }, radius: 1, speed: 1 };
  const foresee = (agent) => members[agent].at;
  const world = {
    ...geometry,
    name: 'row',
    steps: 5,
    members,
    agents: { only: { proceed } },
    foresee,
  };
  return { prepared: prepareProgram(world), turns };
}

test('the tighter bound lets the two ends of a meeting think at once, and the oracle does not', async () => {
  const options = { modes: ['oracle', 'by-sight'], models: { gpus: 4 } };
  const [oracle, bySight] = await bench(row().prepared, options);
  expect(bySight.llmCalls).toBe(2);
  expect(oracle.seconds / bySight.seconds).toBeCloseTo(2, 1);
});

test('with no foresight, nobody promises to rest', async () => {
  const [resting, restless] = [row(), row()];
  await bench(resting.prepared, { modes: ['lookahead'] });
  await bench(restless.prepared, { modes: ['lookahead'], foresight: false });
  expect([resting.turns.taken, restless.turns.taken]).toEqual([8, 20]);
});
