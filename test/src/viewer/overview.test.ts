import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { loadArchive } from '../../../src/analysis/archive/load.js';
import { runWarnings } from '../../../src/analysis/warnings/warnings.js';
import { History } from '../../../src/runtime/history.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { forkRun } from '../../../src/runtime/start.js';
import { study } from '../../../src/service/studies.js';
import { interview, survey } from '../../../src/service/surveys.js';
import { SlowPart } from '../../../src/viewer/overview/slowPart.js';
import { example, files } from '../api/worlds.js';
import { batchLab } from '../runtime/batchRuns.js';
import { serve, sessionOn, until } from './fixtures.js';
import { exportedRows, REFUSAL, runAwkward, runPublicGoods } from './games.js';
import { runOnServer, runOutOfBudget, sumOf } from './pausedRuns.js';

const CUT = { json: { choices: [{ message: { content: '{"sa' }, finish_reason: 'length' }] } };

const store = createMemoryStore();
let api;

beforeAll(async () => {
  await runPublicGoods(store, 'goods');
  await (
    await forkRun(store, 'goods', { id: 'fresh', at: 2, fresh: true })
  ).done;
  api = await serve(store);
});

const part = (id, name, from = api) =>
  until(async () => {
    const { value, isCurrent } = await from.get(`/runs/${id}/${name}`);
    return isCurrent && value;
  });

async function allCalls(id, query = '') {
  const items = [];
  for (let from = '0.0'; from;) {
    const page = await api.get(`/runs/${id}/calls?limit=7&from=${from}&${query}`);
    items.push(...page.items);
    from = page.next;
  }
  return items;
}

/** The totals, each purpose's row and the lists behind them have the numbers of the exported costs. */
async function expectExportedCosts(id) {
  const costs = (await exportedRows(store, id, 'costs')).filter(({ run }) => run === id);
  const sums = (rows) => ({
    calls: sumOf(rows, 'calls'),
    inputTokens: sumOf(rows, 'input_tokens'),
    outputTokens: sumOf(rows, 'output_tokens'),
    costUsd: expect.closeTo(sumOf(rows, 'cost_usd'), 9),
  });
  const { total, byModel, byPurpose } = await part(id, 'spending');
  expect(total.calls).toBeGreaterThan(0);
  expect(total).toMatchObject(sums(costs));
  for (const row of byPurpose) {
    expect(row).toMatchObject(sums(costs.filter(({ purpose }) => purpose === row.name)));
    expect(await allCalls(id, `kind=paid&purpose=${row.name}`)).toHaveLength(row.calls);
  }
  for (const { name, calls } of byModel)
    expect(await allCalls(id, `kind=paid&model=${name}`)).toHaveLength(calls);
  return total;
}

describe('what a run has cost', () => {
  test('is what the exports say, with an interview, and is modelled offline', async () => {
    const before = await expectExportedCosts('goods');
    expect(before.modelledCalls).toBe(before.calls);
    await interview(sessionOn(store), 'goods', 0, ['Why?'], {});
    expect((await expectExportedCosts('goods')).calls).toBe(before.calls + 1);
    const [answer] = await allCalls('goods', 'purpose=survey');
    expect(JSON.stringify(answer.exchange.messages)).toContain('Why?');
    expect(answer.answer).toEqual({ survey: 'interview', question: 'q1' });
  });

  test('leaves out a fork’s parent, whose calls its full list has', async () => {
    const { calls } = await expectExportedCosts('fresh');
    const exported = await exportedRows(store, 'fresh', 'calls');
    expect((await allCalls('fresh')).map(({ id }) => id)).toEqual(
      exported.map((one) => one.reply_id),
    );
    expect(exported).toHaveLength(calls + 24);
  });

  test('comes from stored totals, with no event read', async () => {
    const cold = await serve({ ...store, read: () => expect('the log').toBe('unread') });
    expect(await part('fresh', 'spending', cold)).toEqual(await part('fresh', 'spending'));
  });

  test.each(['town-1-half', 'format-2/game-half'])(
    'is read from the log of %s, before and after a resume',
    async (name) => {
      const id = name.replace('/', '-');
      const file = fileURLToPath(
        new URL(`../../compatibility/${name}.metropolis`, import.meta.url),
      );
      await loadArchive(store, file, { id });
      const half = await expectExportedCosts(id);
      expect(await part(id, 'warnings')).toEqual(expect.any(Array));
      expect(await part(id, 'measures')).toHaveProperty('measures');
      await (
        await resumeRun(store, id, { trustCode: true })
      ).done;
      expect((await expectExportedCosts(id)).calls).toBeGreaterThan(half.calls);
    },
  );

  test('is joined by the batch jobs that are out', async () => {
    const lab = await batchLab({ hold: true });
    await lab.run({}, { detach: true });
    const { batch, limit } = await (await serve(lab.store)).get('/runs/r/situation');
    expect(batch).toMatchObject({ jobs: 1, calls: lab.server.submitted.size });
    expect(limit).toBeUndefined();
  });
});

test('refusals, fallbacks and warnings are the summary’s, and lead to their calls', async () => {
  await runAwkward(store, 'awkward');
  const faults = await part('awkward', 'faults');
  const totalOf = (kind) =>
    sumOf(
      faults.filter((one) => one.kind === kind),
      'count',
    );
  const notes = await exportedRows(store, 'awkward', 'notes');
  expect(totalOf('fallback')).toBe(notes.filter(({ topic }) => topic === 'fallback').length);
  expect(totalOf('refused')).toBe(
    sumOf(await exportedRows(store, 'awkward', 'costs'), 'refused_calls'),
  );
  for (const { kind, purpose, count } of faults)
    expect(await allCalls('awkward', `kind=${kind}&purpose=${purpose}`)).toHaveLength(count);
  const [refused, invalid] = await allCalls('awkward', 'kind=fallback&purpose=bid');
  expect([refused.refusal, invalid.excerpt]).toEqual([REFUSAL, 'No idea']);
  expect((await api.get(`/runs/awkward/calls/${invalid.id}`)).reply.text).toBe('No idea');
});

test('a warning about cut replies leads to exactly those', async () => {
  await runOnServer(store, 'cut', { maxFallbackShare: 1 }, (_, index) =>
    index < 6 ? CUT : undefined,
  );
  const findings = await part('cut', 'warnings');
  expect(findings.map(({ text }) => text)).toEqual(
    await runWarnings(await History.open(store, 'cut')),
  );
  const { text, calls } = findings.find((one) => one.calls?.kind === 'cut');
  expect(text).toMatch(/6 of \d+ replies were cut off/);
  expect(await allCalls('cut', new URLSearchParams(calls).toString())).toHaveLength(6);
});

test('a survey’s answers have warnings too', async () => {
  const { server } = await runOnServer(store, 'asked', {}, () => undefined);
  server.script = () => CUT;
  const questions = { name: 'after', questions: [{ id: 'why', type: 'open', text: 'Why?' }] };
  const session = sessionOn(store, { models: { maxFallbackShare: 1 } });
  const { warnings } = await survey(session, 'asked', questions, {});
  const { text, calls } = (await part('asked', 'warnings')).at(-1);
  expect(warnings).toContain(text);
  expect(await allCalls('asked', new URLSearchParams(calls).toString())).toHaveLength(8);
});

describe('measures', () => {
  test('of a game are its columns by round, and a fork has its parent’s beside them', async () => {
    const meansOf = async (id) => {
      const rows = await exportedRows(store, id, 'decisions');
      const inRound = (round) => rows.filter((row) => row.round === round);
      return [1, 2, 3].map((round) => [round, sumOf(inRound(round), 'contribution') / 8]);
    };
    const { measures } = await part('fresh', 'measures');
    const { curve, parent } = measures.find(({ name }) => name === 'contribution');
    expect(curve).toEqual(await meansOf('fresh'));
    expect(parent.curve).toEqual(await meansOf('goods'));
    expect(curve).not.toEqual(parent.curve);
  });

  test('of a study’s run are the study’s, with the values of its report', async () => {
    const file = files({
      'study.yaml': `name: small\nscenario: ${example('feed-study/platform.yaml')}\nseeds: 1\nsteps: 5\nmeasures: [{ measure: reach, name: rumour, phrase: selling the reservoir }]`,
    });
    const [{ runId, values }] = (await (await study(sessionOn(store), file, {})).done).runs;
    expect(values.rumour).toBeGreaterThan(0);
    expect(await part(runId, 'measures')).toMatchObject({
      study: 'small',
      measures: [{ name: 'rumour', value: values.rumour }],
    });
  });
});

describe('a run that stopped at a limit', () => {
  const resume = (id, body) => api.post(`/runs/${id}/resume`, body);
  const ended = (id) => until(async () => !(await api.get(`/runs/${id}`)).live);

  test('has the calls of its open round, and takes a greater budget before it sends any', async () => {
    const { server, summary } = await runOutOfBudget(store, 'poor');
    expect(summary).toMatchObject({ status: 'paused', steps: 0 });
    expect((await expectExportedCosts('poor')).costUsd).toBeCloseTo(summary.costUsd, 9);
    expect(await part('poor', 'faults')).toEqual([{ kind: 'refused', purpose: 'chat', count: 1 }]);

    const sent = server.requests.length;
    for (const body of [{}, { budgetUsd: 2.5 }, { budgetTokens: 1e6 }])
      await expect(resume('poor', body)).rejects.toThrow(/409.*budgetUsd above 2.5/);
    expect(server.requests).toHaveLength(sent);
    const richer = await serve(store, { session: { models: { budgetUsd: 3 } } });
    expect((await richer.get('/runs/poor/situation')).limit).toBeUndefined();

    await resume('poor', { budgetUsd: 1000 });
    await ended('poor');
    expect((await api.get('/runs/poor')).status).toBe('finished');
    await expectExportedCosts('poor');
  });

  test.each([
    ['tokens', { budgetTokens: 900 }, undefined, { name: 'budgetTokens', above: 900 }],
    ['loops', { maxCallsPerTurn: 1 }, undefined, { name: 'maxCallsPerTurn', above: 1 }],
    [
      'refusals',
      {},
      () => ({ json: { choices: [{ message: { refusal: 'No.' } }] } }),
      { name: 'maxFallbackShare' },
    ],
    ['nonsense', {}, () => 'No idea', { name: 'maxFallbackShare' }],
  ])('names the setting to raise: %s', async (id, limits, script, limit) => {
    await runOnServer(store, id, limits, script);
    expect((await api.get(`/runs/${id}/situation`)).limit).toEqual(limit);
    await expect(resume(id, {})).rejects.toThrow(limit.name);
    await resume(id, { [limit.name]: limit.above ? 1e6 : 1 });
    await ended(id);
    expect((await api.get(`/runs/${id}`)).status).toBe('finished');
  });
});

test('a slow part tells its progress, keeps its last value, and reports a failure once', async () => {
  const slow = new SlowPart(Infinity);
  await expect(slow.get('1', () => Promise.reject(new Error('lost')))).rejects.toThrow('lost');
  expect(await slow.get('1', async () => 'old')).toMatchObject({ value: 'old', isCurrent: true });
  let finish;
  const read = (onPage) => new Promise((resolve) => (onPage(70), (finish = resolve)));
  expect(await slow.get('2', read)).toEqual({ value: 'old', isCurrent: false, eventsRead: 70 });
  finish('new');
  expect(await slow.get('2', read)).toMatchObject({ value: 'new', isCurrent: true });
});
