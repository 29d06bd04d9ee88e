import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { InputError } from '../../../domain/errors.js';
import { hashText } from '../../../domain/hash.js';
import { acted, chain, createRun, progress, readAll } from './fixtures.js';

const ODD = 'nul \0 lone \ud800 \udfff "quoted" \\u0041 \'; -- {a,b} \n é 😀';
const node = (agent, more) => ({
  agent,
  name: ODD,
  step: 1,
  x: 0.1,
  y: -2,
  status: 'running',
  cluster: agent,
  blockedBy: null,
  ...more,
});

/** What every store must do. */
export function storeContract(open) {
  let store;
  beforeAll(async () => void (store = await open()));
  afterAll(() => store.close());

  test('keeps any text, wherever it stands', async () => {
    const log = await createRun(store, ODD);
    const entries = chain(
      log[0],
      [10, 1200, 3000, 90_000].map((size) => acted(0, 0, { text: ODD.padEnd(size, ODD) })),
    );
    const failed = { ...progress, status: 'failed', reason: ODD, digest: 'abc' };
    const snapshot = { owner: -1, mark: 2 ** 40, body: JSON.stringify(ODD) };
    const documents = [ODD, ODD.repeat(300), '\ud800', '\ud801'].map((key) => ({
      collection: ODD,
      run: ODD,
      key,
      body: { [ODD]: ODD },
    }));
    const writer = await store.claim(ODD);
    await writer.append({ entries, progress: failed, nodes: [node(0)], snapshots: [snapshot] });
    for (const document of documents.toReversed()) await store.putDocument(document);
    expect(await readAll(store, ODD)).toEqual([...log, ...entries]);
    expect(await store.find(ODD)).toMatchObject({
      id: ODD,
      setup: { source: { spec: ODD } },
      progress: failed,
      head: { seq: 5, hash: entries[3].hash },
    });
    expect(await store.graph(ODD)).toEqual([node(0)]);
    expect(await store.snapshots(ODD, [-1, 7])).toEqual([snapshot]);
    expect(await store.documents(ODD, ODD)).toEqual(documents);
    expect(await store.count(ODD, { [ODD]: 1 })).toEqual({ [ODD]: 1 });
  });

  test('refuses a taken id, an unknown run and an unknown parent', async () => {
    await createRun(store, 'taken');
    await expect(createRun(store, 'taken')).rejects.toThrow(InputError);
    await expect(createRun(store, 'orphan', [], { parent: 'none' })).rejects.toThrow(
      'no run "none"',
    );
    await expect(store.claim('none')).rejects.toThrow('no run');
    await expect(store.delete('none')).rejects.toThrow('no run');
    await expect(store.count('none', { a: 1 })).rejects.toThrow('no run');
    expect(await store.find('orphan')).toBeUndefined();
  });

  test('reads by any filter, in either order', async () => {
    const kinds = ['acted', 'noted', 'replied', 'scheduled'];
    const events = Array.from({ length: 3000 }, (_, n) => ({
      kind: kinds[n % 4],
      step: (n * 7) % 23,
      ...(n % 4 < 3 && { agent: n % 5 }),
    }));
    const log = await createRun(store, 'filters', events);
    const step = fc.integer({ min: 0, max: 25 });
    const filters = fc.record(
      {
        kinds: fc.subarray(['started', ...kinds]),
        agents: fc.array(fc.nat(5), { maxLength: 5 }),
        fromStep: step,
        beforeStep: step,
        afterSeq: fc.nat(3100),
        order: fc.constantFrom('seq', 'step'),
      },
      { requiredKeys: [] },
    );
    const agrees = async (filter) => {
      const { kinds, agents, fromStep = 0, beforeStep = Infinity, afterSeq = 0 } = filter;
      const expected = log
        .filter(
          ({ kind, agent }) => (kinds?.includes(kind) ?? true) && (agents?.includes(agent) ?? true),
        )
        .filter(({ step, seq }) => step >= fromStep && step < beforeStep && seq > afterSeq)
        .sort((a, b) => (filter.order === 'step' ? a.step - b.step : 0));
      const seqs = (entries) => entries.map(({ seq }) => seq).join();
      expect(seqs(await readAll(store, 'filters', filter))).toBe(seqs(expected));
    };
    const examples = [
      [{ order: 'step', beforeStep: Infinity }],
      [{ agents: [0, 1, 2, 3, 4], order: 'step' }],
    ];
    await fc.assert(fc.asyncProperty(filters, agrees), { seed: 1, numRuns: 40, examples });
  });

  test('reads all of a log whose matches are many or large', async () => {
    const count = 52_000;
    const text = 'x'.repeat(3 << 20);
    await createRun(
      store,
      'long',
      Array.from({ length: count }, (_, n) => acted(n % 3, 1, n < 4 ? { text } : {})),
    );
    for (const filter of [{ kinds: ['acted'] }, { agents: [1], order: 'step' }]) {
      const entries = await readAll(store, 'long', filter);
      expect([entries.length, new Set(entries.map(({ seq }) => seq)).size]).toEqual([count, count]);
    }
  });

  test('keeps the newest node and snapshot, and stores a repeated batch once', async () => {
    const [head] = await createRun(store, 'again');
    const writer = await store.claim('again');
    const snapshot = (mark) => ({ owner: 0, mark, body: '{}' });
    const batch = {
      entries: chain(head, [acted(0)]),
      progress,
      nodes: [node(1), node(0)],
      snapshots: [snapshot(1)],
    };
    await writer.append(batch);
    await writer.append(batch);
    await expect(writer.append({ entries: chain(head, [acted(1)]), progress })).rejects.toThrow(
      'other events',
    );
    const blocked = node(1, { status: 'blocked', cluster: null, blockedBy: 0, channel: ODD });
    await writer.append({
      entries: [],
      progress,
      nodes: [node(1), blocked],
      snapshots: [snapshot(2), snapshot(3)],
    });
    expect(await readAll(store, 'again')).toEqual([head, ...batch.entries]);
    expect(await store.graph('again')).toEqual([node(0), blocked]);
    expect(await store.snapshots('again', [0])).toEqual([snapshot(3)]);
  });

  test('has one writer a run, and a standby follows it', async () => {
    await createRun(store, 'claimed');
    const first = await store.claim('claimed');
    expect((await store.find('claimed')).held).toBe(true);
    await expect(store.claim('claimed')).rejects.toThrow('living process');
    await expect(store.delete('claimed')).rejects.toThrow('living process');
    await expect(
      store.claim('claimed', { standby: AbortSignal.timeout(20) }),
    ).rejects.toMatchObject({ name: 'TimeoutError' });
    const standby = store.claim('claimed', { standby: new AbortController().signal });
    expect(await Promise.race([standby, sleep(150, 'waiting')])).toBe('waiting');
    await first.release();
    const second = await standby;
    await first.release();
    await expect(first.append({ entries: [], progress })).rejects.toThrow('taken over');
    await second.append({ entries: [], progress });
    await second.release();
    expect((await store.find('claimed')).held).toBe(false);
  });

  test('keeps of a deleted run what its forks need, for as long as they need it', async () => {
    const assets = [await store.putAsset(Buffer.from('map'))];
    await createRun(
      store,
      'root',
      [0, 1, 2, 3, 4, 5].map((step) => acted(step)),
      { assets },
    );
    await createRun(store, 'early', [], { parent: 'root', firstStep: 0, assets });
    await createRun(store, 'late', [acted(4)], { parent: 'root', firstStep: 4, assets });
    await createRun(store, 'twig', [], { parent: 'late', firstStep: 2, assets });
    await store.putDocument({ collection: 'answers', run: 'root', key: 'a', body: 1 });
    const steps = async (id) => (await readAll(store, id)).map(({ step }) => step);
    await store.delete('root');
    expect(await steps('root')).toEqual([0, 0, 1, 2, 3]);
    expect(await store.documents('answers', 'root')).toEqual([]);
    await expect(createRun(store, 'root')).rejects.toThrow('past of its forks');
    await store.delete('late');
    expect([await steps('root'), await steps('late')]).toEqual([[0, 0, 1], [4]]);
    await store.delete('twig');
    expect([await steps('root'), await store.find('late')]).toEqual([[0], undefined]);
    expect(await store.asset(assets[0])).toHaveLength(3);
    await store.delete('early');
    expect(await store.find('root')).toBeUndefined();
    await expect(store.asset(assets[0])).rejects.toThrow('lacks the asset');
  });

  test('spares an asset whose run is about to be created', async () => {
    const bytes = Buffer.alloc(5 << 20, 'a\0b');
    await createRun(store, 'old', [], { assets: [await store.putAsset(bytes)] });
    const hash = await store.putAsset(bytes);
    await store.delete('old');
    expect([hash, hashText(await store.asset(hash))]).toEqual([hashText(bytes), hashText(bytes)]);
  });

  test('replaces documents, and keeps those of no run apart', async () => {
    for (const body of [1, null])
      await store.putDocument({ collection: 'studies', key: 'a', body });
    expect(await store.documents('studies')).toEqual([
      { collection: 'studies', key: 'a', body: null },
    ]);
    expect(await store.documents('studies', 'none')).toEqual([]);
  });

  test('reads the documents whose keys match a pattern', async () => {
    for (const key of ['a/01/02/x', 'a/02/01/x', 'b/03/02/y'])
      await store.putDocument({ collection: 'matched', key, body: 1 });
    const found = await store.documents('matched', undefined, '/[0-9]{2,}/02/');
    expect(found.map(({ key }) => key)).toEqual(['a/01/02/x', 'b/03/02/y']);
  });

  test('deletes lapsed counters after the additions, and no others', async () => {
    await Promise.all(['lapsing', 'beside'].map((id) => createRun(store, id)));
    await store.count('beside', { [ODD]: 5 });
    expect(await store.count('lapsing', { [ODD]: 2, kept: 3 }, [ODD])).toEqual({
      [ODD]: 2,
      kept: 3,
    });
    expect(await store.count('lapsing', { [ODD]: 0, kept: 0 })).toEqual({ [ODD]: 0, kept: 3 });
    expect(await store.count('beside', { [ODD]: 0 })).toEqual({ [ODD]: 5 });
  });

  test('counts atomically, and forgets counters with their run', async () => {
    await createRun(store, 'counted');
    const totals = await Promise.all(
      [1, 2, 3].map(() => store.count('counted', { calls: 1, cost: 0.5 })),
    );
    expect(totals).toEqual([1, 2, 3].map((calls) => ({ calls, cost: calls / 2 })));
    expect(await store.count('counted', { calls: 0, other: 0 })).toEqual({ calls: 3, other: 0 });
    await store.delete('counted');
    await createRun(store, 'counted');
    expect(await store.count('counted', { calls: 0 })).toEqual({ calls: 0 });
  });
}

/** The log of `writer.ts` has whole batches, an unbroken chain and all that it saw stored. */
export async function expectWholeLog(store, id, stored) {
  const log = await readAll(store, id);
  const broken = log.find(
    ({ seq, hash, body }, at) =>
      seq !== at + 1 || hash !== hashText((log[at - 1]?.hash ?? '') + body),
  );
  expect(broken).toBeUndefined();
  expect(log.length % 10).toBe(1);
  expect(log.length).toBeGreaterThanOrEqual(stored);
}
