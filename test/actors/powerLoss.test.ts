import { expect, test } from '@jest/globals';
import { MetropolisError } from '../../domain/errors.js';
import { createRandom } from '../../domain/random.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { startRun } from '../../src/runtime/start.js';
import { embedded } from '../../src/runtime/transport.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { embeddedWith, FAST_PATHS } from '../support/fastPaths.js';
import { randomChannels } from '../support/randomChannels.js';
import { randomWorld } from '../support/randomWorld.js';
import { forSeeds } from '../support/seeds.js';
import { eventsOf, simulate, testGateway } from '../support/simulate.js';

const MODES = ['lookahead', 'metropolis', 'runahead', 'sync', 'lookahead'];
const POWER_CUT = 'The power is off.';
const SPECULATIVE = 2;
const tick = () => new Promise(setImmediate);

/**
 * A store in memory on which each flush takes a few turns of the event loop. Once the power is off, all
 * that was not flushed is dropped. One that `lies` acknowledges a batch before it flushes it.
 */
function diskOf(random, lies) {
  const store = createMemoryStore();
  const disk = { isOn: true, events: [] };
  async function claim(id) {
    const writer = await store.claim(id);
    let flushed = Promise.resolve();
    async function flush(batch) {
      for (let ticks = random.integer(0, 4); ticks > 0; ticks--) await tick();
      if (!disk.isOn) return;
      await writer.append(batch);
      for (const { body } of batch.entries) disk.events.push(JSON.parse(body));
    }
    async function append(batch) {
      const earlier = flushed;
      flushed = earlier.then(() => flush(batch));
      await (lies && batch.progress.status === 'running' ? earlier : flushed);
      // The power can also go between a flush and its acknowledgement.
      if (!disk.isOn) throw new MetropolisError(POWER_CUT);
    }
    return { append, release: () => flushed.then(writer.release) };
  }
  return Object.assign(disk, { store: { ...store, claim } });
}

/** The same world, which tells of each turn that starts and of each message that a turn has read. */
function watched(world, onTurn, onRead) {
  const [[kind, agent]] = Object.entries(world.agents);
  function proceed(turn) {
    onTurn();
    const read = (...args) =>
      turn.read(...args).then((messages) => (onRead(turn, messages), messages));
    return agent.proceed({ ...turn, read });
  }
  return { ...world, agents: { [kind]: { ...agent, proceed } } };
}

/** Runs a world through power cuts at random turns while a player types. It gives the promises that were broken. */
async function survive(seed, { lies = false, transport = undefined } = {}) {
  const random = createRandom('power', seed);
  const disk = diskOf(random, lies);
  const { store } = disk;
  const broken = new Set();
  const counts = { cuts: 0, calls: 0, lines: 0 };
  const acknowledged = [];
  const read = new Map();
  let live;
  let turnsLeft;

  function onTurn() {
    if (--turnsLeft === 0) disk.isOn = false;
    if (disk.isOn && random.chance(0.03)) queueMicrotask(type);
  }
  function type() {
    const message = `line ${counts.lines++}`;
    const acknowledge = () => {
      acknowledged.push(message);
      if (random.chance(0.3)) disk.isOn = false;
    };
    live?.intervene({ kind: 'tell', to: ['agent 0'], message }).then(acknowledge, () => {});
  }
  const onRead = ({ view, step }, messages) => {
    const key = `${view.self.id} ${step}`;
    read.set(key, [...(read.get(key) ?? []), ...messages]);
  };
  const draw = seed % 3 > 0 ? randomWorld : randomChannels;
  const plain = draw(seed, { asks: [0.02, 0.3], agents: 5, steps: 14, space: seed % 2 > 0 }).world;
  const world = watched(plain, onTurn, onRead);

  /** A release follows, in the log, every commit on which the turn's view rests. */
  function restsOnStored({ agent, priority: { step } }) {
    const since = disk.events.slice(disk.events.findLastIndex(({ kind }) => kind === 'opened'));
    const isRelease = ([verb, at, ...ids]) =>
      verb === 'release' && at === step && ids.includes(agent);
    const isStored = (message) =>
      disk.events.some(
        (event) => event.sent && event.agent === message.sender && event.step === message.step,
      );
    return (
      since.some(({ moves }) => moves?.some(isRelease)) &&
      (read.get(`${agent} ${step}`) ?? []).every(isStored)
    );
  }
  function gateway() {
    const offline = testGateway();
    function send(call) {
      counts.calls++;
      if (call.priority.tier !== SPECULATIVE && !restsOnStored(call)) broken.add('early call');
      const isReply = ({ kind, agent, step, key }) =>
        kind === 'replied' && `${agent}.${step}.${key}` === call.name.key;
      if (disk.events.some(isReply)) broken.add('paid again');
      return offline.send(call);
    }
    return { ...offline, send };
  }
  function onEvents(events) {
    const last = JSON.stringify(events.at(-1));
    if (JSON.stringify(disk.events.at(-1)) !== last) broken.add('early event');
  }

  transport ??= embeddedWith(FAST_PATHS[seed % 2 > 0 ? 3 : (seed >> 1) % 3]);
  let summary;
  while (!summary) {
    disk.isOn = true;
    turnsLeft = counts.cuts < 5 ? random.integer(1, 40) : Infinity;
    read.clear();
    const options = { id: 'run', world, gateway: gateway(), transport, onEvents };
    live = await (counts.cuts === 0
      ? startRun(store, prepareProgram(world), { ...options, mode: MODES[seed % MODES.length] })
      : resumeRun(store, 'run', options));
    summary = await live.done.catch((error) => expect(error.message).toBe(POWER_CUT));
    live = undefined;
    if (!summary) counts.cuts++;
    expect((await audit(store, 'run')).faults).toEqual([]);
  }

  const lines = await eventsOf(store, 'run', { kinds: ['intervened'] });
  const interventions = lines.map(({ intervention }) => intervention);
  if (acknowledged.some((line) => interventions.every(({ message }) => message !== line)))
    broken.add('lost line');
  const calm = await simulate(plain, { mode: 'sync', interventions });
  expect(summary).toMatchObject({ status: 'finished', digest: calm.summary.digest });
  return { broken: [...broken], ...counts, acknowledged: acknowledged.length };
}

test('a power cut at any moment leaves a valid log that resumes to its digest, and breaks no promise', async () => {
  const totals = { cuts: 0, calls: 0, acknowledged: 0 };
  await forSeeds(15, async (seed) => {
    const outcome = await survive(seed);
    expect(outcome.broken).toEqual([]);
    for (const name in totals) totals[name] += outcome[name];
  });
  if (!process.env.SEED)
    for (const count of Object.values(totals)) expect(count).toBeGreaterThan(10);
});

const withWorker = (change) => ({
  transport: {
    remote: false,
    open: (context) =>
      embedded.open({ ...context, worker: { ...context.worker, ...change(context.worker) } }),
  },
});

test.each([
  [
    'early call',
    'calls do not wait',
    withWorker(() => ({ tail: { lastSeq: 0, whenStored: () => undefined } })),
  ],
  [
    'paid again',
    'agents do not look in the log',
    withWorker(({ memory }) => ({ memory: { ...memory, recall: () => undefined } })),
  ],
  ['early event', 'the store acknowledges too soon', { lies: true }],
  ['lost line', 'the store acknowledges too soon', { lies: true }],
])('the check for "%s" fails if %s', async (promise, _fault, options) => {
  let broken = [];
  for (let seed = 0; seed < 40 && !broken.includes(promise); seed++)
    ({ broken } = await survive(seed, options));
  expect(broken).toContain(promise);
});
