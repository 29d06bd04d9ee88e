import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { History } from '../../../src/runtime/history.js';
import { saveSettings } from '../../../src/runtime/modelSettings.js';
import { rerun } from '../../../src/service/rerun.js';
import { start } from '../../../src/service/runs.js';
import { withSession } from '../../../src/service/session.js';
import { startModelServer } from '../../support/modelServer.js';
import { pair } from '../api/worlds.js';
import { runVillage } from '../viewer/fixtures.js';

test('a session closes the latest part first, then its store and its worlds, whatever fails', async () => {
  const closed = [];
  const world = pair(() => ({}), { close: () => void closed.push('world') });
  const working = withSession({ warn() {} }, async (session) => {
    session.onClose(async () => void closed.push('first'));
    const live = await start(session, world, {});
    await live.done;
    (await session.store()).close = async () => void closed.push('store');
    session.onClose(async () => {
      closed.push('second');
      throw new Error('Stuck.');
    });
  });
  await expect(working).rejects.toThrow('Stuck.');
  expect(closed).toEqual(['second', 'first', 'store', 'world']);
});

test('a run is not repeated in another mode if one of its purposes calls a server', async () => {
  const store = createMemoryStore();
  const { url } = await startModelServer();
  await runVillage(store, 'mixed', { steps: 1 });
  await saveSettings(store, 'mixed', { purposes: { plan: { url } } });
  const history = await History.open(store, 'mixed');
  await expect(
    withSession({ store, warn() {} }, (session) => rerun(session, history, { mode: 'sync' })),
  ).rejects.toThrow('Only a run of the offline model');
});
