import { test } from '@jest/globals';
import { Rig, summaryOf } from '../src/runtime/distributed/rig.js';
import { example } from '../src/api/worlds.js';
import { freshDatabase, services } from '../support/services.js';

test.each([
  [
    '1,000 people on a network',
    [example('opinion/clustered.yaml'), '--agents', '1000', '--steps', '10'],
  ],
  ['a world file', [example('commons/commons.ts'), '--steps', '30']],
])('%s: workers give the embedded digest', async (_, world) => {
  const rig = new Rig(services().kafka, await freshDatabase());
  const { digest } = await rig.json('run', ...world, '--mode', 'sync');
  const run = rig.start(['run', ...world, '--workers', '2', '--time-scale', '0']);
  await rig.expectSound(await summaryOf(run), digest);
});
