import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { loadArchive } from '../../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../../src/analysis/archive/save.js';
import { audit } from '../../../../src/analysis/audit/audit.js';
import { exportNetwork } from '../../../../src/analysis/export/export.js';
import { scratch } from '../../../support/scratch.js';
import { simulate } from '../../../support/simulate.js';
import { relay, whisper } from '../why/relay.js';
import { rowsOf } from './rows.js';

const run = async (mode) =>
  (await simulate(relay, { id: 'run', mode, interventions: [whisper] })).store;

let store;
beforeAll(async () => {
  store = await run('lookahead');
});

test('messages has a row for each that was sent', async () => {
  const rows = await rowsOf(store, 'messages');
  expect(rows.map(({ agent }) => agent).join()).toBe('Ada,Fay,Bo,Cy,Di,Editor,Eve');
  expect(rows[5]).toMatchObject({
    message_id: 'm6.5.0',
    step: 5,
    readable_step: 6,
    channel: 'bulletin/Editor',
    family: 'bulletin',
    text: whisper.message.text,
    message: JSON.stringify(whisper.message),
    causes: '["m3.4.0"]',
  });
});

test('edges tell what was read from what was drawn on', async () => {
  const edges = await rowsOf(store, 'edges');
  const pairs = (kind) =>
    edges.filter((edge) => edge.kind === kind).map(({ source, target }) => `${source}>${target}`);
  const chain = ['Bo>Cy', 'Cy>Di', 'Di>Editor', 'Editor>Eve'];
  expect(pairs('read')).toEqual(['Ada>Bo', 'Fay>Bo', ...chain]);
  expect(pairs('cited')).toEqual(['Ada>Bo', ...chain]);
  expect(pairs('met')).toEqual([]);
});

test('the network runs from writer to reader', async () => {
  const out = join(scratch(), 'network.graphml');
  expect((await exportNetwork(store, 'run', { out })).counts).toEqual({ ties: 6 });
  const text = readFileSync(out, 'utf8');
  expect(text).toContain('edgedefault="directed"');
  expect(text).toMatch(/source="n4" target="n1".*"reads">1<.*"citations">0</);
});

test('nobody has a position in a world with no space', async () => {
  const rows = [...(await rowsOf(store, 'agents')), ...(await rowsOf(store, 'steps'))];
  expect(rows).toHaveLength(7 + 7 * 9);
  expect(rows.filter(({ x, y }) => x !== null || y !== null)).toEqual([]);
  expect(rows.filter(({ institution }) => institution)).toMatchObject([{ agent: 'Editor' }]);
});

test('the tables are the same in lock-step, and after a trip through an archive', async () => {
  const [out, other] = [join(scratch(), 'run.metropolis'), await run('sync')];
  await saveArchive(store, 'run', { out });
  await loadArchive(other, out, { id: 'copy' });
  expect((await audit(other, 'copy')).faults).toEqual([]);
  for (const table of ['messages', 'edges', 'posts']) {
    const rows = await rowsOf(store, table);
    expect([await rowsOf(other, table), await rowsOf(other, table, 'copy')]).toEqual([rows, rows]);
  }
});
