import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { grid, openStore } from '../../../src/index.js';
import { replayRun } from '../../../src/runtime/replay.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { forkRun, startRun } from '../../../src/runtime/start.js';
import { storedCode } from '../../../src/runtime/storedCode.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { scratch } from '../../support/scratch.js';
import { files, pair, pairFile } from './worlds.js';

let store;
let warnings;
beforeEach(async () => {
  warnings = [];
  store = await openStore(':memory:', { warn: (message) => warnings.push(message) });
});

const beside = (file, name) => join(dirname(file), name);
const stateOf = async (id) => (await store.states(id)).get('Ash');
const rule = (word) => `export const word: string = '${word}';\n`;
const ASKING = `async ({ model, state }) => {
  await model.complete({ purpose: 'say', messages: [{ role: 'user', content: word }], maxTokens: 5 });
  return { state: (state ?? '') + word };
}`;
const worded = () =>
  files({ 'sim.ts': pairFile(ASKING, "import { word } from './rule.js';"), 'rule.ts': rule('a') });

test('a run goes on with its own code after a local import has changed, and says so', async () => {
  const file = worded();
  await store.run(file, { id: 'run' });
  writeFileSync(beside(file, 'rule.ts'), rule('a').replace('\n', '\r\n'));
  await store.resume('run', { steps: 7, world: file });
  expect(warnings).toEqual([]);

  writeFileSync(beside(file, 'rule.ts'), rule('b'));
  await store.resume('run', { steps: 8 });
  expect(await stateOf('run')).toBe('aaaaaaaa');
  expect(warnings).toEqual([expect.stringMatching(/has changed.*stored with the run is used/)]);
  expect(await store.fork('run', { at: 1 })).toMatchObject({ llmCalls: 0 });
  expect((await store.replay('run')).difference).toBeUndefined();
  expect((await store.replay('run', { world: file })).difference.step).toBe(0);
  await expect(store.resume('run', { world: file })).rejects.toThrow(
    'fork the run, at step 8 or before, with --world',
  );
});

test('each part of a lineage replays on its own code, with all files gone', async () => {
  const file = worded();
  await store.run(file, { id: 'a' });
  for (const [parent, id, at] of [
    ['a', 'b', 2],
    ['b', 'c', 5],
    ['c', 'd', 4],
  ]) {
    writeFileSync(beside(file, 'rule.ts'), rule(id));
    await store.fork(parent, { id, at, world: file });
  }
  expect((await store.replay('d', { world: file })).difference).toBeUndefined();
  rmSync(dirname(file), { recursive: true });
  await store.delete('a');
  const { digest } = await store.resume('d', { steps: 3 });
  expect([await stateOf('c'), await stateOf('d')]).toEqual(['aabbbc', 'aabbddd']);
  expect(await store.replay('d')).toMatchObject({ status: 'finished', digest, reusedCalls: 14 });
  expect(await store.interview('d', 'Ash', ['Well?'])).toHaveLength(1);
});

test.each([
  ["import { readFileSync } from 'fs';", "readFileSync(import.meta.dirname + '/word.txt', 'utf8')"],
  [
    "import fs from 'node:fs';",
    "await fs.promises.readFile(new URL('word.txt', import.meta.url), 'utf8')",
  ],
  [
    "import * as fs from 'node:fs/promises';",
    "await fs.readFile(import.meta.dirname + '/word.txt', 'utf8')",
  ],
])('a run keeps the data that its code read with: %s', async (imports, read) => {
  const file = files({
    'sim.ts': pairFile(ASKING, `${imports} const word = ${read};`),
    'word.txt': 'a',
  });
  await store.run(file, { id: 'run' });
  writeFileSync(beside(file, 'word.txt'), 'b');
  await store.resume('run', { steps: 7 });
  expect(warnings).toEqual([expect.stringContaining('has changed')]);
  await store.fork('run', { id: 'new', at: 5, world: file });
  renameSync(dirname(file), join(scratch(), 'moved'));
  await store.resume('run', { steps: 8 });
  expect([await stateOf('run'), await stateOf('new')]).toEqual(['aaaaaaaa', 'aaaaabb']);
  expect((await store.replay('new')).difference).toBeUndefined();
});

test('a network is kept too, and a fork refuses one with other members', async () => {
  const preamble = `import { readNetwork } from 'metropolis';
    const { space } = await readNetwork(import.meta.dirname + '/ties.csv');`;
  const members = 'space, members: space.nodes.map((name, x) => ({ name, at: { x, y: 0 } }))';
  const file = files({
    'sim.mjs': pairFile('() => ({})', preamble, members),
    'ties.csv': 'Ash,Birch',
  });
  await store.run(file, { id: 'run' });
  writeFileSync(beside(file, 'ties.csv'), 'Ash,Cedar');
  expect((await store.resume('run', { steps: 8 })).status).toBe('finished');
  await expect(store.fork('run', { at: 1, world: file })).rejects.toThrow('other members');
});

test.each(['.env', 'api_key.txt', 'openai-secret.json'])('%s is not stored', async (name) => {
  const preamble = `import fs from 'fs'; fs.readFileSync(import.meta.dirname + '/${name}');`;
  const scenario = files({ 'sim.ts': pairFile('() => ({})', preamble), [name]: 'hunter2' });
  const { assets, warnings } = await prepareWorld({ scenario });
  expect(assets.map((bytes) => Buffer.from(bytes).includes('hunter2'))).toEqual([false]);
  expect(warnings).toEqual([
    expect.stringContaining(`${name}, because its name suggests a secret`),
  ]);
});

test('an installed package stays outside, and a new version of it is named', async () => {
  const file = files({ 'sim.ts': pairFile(ASKING, "import { word } from 'words';") });
  const install = (version) => {
    mkdirSync(beside(file, 'node_modules/words'), { recursive: true });
    writeFileSync(beside(file, 'node_modules/words/index.mjs'), "export const word = 'a';");
    const manifest = JSON.stringify({ version, main: 'index.mjs' });
    writeFileSync(beside(file, 'node_modules/words/package.json'), manifest);
  };
  install('1.0.0');
  await store.run(file, { id: 'run' });
  install('2.0.0');
  await store.resume('run', { steps: 7 });
  expect(warnings).toEqual([expect.stringContaining('words 1.0.0, and 2.0.0 is installed')]);
  rmSync(beside(file, 'node_modules'), { recursive: true });
  await expect(store.replay('run')).rejects.toThrow('It imports "words". Install that in');
});

test('code from an archive runs only when it is trusted, in its forks too', async () => {
  const mark = join(scratch(), 'ran');
  const preamble = `import { appendFileSync } from 'node:fs'; appendFileSync(${JSON.stringify(mark)}, 'x');`;
  const file = files({ 'sim.js': pairFile('() => ({})', preamble) });
  const { digest } = await store.run(file, { id: 'run' });
  await store.saveArchive('run', beside(file, 'run.metropolis'));

  const other = await openStore(':memory:');
  await other.loadArchive(beside(file, 'run.metropolis'));
  await other.fork('run', { id: 'fork', at: 2, world: file });
  for (const id of ['run', 'fork']) {
    await expect(other.replay(id)).rejects.toThrow('--trust-code');
    await expect(other.resume(id, { steps: 9 })).rejects.toThrow('--trust-code');
    await expect(other.fork(id, { at: 3 })).rejects.toThrow('--trust-code');
    await expect(other.interview(id, 'Ash', ['Well?'])).rejects.toThrow('--trust-code');
  }
  expect(readFileSync(mark, 'utf8')).toBe('xx');
  rmSync(file);
  expect(await other.replay('fork', { trustCode: true })).toMatchObject({
    status: 'finished',
    digest,
  });
  expect(await other.interview('run', 'Ash', ['Well?'], { trustCode: true })).toHaveLength(1);
});

test('a run of format 1, which holds no code, needs its file, and its fork does not', async () => {
  const [log, file] = [createMemoryStore(), worded()];
  const prepared = await prepareWorld({ scenario: file });
  const { name, path, code, start } = prepared.source.spec;
  const source = { kind: 'module', spec: { name, path, code, start, overrides: {} } };
  const { digest } = await (
    await startRun(log, { ...prepared, source, assets: [] }, { id: 'old' })
  ).done;
  expect((await replayRun(log, 'old')).digest).toBe(digest);
  await (
    await forkRun(log, 'old', { id: 'fork', at: 3 })
  ).done;
  expect(await storedCode(log, 'fork')).toEqual([
    { runId: 'fork', text: expect.stringContaining('var word = "a"') },
  ]);

  writeFileSync(beside(file, 'rule.ts'), rule('b'));
  await expect(resumeRun(log, 'old')).rejects.toThrow('has changed');
  rmSync(file);
  await expect(replayRun(log, 'old')).rejects.toThrow(/no longer at .* --world FILE/);
  expect(await replayRun(log, 'fork')).toMatchObject({ status: 'finished', digest });
});

describe('a world that a program passes', () => {
  const adding = (amount, more) => pair(({ state }) => ({ state: (state ?? 0) + amount }), more);

  test.each([
    { radius: 2 },
    { space: grid('.'.repeat(60)) },
    { members: [{ name: 'Ash', at: { x: 0, y: 0 } }] },
    { places: [{ at: { x: 1, y: 0 }, thing: 1 }] },
  ])('is refused with another start (%#)', async (more) => {
    await store.run(adding(1), { id: 'run' });
    const world = adding(1, more);
    await expect(store.resume('run', { steps: 8, world })).rejects.toThrow('another space');
    await expect(store.fork('run', { at: 2, world })).rejects.toThrow('another space');
  });

  test('resumes only with the behaviour that it began with, and forks with any', async () => {
    await store.run(adding(1), { id: 'run' });
    await store.resume('run', { steps: 7, world: adding(1) });
    await expect(store.resume('run', { steps: 8, world: adding(10) })).rejects.toThrow(
      /does not behave as.*fork the run with this one, at step 7/,
    );
    await store.fork('run', { id: 'fork', at: 4, world: adding(10) });
    expect(await stateOf('fork')).toBe(34);
    expect((await store.replay('fork')).difference).toBeUndefined();
  });
});
