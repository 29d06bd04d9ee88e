import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { openStore } from '../../infra/store/open.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { cli, cliJson } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { eventsOf } from '../support/simulate.js';
import { freshStoreFolder } from '../support/store.js';

/** The offline model notes in a file each call that it is sent. */
const WORLD = `
import { appendFileSync } from 'node:fs';
import { defineWorld, grid } from 'metropolis';

export default () => defineWorld({
  name: 'callers', space: grid(), radius: 2, speed: 1, steps: 300,
  members: Array.from({ length: 12 }, (_, id) => ({ name: 'm' + id, at: { x: 3 * id, y: 0 } })),
  agents: {
    caller: {
      proceed({ step, view: { self, others }, state, random, model }) {
        const move = { x: self.at.x + random.integer(-1, 1), y: 0 };
        if (!random.chance(0.05)) return { move, state: (state ?? 0) + others.length };
        const messages = [{ role: 'user', content: self.id + ' ' + step }];
        return model.complete({ purpose: 'think', messages, maxTokens: 5 }).then(({ text }) => ({ move, face: text }));
      },
    },
  },
  improvise: ({ messages }) => void appendFileSync(process.env.CALLS, messages[0].content + '\\n'),
});`;

test('kill -9 with all that was not flushed lost: the log is valid, and resumes to its digest', async () => {
  const random = createRandom('kills');
  const [world, calls] = ['callers.ts', 'calls'].map((name) => join(scratch(), name));
  writeFileSync(world, WORLD);
  const folder = freshStoreFolder();
  const flags = ['--store', folder];
  const takeCalls = () => {
    const lines = readFileSync(calls, 'utf8').split('\n').slice(0, -1);
    writeFileSync(calls, '');
    return lines;
  };
  const calm = cliJson(['run', world, '--store', ':memory:'], { env: { CALLS: `${calls}-calm` } });

  let logged = [];
  let command = ['run', world, '--id', 'cut'];
  for (const delayMs of [0, random.integer(1, 30)]) {
    const env = {
      CALLS: calls,
      NODE_OPTIONS: `--import ${new URL('powerCut.mjs', import.meta.url)}`,
      POWER_CUT: `${random.integer(5, 25)} ${delayMs}`,
    };
    expect(await cli([...command, ...flags], { env })).toMatchObject({ code: null });
    command = ['resume', 'cut'];

    const store = await openStore(folder, { create: false, warn: () => {} });
    const events = await eventsOf(store, 'cut');
    const { faults } = await audit(store, 'cut');
    await store.close();
    expect(faults).toEqual([]);
    const released = events
      .flatMap(({ moves = [] }) => moves.filter(([verb]) => verb === 'release'))
      .flatMap(([, step, ...agents]) => agents.map((agent) => `${agent} ${step}`));
    const sent = takeCalls();
    expect(sent.length).toBeGreaterThan(5);
    expect(sent.filter((call) => !released.includes(call))).toEqual([]);
    expect(sent.filter((call) => logged.includes(call))).toEqual([]);
    logged = events.flatMap(({ kind, agent, step }) =>
      kind === 'replied' ? `${agent} ${step}` : [],
    );
  }

  const resumed = await cliJson([...command, ...flags], { env: { CALLS: calls } });
  expect(resumed).toMatchObject({ status: 'finished', digest: (await calm).digest });
  expect(takeCalls().filter((call) => logged.includes(call))).toEqual([]);
});
