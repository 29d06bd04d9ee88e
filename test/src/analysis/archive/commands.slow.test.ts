import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { openStore } from '../../../../infra/store/open.js';
import { TABLE_NAMES } from '../../../../src/analysis/export/tables/names.js';
import { Records } from '../../../../src/api/records.js';
import { at, Script } from '../audit/script.js';
import { storeVillage } from '../export/village.js';
import { cli, cliJson, startCli } from '../../../support/cli.js';
import { scratch } from '../../../support/scratch.js';
import { freshStoreFolder } from '../../../support/store.js';

const folder = freshStoreFolder();
const inStore = (...args) => [...args, '--store', folder];

/** It stays open, so that each command is its guest and need not start a database. */
let store;
beforeAll(async () => {
  store = await openStore(folder, { create: false });
  await storeVillage({ store });
  await Script.start([at(0)])
    .take(0, { 0: { move: at(9) } })
    .reach(900_000)
    .store({ store, id: 'bad' });
  const writer = await store.claim('bad');
  const { progress } = await store.find('bad');
  await writer.append({ entries: [], progress: { ...progress, status: 'running' } });
  await writer.release();
});
afterAll(() => store.close());

test('runs tells a cut-off run, in the library too', async () => {
  const { stdout } = await cli(inStore('runs'));
  expect(stdout).toMatch(/run +program +lookahead +finished +5\/5/);
  expect(stdout).toMatch(/bad .* interrupted[^]*metropolis resume bad/);
  expect((await new Records(store).runs()).map(({ status }) => status)).toEqual([
    'finished',
    'interrupted',
  ]);
});

test('runs refuses a named store that is missing, finds a new project empty, and makes no store', async () => {
  const cwd = scratch();
  expect(await cli(['runs', '--store', 'nope'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no store in .*nope/),
  });
  expect(await cliJson(['runs'], { cwd })).toEqual([]);
  expect(readdirSync(cwd)).toEqual([]);
});

test('audit exits with 1 and names the place', async () => {
  const { code, stdout } = await cli(inStore('audit', 'bad'));
  expect(code).toBe(1);
  expect(stdout).toContain('locality (event 4, step 0, agent 0): Ada moved to 9,0');
});

test("export takes the format from the file's ending, and refuses what is unclear", async () => {
  const out = join(scratch(), 'calls.PARQUET');
  const exported = await cliJson(inStore('export', 'run', '--table', 'calls', '--out', out));
  expect(exported.counts).toEqual({ calls: 3 });
  expect(readFileSync(out, 'latin1')).toMatch(/^PAR1/);
  for (const table of [['--table', 'calls'], []]) {
    const unclear = await cli(inStore('export', 'run', ...table, '--out', `${out}.xlsx`));
    expect(unclear).toMatchObject({ code: 2, stderr: expect.stringContaining('--format') });
  }
});

test('export counts rows for tables, and ties for the network', async () => {
  const { stdout } = await cli(inStore('export', 'run', '--out', join(scratch(), 'all')));
  const [heading, , ...rows] = stdout.trim().split('\n');
  expect(heading).toMatch(/the social network with \d+ ties?\.$/);
  expect(rows.map((row) => row.split(' ')[0]).sort()).toEqual(TABLE_NAMES.toSorted());
});

test('export ends quietly when its reader does', async () => {
  const { child, ended } = startCli(inStore('export', 'bad', '--table', 'steps'));
  child.stdout.once('data', () => child.stdout.destroy());
  const { code, stdout, stderr } = await ended;
  expect(stdout).toMatch(/^agent,agent_id,step/);
  expect([code, stderr.replace(/^Warning: .*not finished.*\n/, '')]).toEqual([0, '']);
});

test('a run is saved, deleted and loaded again', async () => {
  const file = join(scratch(), 'run.metropolis');
  const { head } = await cliJson(inStore('archive', 'save', 'run', '--out', file));
  expect(await cliJson(inStore('runs', 'delete', 'run'))).toEqual({ deleted: 'run', forks: [] });
  expect(await cliJson(inStore('archive', 'load', file))).toMatchObject({ runId: 'run', head });

  writeFileSync(file, readFileSync(file).subarray(0, -20));
  const elsewhere = join(scratch(), 'none');
  expect((await cli(['archive', 'load', file, '--store', elsewhere])).code).toBe(2);
  expect(existsSync(elsewhere)).toBe(false);
});
