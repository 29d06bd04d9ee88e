import { describe, expect, test } from '@jest/globals';
import { toEntry } from '../../../../domain/events.js';
import { LOSSES } from '../../../../infra/store/writeAhead/loss.js';
import { audit } from '../../../../src/analysis/audit/audit.js';
import { at, body, Script, seeing } from './script.js';

function walk(script, from, until) {
  for (let step = from; step < until; step++) {
    script.note(step, 0, 0, { topic: 'memory', text: `step ${step}` });
    script.take(step, { 0: { move: at(step + 1) } }).reach(step + 1);
  }
  return script;
}

// Events 3, 7 and 11 are the notes, and 14 is the last.
const sound = () => walk(Script.start([at(0)]), 0, 3);

async function faultsAfter(tamper) {
  const { faults } = await audit(await sound().store({ tamper }), 'run');
  return faults.map(({ rule, seq }) => [rule, seq]);
}

const changing = (seq, change) => (entries) =>
  entries.map((entry) => (entry.seq === seq ? { ...entry, ...change(entry, entries) } : entry));

describe('tamper evidence', () => {
  test('a sound log passes, and is counted', async () => {
    const report = await audit(await sound().store(), 'run');
    expect(report).toMatchObject({
      ok: true,
      faults: [],
      events: 14,
      steps: 3,
      views: 3,
      moves: 6,
    });
  });

  test('an edit is named', async () => {
    const edit = changing(7, ({ body }) => ({ body: body.replace('step 1', 'step 9') }));
    expect(await faultsAfter(edit)).toEqual([['chain', 7]]);
  });

  test('an edit with a hash to match breaks the next link', async () => {
    const edit = changing(7, ({ body }, all) => toEntry({ ...JSON.parse(body), text: '' }, all[5]));
    expect(await faultsAfter(edit)).toEqual([['chain', 8]]);
  });

  test("such an edit of the last event differs from the run's record", async () => {
    const edit = changing(14, ({ body }, all) =>
      toEntry({ ...JSON.parse(body), atMs: 1 }, all[12]),
    );
    expect(await faultsAfter(edit)).toEqual([['head', 14]]);
  });

  test('a dropped event', async () => {
    expect(await faultsAfter((all) => all.filter(({ seq }) => seq !== 7))).toEqual([
      ['sequence', 7],
    ]);
  });

  test('swapped events', async () => {
    const swap = (all) => all.with(6, { ...all[7], seq: 7 }).with(7, { ...all[6], seq: 8 });
    expect((await faultsAfter(swap))[0]).toEqual(['chain', 7]);
  });

  test('a cut-off tail, and an added one', async () => {
    expect(await faultsAfter((all) => all.slice(0, 10))).toEqual([['head', 11]]);
    const add = (all) => [...all, toEntry(JSON.parse(all[10].body), all.at(-1))];
    expect(await faultsAfter(add)).toEqual([['head', 15]]);
  });

  test.each([{ kind: 'applied' }, { step: 0 }, { agent: 1 }])(
    'a column changed to %j',
    async (to) => {
      expect(await faultsAfter(changing(7, () => to))).toEqual([['columns', 7]]);
    },
  );

  test.each(['{', 'null', '{"kind":"scheduled","step":0}'])('a body of %s', async (body) => {
    const faults = await faultsAfter(changing(7, () => ({ body })));
    expect(faults).toEqual(
      expect.arrayContaining([
        ['chain', 7],
        ['shape', 7],
      ]),
    );
  });

  test('a run that was cut off cannot be recorded as finished, or at a step that it did not reach', async () => {
    async function rulesBroken(script, change) {
      const store = await script.store();
      const { progress } = await store.find('run');
      const writer = await store.claim('run');
      await writer.append({ entries: [], progress: { ...progress, ...change } });
      return [...new Set((await audit(store, 'run')).faults.map(({ rule }) => rule))];
    }
    expect(await rulesBroken(sound(), { status: 'finished' })).toEqual(['head']);
    expect(await rulesBroken(sound(), { step: 2 })).toEqual(['head']);
    expect(await rulesBroken(sound(), { step: 5 })).toEqual(['promise']);
    const resting = sound().take(3, { 0: { restUntil: 9 } });
    expect(await rulesBroken(resting, { step: 9 })).toEqual([]);
  });

  test('a loss that the store has recorded is repeated', async () => {
    const store = await sound().store();
    await store.putDocument({
      collection: LOSSES,
      run: 'run',
      key: '1',
      body: 'Event 15 is lost.',
    });
    expect(await audit(store, 'run')).toMatchObject({ ok: true, unchecked: ['Event 15 is lost.'] });
  });

  test('a lost first event', async () => {
    const report = await audit(await sound().store({ tamper: (all) => all.slice(1) }), 'run');
    expect(report.faults).toMatchObject([{ rule: 'sequence', seq: 1 }]);
    expect(report.unchecked).toHaveLength(1);
  });

  test('a run that grows meanwhile is audited up to the head that it had', async () => {
    const store = await sound().store();
    const writer = await store.claim('run');
    const { head, progress } = await store.find('run');
    async function* read(id, filter) {
      const entries = [toEntry({ kind: 'scheduled', step: 3, moves: [] }, head)];
      if (!filter) await writer.append({ entries, progress });
      yield* store.read(id, filter);
    }
    expect(await audit({ ...store, read }, 'run')).toMatchObject({ ok: true, events: 14 });
  });
});

describe('forks', () => {
  async function family(parent = sound(), fork = walk(Script.fork('run', 2), 2, 5)) {
    return fork.store({ store: await parent.store(), id: 'fork' });
  }

  test('a fork goes on from the cut', async () => {
    expect(await audit(await family(), 'fork')).toMatchObject({ ok: true, steps: 5, views: 5 });
    const jumped = Script.fork('run', 2).take(2, { 0: { move: at(4) } });
    const { faults } = await audit(await family(sound(), jumped), 'fork');
    expect(faults).toMatchObject([{ rule: 'locality', run: 'fork', step: 2, agent: 0 }]);
  });

  test('its record must name the parent that it came from', async () => {
    const store = await sound().store({ store: await sound().store(), id: 'twin' });
    await Object.assign(Script.fork('run', 2), { parent: 'twin' }).store({ store, id: 'fork' });
    const message = expect.stringContaining('its parent as "twin", and the log as "run"');
    expect((await audit(store, 'fork')).faults).toMatchObject([{ rule: 'head', message }]);
  });

  test('it inherits the faults before the cut, and no later ones', async () => {
    const deluded = (step) => {
      const script = sound();
      const acted = script.events.find((event) => event.kind === 'acted' && event.step === step);
      Object.assign(acted, seeing(body(1, 1)));
      return script;
    };
    const { faults } = await audit(await family(deluded(1)), 'fork');
    expect(faults).toMatchObject([{ rule: 'read', run: 'run', step: 1 }]);
    expect((await audit(await family(deluded(2)), 'fork')).ok).toBe(true);
  });

  test('what a deleted parent has lost is said, and what it has kept is checked', async () => {
    const store = await family();
    await store.delete('run');
    const report = await audit(store, 'fork');
    expect(report).toMatchObject({ ok: true, views: 5 });
    expect(report.unchecked).toEqual([expect.stringContaining('"run" was deleted')]);

    async function* read(id) {
      for await (const page of store.read(id)) {
        yield page.map((entry) => ({ ...entry, body: entry.body.replace('step 1', 'step 9') }));
      }
    }
    const { faults } = await audit({ ...store, read }, 'fork');
    expect(faults).toMatchObject([{ rule: 'chain', run: 'run', seq: 7 }]);
  });
});
