import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { openStore } from '../../infra/store/open.js';
import { loadArchive } from '../../src/analysis/archive/load.js';
import { saveArchive } from '../../src/analysis/archive/save.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { exportTrace } from '../../src/analysis/export/export.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun, startRun } from '../../src/runtime/start.js';
import { prepareWorld } from '../../src/scenarios/prepare.js';
import { randomWorld } from '../support/randomWorld.js';
import { scratch } from '../support/scratch.js';
import { freshDatabase } from '../support/services.js';
import { simulate, testGateway } from '../support/simulate.js';
import { freshStoreFolder } from '../support/store.js';

/** A fork of a deleted trace run, since that needs assets and a trimmed ancestor. */
async function storeWithFork() {
  const { world } = randomWorld(3, { kind: 'terrain', radius: 4, speed: 1 });
  const { store } = await simulate(world, { id: 'source' });
  const trace = join(scratch(), 'trace');
  await exportTrace(store, 'source', { out: trace });
  const prepared = await prepareWorld({ trace });
  await (
    await startRun(store, prepared, { id: 'parent', gateway: testGateway() })
  ).done;
  const fork = await forkRun(store, 'parent', { id: 'fork', at: 6, gateway: testGateway() });
  const { digest } = await fork.done;
  await store.delete('parent');
  return { store, digest };
}

test('a run travels to PostgreSQL and on to PGlite, and replays in each with no model', async () => {
  const { store: first, digest } = await storeWithFork();
  const report = await audit(first, 'fork');
  expect(report.ok).toBe(true);

  const file = join(scratch(), 'fork.metropolis');
  await saveArchive(first, 'fork', { out: file });
  for (const location of [await freshDatabase(), freshStoreFolder()]) {
    const store = await openStore(location, { create: true });
    try {
      await loadArchive(store, file);
      expect(await audit(store, 'fork')).toEqual(report);
      const replayed = await replayRun(store, 'fork');
      expect([replayed.digest, replayed.llmCalls, replayed.difference]).toEqual([
        digest,
        0,
        undefined,
      ]);
      await saveArchive(store, 'fork', { out: file });
    } finally {
      await store.close();
    }
  }
});
