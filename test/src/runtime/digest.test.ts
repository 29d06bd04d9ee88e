import { expect, test } from '@jest/globals';
import { defineWorld } from '../../../domain/define.js';
import { EMPTY_LOG, toEntry } from '../../../domain/events.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { audit } from '../../../src/analysis/audit/audit.js';
import { diffRuns } from '../../../src/analysis/diff/diff.js';
import { replayRun } from '../../../src/runtime/replay.js';
import { forkRun } from '../../../src/runtime/start.js';
import { simulate } from '../../support/simulate.js';
import { pair } from '../api/worlds.js';

const DAYS = Array.from({ length: 12 }, (_, day) => ({ day, weather: day % 2 ? 'sun' : 'rain' }));
const calendar = pair(({ step }) => ({ state: { week: DAYS.slice(step, step + 5) } }));

async function forkDigest(store, id, at, world) {
  return (await (await forkRun(store, id, { at, world })).done).digest;
}

/** A store with one run, whose events have been edited and hashed again. */
async function edited({ history, events }, edit) {
  let head = EMPTY_LOG;
  const entries = events.map((event) => (head = toEntry(edit(event) ?? event, head)));
  const { id, setup, firstStep, progress } = history.run;
  const store = createMemoryStore();
  await store.create({ id, setup, firstStep }, { entries, progress });
  return store;
}

const inTurn = (step, fields) => (event) =>
  event.kind === 'acted' && event.agent === 1 && event.step === step
    ? { ...event, ...fields }
    : event;

test.each([
  ['a moving window of constants', calendar],
  [
    'a field that was undefined',
    pair(({ step, state }) => ({
      state:
        step === 0 ? { first: undefined, second: 0 } : { ...state, first: step > 3 || undefined },
    })),
  ],
  [
    'one object in two places',
    pair(({ state }) => {
      const cup = {};
      return { state: { mine: cup, yours: cup, wasShared: state?.mine === state?.yours } };
    }),
  ],
  [
    'a negative zero in a face',
    pair(({ view }) => ({ face: -0, state: Math.sign(1 / view.self.face) })),
  ],
])('%s gives a fork its parent’s digest, which format 2 does not', async (_, world) => {
  const { store, summary } = await simulate(world, { id: 'new' });
  const old = await simulate(world, { id: 'old', store, format: 2 });
  const digestsOf = async (id) => [
    await forkDigest(store, id, 3, world),
    await forkDigest(store, id, 4, world),
  ];
  expect(await digestsOf('new')).toEqual([summary.digest, summary.digest]);
  expect(await digestsOf('old')).not.toEqual([old.summary.digest, old.summary.digest]);
});

test('the digest of format 3 is fixed, and differs with the order of a state’s keys', async () => {
  const digestOf = async (state) => (await simulate(pair(() => ({ state })))).summary.digest;
  const days = [...DAYS, ...DAYS, ...DAYS];
  const pinned = '71d26e1b34c47fed6cde99c49ed1502b';
  expect(await digestOf({ days, note: 'é' })).toBe(pinned);
  expect(await digestOf({ note: 'é', days })).not.toBe(pinned);
});

test('a moving window costs the log only what enters and leaves it', async () => {
  const { events } = await simulate(calendar);
  expect(events.findLast(({ kind }) => kind === 'acted').patch).toEqual([
    [['week'], 0, 1, []],
    [['week'], 4, 0, [DAYS[9]]],
  ]);
});

test('what JSON cannot hold is refused inside a frozen object too', async () => {
  const { summary } = await simulate(pair(() => ({ state: Object.freeze({ born: new Date(0) }) })));
  expect(summary.reason).toMatch('Its state holds a Date');
});

test('replay and audit go by what a patch does, and not by how it is written', async () => {
  const run = await simulate(calendar, { id: 'run' });
  const whole = (week) => edited(run, inTurn(3, { patch: [[[], { week }]] }));
  const same = await whole(DAYS.slice(3, 8));
  expect((await replayRun(same, 'run', { world: calendar })).difference).toBeUndefined();
  expect((await audit(same, 'run')).faults).toEqual([]);

  const other = await whole(DAYS.slice(3, 8).with(2, { day: 5, weather: 'snow' }));
  const { difference } = await replayRun(other, 'run', { world: calendar });
  expect(difference).toMatchObject({ step: 3, path: 'state.week[2].weather' });
  expect((await audit(other, 'run')).faults[0]).toMatchObject({
    rule: 'digest',
    step: 3,
    agent: 1,
  });
});

test('the audit finds a note that was rewritten along with the hash chain', async () => {
  const world = pair(({ note }) => (note({ topic: 'vote', text: 'Yes' }), {}));
  const run = await simulate(world, { id: 'run' });
  const store = await edited(run, (event) =>
    event.kind === 'noted' && event.step === 2 ? { ...event, text: 'No' } : event,
  );
  const { faults } = await audit(store, 'run');
  expect(faults.map(({ rule, step }) => `${rule} ${step}`)).toEqual(['digest 2', 'digest 2']);
});

test('a real difference in a spoiled run is not put down to the identity fault', async () => {
  const { store } = await simulate(calendar, { id: 'old', format: 2 });
  await (
    await forkRun(store, 'old', { id: 'fork', at: 2, world: calendar })
  ).done;
  expect((await replayRun(store, 'fork', { world: calendar })).reason).toMatch('object identity');
  const world = pair(({ step }) => ({
    state: { week: DAYS.slice(step, step < 4 ? step + 5 : 7) },
  }));
  const { reason } = await replayRun(store, 'fork', { world });
  expect(reason).toMatch(/Ash at step 4 differs in "patch", at state.week\[3\]/);
});

test('runs of formats 2 and 3 are compared by what happened in them', async () => {
  const { store, history: old } = await simulate(calendar, { format: 2 });
  const { history: same } = await simulate(calendar, { store });
  expect((await diffRuns(old, same)).divergences).toEqual([]);
  const interventions = [{ kind: 'tell', step: 4, to: ['Birch'], message: 'Hello.' }];
  const { history: told } = await simulate(calendar, { store, interventions });
  expect((await diffRuns(old, told)).divergences).toMatchObject([{ name: 'Birch', step: 4 }]);
});

const growing = (rate) => pair(({ step }) => ({ state: { size: step < 2 ? 1 : rate } }));
const onNode = (versions) => (event) => (event.kind === 'opened' ? { ...event, versions } : event);

test('a replay that differs names the versions of Node, if they differ', async () => {
  const run = await simulate(growing(1.1), { id: 'run' });
  const { node } = process.versions;
  expect(run.events.find(({ kind }) => kind === 'opened').versions).toEqual({ node });
  const reasonOf = async (store, rate) =>
    (await replayRun(store, 'run', { world: growing(rate) })).reason;
  const rounded = 1.1 + Number.EPSILON;
  expect(await reasonOf(run.store, rounded)).not.toMatch('Node');

  const elsewhere = await edited(run, onNode({ node: '18.1.0' }));
  expect(await reasonOf(elsewhere, 1.1)).toBeUndefined();
  expect(await reasonOf(elsewhere, rounded)).toMatch(`used Node 18.1.0, and this is Node ${node}.`);

  const unknown = await edited(run, onNode(undefined));
  expect(await reasonOf(unknown, rounded)).toMatch(`This is Node ${node}, and the run is too old`);
  expect(await reasonOf(unknown, 2)).not.toMatch('Node');
});

const hall = defineWorld({
  name: 'hall',
  steps: 12,
  members: [{ name: 'Host' }],
  agents: {
    guest: ({ view, state, random }) => ({
      state: [...(state ?? []), random.integer(0, 99), ...view.mail.map(({ id }) => id)],
    }),
  },
});
const join = (step, name) => ({ kind: 'join', step, member: { name } });
const tell = (step) => ({ kind: 'tell', step, message: 'Welcome.' });

test.each([
  ['an earlier join', [join(9, 'Late')], [join(4, 'Early'), tell(6)], [1, 2, 0]],
  ['a later join', [tell(1), tell(5)], [join(7, 'Late'), tell(10)], [0, 1, 2, 3]],
])(
  'a fork that adds %s replays, forks, and equals a run from the start',
  async (_, own, added, byTime) => {
    const { store } = await simulate(hall, { id: 'base', interventions: own });
    const fork = await forkRun(store, 'base', {
      id: 'fork',
      at: 3,
      world: hall,
      interventions: added,
    });
    const { digest } = await fork.done;
    const all = [...own, ...added];
    for (const interventions of [all, byTime.map((index) => all[index])])
      expect((await simulate(hall, { interventions })).summary.digest).toBe(digest);
    expect(await replayRun(store, 'fork', { world: hall })).toMatchObject({
      status: 'finished',
      digest,
    });
    for (const at of [0, 8]) expect(await forkDigest(store, 'fork', at, hall)).toBe(digest);
  },
);

test('a fork of format 2 whose newcomers come out of the order of their ids replays and forks', async () => {
  const { store } = await simulate(hall, {
    id: 'base',
    format: 2,
    interventions: [join(9, 'Late')],
  });
  const interventions = [join(4, 'Early'), tell(6)];
  const fork = await forkRun(store, 'base', { id: 'fork', at: 3, world: hall, interventions });
  const { digest } = await fork.done;
  expect(await replayRun(store, 'fork', { world: hall })).toMatchObject({
    status: 'finished',
    digest,
  });
  expect(await forkDigest(store, 'fork', 8, hall)).toBe(digest);
});
