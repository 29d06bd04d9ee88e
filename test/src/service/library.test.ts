import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from '@jest/globals';
import { withheldVariables } from '../../../infra/gateway/keyVariables.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { Store } from '../../../src/api/store.js';
import { bench, check, InputError } from '../../../src/index.js';
import { scratch } from '../../support/scratch.js';
import { example, files, pair } from '../api/worlds.js';

const counting = pair(({ state }) => ({ state: (state ?? 0) + 1 }), {
  calendar: { start: '2031-05-12T07:00:00', secondsPerStep: 60 },
});
const POLL = { name: 'poll', questions: [{ id: 'mood', type: 'open', text: 'How are you?' }] };
const studyFile = () =>
  files({
    'study.yaml': `{ name: talk, scenario: ${JSON.stringify(example('starter/sim.ts'))}, seeds: 1, steps: 1 }`,
  });

let log;
let store;
let warnings;
beforeEach(async () => {
  log = createMemoryStore();
  warnings = [];
  store = new Store(log, ':memory:', (warning) => warnings.push(warning));
  await store.run(counting, { id: 'base' });
});

test('priority is stored with a run, and a fork keeps or changes it', async () => {
  await store.run(counting, { id: 'plain', priority: false });
  await store.fork('plain', { id: 'kept', at: 1 });
  await store.fork('plain', { id: 'changed', at: 1, priority: true });
  const stored = (await log.runs()).map(({ id, setup }) => [id, setup.priority]);
  expect(Object.fromEntries(stored)).toEqual({
    base: true,
    plain: false,
    kept: false,
    changed: true,
  });
});

test('a standby takes over when the holder lets go, and a signal ends its wait', async () => {
  const holder = await log.claim('base');
  await expect(store.resume('base', { steps: 8 })).rejects.toThrow('base');
  const signal = AbortSignal.timeout(20);
  const waiting = store.resume('base', { steps: 8, standby: true });
  await expect(store.resume('base', { standby: true, signal })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  expect((await log.find('base')).progress.step).toBe(6);
  await holder.release();
  expect(await waiting).toMatchObject({ status: 'finished', steps: 8 });
});

test('a table is exported as one JSON array', async () => {
  const out = join(scratch(), 'agents.json');
  await store.export('base', { format: 'json', table: 'agents', out });
  expect(JSON.parse(readFileSync(out, 'utf8')).map(({ agent }) => agent)).toEqual(['Ash', 'Birch']);
});

test('an export and a table of an unfinished run each warn', async () => {
  await store.run(counting, { id: 'cut', signal: AbortSignal.abort() });
  const out = join(scratch(), 'agents.csv');
  const exported = await store.export('cut', { format: 'csv', table: 'agents', out });
  for await (const row of store.table('cut', 'agents')) expect(row.agent).toBeDefined();
  expect(exported.warnings).toHaveLength(1);
  expect(warnings).toEqual([...exported.warnings, ...exported.warnings]);
});

test('a fork and a survey take a time in place of a step', async () => {
  await store.fork('base', { id: 'later', at: '07:02' });
  expect((await log.find('later')).firstStep).toBe(2);
  expect((await store.survey('base', POLL, { step: '07:03' })).step).toBe(3);
});

test('a table of people is surveyed with no run, unless a run has its name', async () => {
  const folder = join(files({ 'people.csv': 'name,pet\nAl,cat' }), '..');
  const before = process.cwd();
  const asked = async () =>
    (await store.survey('people.csv', POLL)).answers.map(({ name }) => name);
  process.chdir(folder);
  try {
    expect(await asked()).toEqual(['Al']);
    await store.run(counting, { id: 'people.csv' });
    expect(await asked()).toEqual(['Ash', 'Birch']);
  } finally {
    process.chdir(before);
  }
});

test('a study takes a name in place of its own', async () => {
  const { name, runs } = await store.study(studyFile(), { name: 'again', sideBySide: 1 });
  expect(name).toBe('again');
  expect(runs.map(({ runId }) => runId)).toEqual([expect.stringMatching(/^again/)]);
});

test("the keys that a survey names are withheld before its run's world is loaded", async () => {
  const models = { keyEnv: 'SURVEY_PASS' };
  await expect(store.survey('nowhere', POLL, { models })).rejects.toThrow('nowhere');
  expect(withheldVariables.has('SURVEY_PASS')).toBe(true);
});

test.each([
  [() => bench(counting, { modes: ['fast'] }), 'no mode "fast"'],
  [() => store.fork('base', { at: 1, mode: 'fast' }), 'no mode "fast"'],
  [() => check(studyFile(), { steps: 5 }), '--steps does not go with a study'],
  [() => store.study(studyFile(), { sideBySide: 0 }), 'sideBySide is 0'],
  [() => store.export('base', { format: 'xml', out: scratch() }), 'no format "xml"'],
  [() => store.export('base', { format: 'trace', table: 'steps', out: scratch() }), 'no --table'],
])('what the command refuses, the library refuses (%#)', async (act, message) => {
  const error = await act().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});
