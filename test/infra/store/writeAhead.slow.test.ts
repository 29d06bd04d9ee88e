import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { savedRunList } from '../../../infra/store/folder/runList.js';
import { openStore } from '../../../infra/store/open.js';
import { FILE_BYTES, HALF_BYTES, sealAndRead } from '../../../infra/store/writeAhead/file.js';
import { WriteAheadJournal } from '../../../infra/store/writeAhead/journal.js';
import { decodeRecords, encodeRecord } from '../../../infra/store/writeAhead/record.js';
import { LOSSES } from '../../../infra/store/writeAhead/loss.js';
import { EMPTY_LOG } from '../../../domain/events.js';
import { scratch } from '../../support/scratch.js';
import { freshStoreFolder } from '../../support/store.js';
import { expectWholeLog } from './contract.js';
import { acted, chain, createRun, progress, readAll, startWriter } from './fixtures.js';

const OWNER = { key: 1, epoch: 1 };
const seqsOf = (batches) => batches.flatMap(({ entries }) => entries.map(({ seq }) => seq));
const seqsIn = (folder) => seqsOf(decodeRecords(sealAndRead(folder, OWNER)));

/** Appends one event at a time, and gives all that it has appended. */
function appender(journal, first = EMPTY_LOG) {
  const entries = [];
  return async (count, text = '') => {
    for (let left = count; left > 0; left--) {
      const batch = chain(entries.at(-1) ?? first, [acted(entries.length, 0, { text })]);
      await journal.append({ entries: batch, progress: { ...progress, step: entries.length } });
      entries.push(...batch);
    }
    return entries;
  };
}

test('a record gives back its batch, and one that would be too long is not made', () => {
  const entries = chain(EMPTY_LOG, [acted(0, 0, { text: 'é😀\n"' }), acted(1, 0), acted(2, 0)]);
  entries[1] = { ...entries[1], agent: null, body: '{\n "kind": "acted"\n}' };
  const batch = { entries, progress, snapshots: [{ owner: 0, mark: 1, body: '"\n"' }] };
  const record = encodeRecord(batch, 2000);
  expect(decodeRecords(Buffer.concat([record, record, Buffer.alloc(99)]))).toEqual([batch, batch]);
  const wide = { entries: chain(EMPTY_LOG, [acted(0, 0, { text: '町'.repeat(900) })]), progress };
  expect(encodeRecord(wide, 2000)).toBeUndefined();
});

test('at every moment, each acknowledged batch is in the database or in the file', async () => {
  const [folder, stored] = [scratch(), []];
  const appendAll = async (batches) => {
    await new Promise((resolve) => setTimeout(resolve, 15));
    stored.push(...seqsOf(batches));
  };
  const journal = new WriteAheadJournal(folder, OWNER, {
    append: (one) => appendAll([one]),
    appendAll,
  });
  const append = appender(journal);
  let inFileAlone = 0;
  for (let count = 1; count <= 50; count++) {
    await append(1, 'é'.repeat(120_000));
    const copy = join(folder, 'copy');
    if (count >= 8) cpSync(join(folder, '1-1'), join(copy, '1-1'));
    const kept = new Set([...stored, ...(count >= 8 ? seqsIn(copy) : [])]);
    expect(kept.size).toBe(count);
    if (stored.length < count) inFileAlone++;
  }
  expect(inFileAlone).toBeGreaterThan(20);
  await journal.close();
  expect([stored.length, readdirSync(folder)]).toEqual([50, ['copy']]);
});

test('a failed flush fails the next append and keeps the file, whose torn end is left out', async () => {
  const folder = scratch();
  const target = { append: async () => {}, appendAll: () => Promise.reject(new Error('Full.')) };
  const journal = new WriteAheadJournal(folder, OWNER, target);
  const append = appender(journal);
  await append(11);
  await expect(journal.flush()).rejects.toThrow('Full.');
  await expect(append(1)).rejects.toThrow('Full.');
  await expect(journal.close()).rejects.toThrow('Full.');
  const bytes = readFileSync(join(folder, '1-1'));
  writeFileSync(join(folder, '1-1'), bytes.fill(0, bytes.lastIndexOf('"progress"')));
  expect(seqsIn(folder)).toEqual([9, 10]);
});

const warnings = [];
let folder, store, pending;
beforeAll(async () => {
  folder = freshStoreFolder();
  pending = join(folder, 'pgdata/write-ahead');
  store = await openStore(folder, { create: false, warn: (message) => warnings.push(message) });
});
afterAll(() => store.close());

test('a process reads its own batches at once, and leaves no file', async () => {
  const [head] = await createRun(store, 'own');
  const writer = await store.claim('own');
  const entries = await appender(writer, head)(20);
  expect(readdirSync(pending)).toHaveLength(1);
  expect(await readAll(store, 'own')).toEqual([head, ...entries]);
  await writer.release();
  expect(readdirSync(pending)).toEqual([]);
});

describe('a file that a dead writer left', () => {
  const flip = (bytes, at) => bytes.fill(bytes[at] ^ 1, at, at + 1);

  /** Events 2 and 3 are in the first half, and 4 to 6 in the second. The database has `stored` events. */
  async function recoverAfter(damage, stored = 1) {
    const key = (await store.runs()).length + 1;
    const id = `left-${key}`;
    const events = [1, 2, 3, 4, 5].map((step) =>
      acted(step, 0, step % 2 ? { kind: 'replied' } : {}),
    );
    const [head] = await createRun(store, id, events.slice(0, stored - 1));
    const bytes = Buffer.alloc(FILE_BYTES);
    const starts = {};
    let at = 0;
    for (const entry of chain(head, events)) {
      starts[entry.seq] = at = entry.seq === 4 ? HALF_BYTES : at;
      at += encodeRecord({ entries: [entry], progress }, HALF_BYTES).copy(bytes, at);
    }
    mkdirSync(pending, { recursive: true });
    writeFileSync(join(pending, `${key}-0`), damage(bytes, starts, at));
    const { seq } = (await store.find(id)).head;
    const told = warnings.splice(0);
    expect((await store.documents(LOSSES, id)).map(({ body }) => body)).toEqual(told);
    expect(readdirSync(pending)).toEqual([]);
    return [seq, ...told];
  }

  test.each([
    ['padding is cut off', (bytes) => bytes.subarray(0, -4096)],
    ['all of the last padding is cut off', (bytes, _starts, end) => bytes.subarray(0, end)],
    ['padding is added', (bytes) => Buffer.concat([bytes, Buffer.alloc(999)])],
    ['padding is overwritten', (bytes, _starts, end) => bytes.fill(255, end)],
    ['a record that is stored already is damaged', (bytes, starts) => flip(bytes, starts[4]), 4],
  ])('loses nothing if %s', async (_name, damage, stored = 1) => {
    expect(await recoverAfter(damage, stored)).toEqual([6]);
  });

  test.each([
    [
      'the first record',
      (bytes) => flip(bytes, 9),
      1,
      /events 2 to 6, from about step 1 .* least 3/,
    ],
    ['a length', (bytes, starts) => flip(bytes, starts[5]), 4, /events 5 to 6, .* least 1/],
    ['a whole half', (bytes) => bytes.fill(0, 0, HALF_BYTES), 1, /events 2 to 6/],
    ['the last record', (bytes, _starts, end) => flip(bytes, end - 1), 5, /lost event 6,/],
    ['its end', (bytes, _starts, end) => bytes.subarray(0, end - 9), 5, /lost event 6,/],
  ])('says what is lost if the damage hits %s', async (_name, damage, headSeq, words) => {
    expect(await recoverAfter(damage)).toEqual([headSeq, expect.stringMatching(words)]);
  });
});

test('a standby keeps all that a frozen writer acknowledged, and nothing that it adds on waking', async () => {
  const writer = startWriter(folder, 'frozen', { env: { METROPOLIS_LEASE_MS: '500' } });
  await writer.reach(300);
  writer.child.kill('SIGSTOP');
  const claim = store.claim('frozen', { standby: AbortSignal.timeout(60_000) });
  await claim.finally(() => writer.child.kill('SIGCONT'));
  const { head } = await store.find('frozen');
  await writer.ended;
  expect(writer.stderr).toMatch('Another process has taken over');
  expect((await store.find('frozen')).head).toEqual(head);
  await expectWholeLog(store, 'frozen', writer.stored);
  expect(warnings).toEqual([]);
  expect(readdirSync(pending)).toEqual([]);
});

test('after kill -9, a copy of the folder has every acknowledged batch, with no claim', async () => {
  const writer = startWriter(folder, 'killed');
  await writer.reach(300).finally(writer.kill);
  await store.close();
  expect(readdirSync(pending)).toHaveLength(1);
  expect(savedRunList(folder)).toBeUndefined();
  const copy = join(scratch(), 'copy');
  cpSync(join(folder, 'pgdata'), join(copy, 'pgdata'), { recursive: true });
  store = await openStore(copy, { create: false });
  await expectWholeLog(store, 'killed', writer.stored);
});
