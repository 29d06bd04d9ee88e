import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { ask, call, open, sized, sleep, times } from './calls.js';

/** The serving model, one round at a time. Gives the moment at which each job ends. */
function reference(jobs, gpus) {
  const replicas = times(gpus, () => ({ waiting: [], running: [], endMs: Infinity }));
  const due = jobs.map((job, agent) => ({ ...job, agent, left: job.output }));
  const ends = [];
  const byRank = (a, b) => a.step - b.step || a.atMs - b.atMs || a.agent - b.agent;
  const load = ({ waiting, running }) => waiting.length + running.length;
  const after = (nowMs, delayMs) => Math.round((nowMs + delayMs) * 1000) / 1000;
  for (let nowMs = -1; ;) {
    const arrivals = due.map(({ atMs }) => atMs).filter((atMs) => atMs > nowMs);
    nowMs = Math.min(...arrivals, ...replicas.map(({ endMs }) => endMs));
    if (nowMs === Infinity) return ends;
    for (const replica of replicas.filter(({ endMs }) => endMs === nowMs)) {
      if (replica.decodes)
        for (const job of replica.running) if (--job.left === 0) ends[job.agent] = nowMs;
      replica.running = replica.running.filter(({ left }) => left > 0);
      replica.endMs = Infinity;
    }
    for (const job of due.filter(({ atMs }) => atMs === nowMs).sort(byRank))
      replicas.reduce((a, b) => (load(b) < load(a) ? b : a)).waiting.push(job);
    for (const replica of replicas.filter((each) => each.endMs === Infinity && load(each) > 0)) {
      const job = replica.running.length < 64 && replica.waiting.sort(byRank).shift();
      if (job) replica.running.push(job);
      replica.decodes = !job;
      replica.endMs = after(nowMs, job ? job.input * 0.47 : 60 + 0.3 * replica.running.length);
    }
  }
}

test('every call ends when the serving model says, in whatever order an instant goes', async () => {
  const job = fc.record({
    atMs: fc.nat(30).map((tick) => tick * 470),
    step: fc.nat(5),
    input: fc.oneof(fc.constant(1000), fc.integer({ min: 1, max: 300 })),
    output: fc.integer({ min: 1, max: 40 }),
  });
  const jobs = fc.array(job, { minLength: 1, maxLength: 250, size: 'max' });
  const property = fc.asyncProperty(jobs, fc.integer({ min: 1, max: 3 }), async (jobs, gpus) => {
    const models = open({ gpus });
    const ends = await Promise.all(
      [...jobs.entries()].reverse().map(async ([agent, { atMs, step, input, output }]) => {
        await sleep(models.clock, atMs);
        return (await models.send(sized(input, output, { step, agent })).answer).timing.endedMs;
      }),
    );
    expect(ends.reverse()).toEqual(reference(jobs, gpus));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([{}, { concurrency: 1 }])(
  'tier, step and promotion order calls: %j',
  async (settings) => {
    const models = open(settings);
    const order = [];
    const send = (name, options) => {
      const pending = models.send(sized(100, 1, options));
      void pending.answer.then(() => order.push(name));
      return pending;
    };
    send('running', {});
    await sleep(models.clock, 1);
    const last = send('guess', { tier: 2 });
    send('late', { step: 9 });
    const promoted = send('promoted', { tier: 2, step: 1 });
    send('early', { step: 3 });
    const withdrawn = send('withdrawn', {});
    await sleep(models.clock, 1);
    promoted.promote({ tier: 1, step: 1 });
    promoted.promote({ tier: 2, step: 1 });
    expect(withdrawn.withdraw()).toBe(true);
    await last.answer;
    expect(order).toEqual(['running', 'promoted', 'early', 'late', 'guess']);
  },
);

test('cancelling frees the slot and tells what was used', async () => {
  const models = open({ price: { input: 1, output: 2 } });
  const long = times(64, () => models.send(sized(100, 10_000)));
  const waiting = models.send(sized(100, 1, { step: 1 }));
  await sleep(models.clock, 64 * 47 + 10 * 79.2);
  expect(models.load()).toEqual({ inFlight: 65, queued: 0, capacity: 64 });
  expect(long[0].withdraw()).toBe(false);
  expect(long[0].cancel().usage).toEqual({ inputTokens: 100, outputTokens: 10, costUsd: 0.00012 });
  expect(long[0].cancel()).toBeUndefined();
  expect((await waiting.answer).timing.endedMs).toBeCloseTo(65 * 47 + 11 * 79.2);
});

test('a long line survives the withdrawal of most of it', async () => {
  const models = open({ concurrency: 8 });
  const all = times(20_000, (agent) => models.send(sized(1, 1, { agent, step: -agent })));
  const kept = all.filter((pending, index) => index % 100 === 0 || !pending.withdraw());
  expect(models.load().queued).toBe(200);
  const sent = (await Promise.all(kept.map(({ answer }) => answer))).map((a) => a.timing.sentMs);
  expect(sent).toEqual(sent.toSorted((a, b) => b - a));
});

test('replies fit their schema, vary, and depend on seed and request alone', async () => {
  const node = z.object({
    name: z.string().min(3).max(20),
    get children() {
      return z.array(node).max(2);
    },
  });
  const shape = z.object({
    place: z.enum(['mill', 'quay', 'inn']),
    minutes: z.int().min(5).max(60).multipleOf(5),
    count: z.int(),
    share: z.number().gt(0).lt(1),
    at: z.string().regex(/^\d\d:\d\d$/),
    day: z.iso.date(),
    note: z.string().nullable().optional(),
    pair: z.tuple([z.boolean(), z.literal(3)]),
    ratings: z.array(z.int().min(1).max(10)).length(4),
    tree: node,
  });
  const schema = z.toJSONSchema(shape);
  const [a, b] = [open({}), open({ timeScale: 0, gpus: 3 })];
  const texts = async (models, agent) =>
    (
      await Promise.all(times(60, (seed) => ask(models, { schema, seed, agent, maxTokens: 300 })))
    ).map(({ reply }) => reply.text);
  const replies = await texts(a, 1);
  for (const text of replies) expect(shape.safeParse(JSON.parse(text)).error).toBeUndefined();
  expect(new Set(replies).size).toBe(60);
  expect(await texts(b, 2)).toEqual(replies);
});

test("a world's own reply goes first, and its error reaches the caller", async () => {
  const models = open({});
  expect((await ask(models, { improvise: () => 'Aye.' })).reply.text).toBe('Aye.');
  expect((await ask(models, { improvise: () => undefined })).reply.text).toMatch(/\w+ \w+/);
  const improvise = () => JSON.parse('{');
  await expect(ask(models, { improvise })).rejects.toThrow(/JSON/);
  expect(models.load().inFlight).toBe(0);
});

test('offline embeddings put like texts together', async () => {
  const models = open({ embeddings: {} });
  expect(await models.check()).toMatchObject({ contextTokens: 8192, embedder: 'offline' });
  const texts = ['the harvest fair', 'a fair at harvest', '明天下雨'];
  const { reply } = await models.send({ ...call(), request: { purpose: 'embedding', texts } })
    .answer;
  const [a, b, c] = JSON.parse(reply.text);
  const dot = (u, v) => u.reduce((sum, value, index) => sum + value * v[index], 0);
  expect(dot(a, b)).toBeGreaterThan(dot(a, c) + 0.2);
});

test('a time scale puts the model on the real clock', async () => {
  const models = open({ timeScale: 0.01 });
  const { timing } = await models.send(sized(1000, 40)).answer;
  expect(models.clock.kind).toBe('real');
  expect(timing.endedMs - timing.sentMs).toBeGreaterThan(0.01 * (470 + 40 * 60.3) - 3);
});

test('a waiting call can be withdrawn at the last moment before it would be sent', async () => {
  let [first, second, woke] = [];
  const beforeSending = () => (woke &&= !second.withdraw());
  const models = open({ concurrency: 1 }, { beforeSending });
  [first, second] = [0, 1].map((agent) => models.send(call({ agent })));
  models.clock.after(1, () => (woke = true));
  await first.answer;
  await ask(models, { agent: 2 });
  expect(woke).toBe(false);
  expect(await Promise.race([second.answer, 'never sent'])).toBe('never sent');
});

test('hosted serving is log-normal about 2 s, and takes 256 calls at once in step order', async () => {
  const models = open({ serving: 'hosted' });
  const answers = await Promise.all(
    times(2000, (seed) => ask(models, { seed, step: 2000 - seed })),
  );
  const timings = answers.map(({ timing }) => timing);
  const logs = timings.map(({ sentMs, endedMs }) => Math.log((endedMs - sentMs) / 2000));
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  expect(mean(logs)).toBeCloseTo(0, 1);
  expect(Math.sqrt(mean(logs.map((log) => log ** 2)))).toBeCloseTo(0.6, 1);
  expect(timings.findIndex(({ sentMs }) => sentMs === 0)).toBe(2000 - 256);
});
