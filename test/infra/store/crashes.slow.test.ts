import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { openStore } from '../../../infra/store/open.js';
import { example } from '../../src/api/worlds.js';
import { cliJson } from '../../support/cli.js';
import { scratch } from '../../support/scratch.js';
import { freshStoreFolder } from '../../support/store.js';
import { expectWholeLog } from './contract.js';
import { createRun, readAll, startWriter, until } from './fixtures.js';

test('a guest carries on when the owner is killed in mid-write, and its claim ends with it', async () => {
  const folder = freshStoreFolder();
  const owner = startWriter(folder, 'owner');
  await owner.reach(100);
  const guest = startWriter(folder, 'guest');
  await guest.reach(100).finally(owner.kill);
  await guest.reach(guest.stored + 500);
  const store = await openStore(folder, { create: false });
  // The guest may have come this far on its write-ahead file, and still be connecting.
  await until(async () => (await store.find('guest')).held);
  await guest.reach((await store.find('guest')).head.seq + 100);
  expect((await store.runs()).map(({ held }) => held)).toEqual([false, true]);
  await guest.kill();
  await store.claim('guest');
  await expectWholeLog(store, 'owner', owner.stored);
  await expectWholeLog(store, 'guest', guest.stored);

  const mortal = startWriter(folder, 'owner');
  await mortal.reach(1);
  await expect(store.claim('owner')).rejects.toThrow('living process');
  await mortal.kill();
  await store.claim('owner');
  await store.close();
});

test('a first open that is killed leaves a folder that opens', async () => {
  const folder = join(scratch(), 'store');
  const writer = startWriter(folder, 'first');
  await until(() => existsSync(join(folder, 'pgdata.draft/PG_VERSION'))).finally(writer.kill);
  // The built command, which starts from the template.
  const { runId } = await cliJson([
    'run',
    example('starter/sim.ts'),
    '--steps',
    '1',
    '--store',
    folder,
  ]);
  expect(await cliJson(['runs', '--store', folder])).toMatchObject([
    { id: runId, status: 'finished' },
  ]);
});

test.each([
  ['a table', 10_000],
  ['the write-ahead log', 6000],
])('no room for %s gives one clear line, and loses nothing', async (_, fileBlocks) => {
  const folder = freshStoreFolder();
  const writer = startWriter(folder, 'big', { fileBlocks, textBytes: 7000 });
  await writer.ended;
  expect(writer.stderr).toMatch(/^The disk that holds .* is full[^\n]*\n$/);
  const store = await openStore(folder, { create: false });
  if (writer.stored > 0) await expectWholeLog(store, 'big', writer.stored);
  expect(await createRun(store, 'next')).toEqual(await readAll(store, 'next'));
  await store.close();
});
