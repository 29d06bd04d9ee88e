import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { stringify } from 'yaml';
import { openStore } from '../../../../src/index.js';
import { scratch } from '../../../support/scratch.js';

const platform = fileURLToPath(new URL('../../../../src/worlds/platform', import.meta.url));

const scenario = {
  name: 'town square',
  agents: 12,
  steps: 12,
  activity: 0.5,
  feed: 'hot',
  rankingLag: 2,
  bots: [{ name: 'Crier', posts: ['The ferry is late.'], amplify: ['ferry'] }],
  interventions: [
    { do: 'seed-post', step: 1, who: 'user2', text: 'The bridge is shut.' },
    { do: 'label-post', step: 3, containing: 'bridge', label: 'Disputed' },
  ],
};

test("a copy of the platform outside the project gives the platform's digest", async () => {
  const folder = scratch();
  cpSync(platform, join(folder, 'mine'), {
    recursive: true,
    filter: (path) => !path.endsWith('viewer'),
  });
  const store = await openStore(':memory:', { warn: () => {} });
  const run = (id, world) => {
    writeFileSync(join(folder, `${id}.yaml`), stringify({ world, ...scenario }));
    return store.run(join(folder, `${id}.yaml`), { id });
  };
  const shipped = await run('shipped', 'platform');
  const copy = await run('copy', './mine/index.ts');
  expect(shipped.llmCalls).toBeGreaterThan(20);
  expect(copy.digest).toBe(shipped.digest);

  const ban = { at: 6, interventions: [{ do: 'ban-user', who: 'Crier' }] };
  const fork = await store.fork('copy', ban);
  expect(fork.digest).toBe((await store.fork('shipped', ban)).digest);
  expect(fork.digest).not.toBe(copy.digest);
  await store.close();
});
