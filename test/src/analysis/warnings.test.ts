import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, test } from '@jest/globals';
import { check, defineWorld, grid, openStore } from '../../../src/index.js';
import { scratch } from '../../support/scratch.js';
import { files, pair } from '../api/worlds.js';

let shown = [];
beforeEach(() => void (shown = []));
const store = await openStore(':memory:', { warn: (message) => shown.push(message) });
afterAll(() => store.close());

const SITE = { world: 'platform', agents: 4, follows: 3, steps: 5, activity: 1, actions: ['like'] };
const site = (more) => JSON.stringify({ ...SITE, ...more });
const seed = { do: 'seed-post', step: 0, who: 'user1', text: 'The pool is closed.' };
const ban = { do: 'ban-user', step: 0, who: 'user2' };

async function reachedIn(id) {
  const counts = [];
  for await (const row of store.table(id, 'interventions')) counts.push(row.agents_reached);
  return counts;
}

describe('on the platform', () => {
  test('interventions that work are counted, and bring no warning', async () => {
    const interventions = [
      seed,
      { do: 'label-post', step: 0, containing: 'POOL', label: 'Disputed' },
      { do: 'tell', step: 1, message: 'Be kind.' },
      { do: 'remove-post', step: 3, containing: 'closed' },
      { ...ban, step: 4 },
    ];
    const { runId, warnings } = await store.run(files({ 'a.json': site({ interventions }) }));
    expect([warnings, shown]).toEqual([[], []]);
    expect(await reachedIn(runId)).toEqual([4, 3, 4, 1, 1]);
  });

  test.each([
    [{ do: 'remove-post', containing: 'poool' }, 'no post has those words'],
    [{ do: 'label-post', step: 3, post: 'n3.2.9', label: 'Old' }, 'no post has that id'],
    [{ do: 'label-post', step: 3, containing: 'pool', label: 'Old' }, 'no feed showed such a post'],
    [{ ...seed, step: 2, who: 'user2', text: 'Let me in.' }, 'its author was banned'],
    [{ ...seed, step: 4, text: 'Too late.' }, 'no feed showed the post'],
    [{ do: 'tell', step: 2, who: 'user2', message: 'Hello' }, 'banned users read no notice'],
    [{ do: 'change-feed', step: 1, who: 'user2', feed: 'hot' }, 'that feed showed them no post'],
  ])('%j reaches nobody', async (entry, reason) => {
    const scenario = files({ 'a.json': site({ interventions: [seed, ban, entry] }) });
    const { warnings } = await store.run(scenario);
    expect(warnings).toEqual([expect.stringMatching(`^At step .* reached nobody: .*${reason}`)]);
    expect(shown).toEqual(warnings);
  });
});

const walker = defineWorld({
  name: 'walker',
  space: grid(),
  radius: 1,
  speed: 1,
  steps: 6,
  members: [{ name: 'Ash', at: { x: 0, y: 0 } }],
  agents: { ash: ({ view }) => ({ move: { x: view.self.at.x + 1, y: 0 } }) },
});

test('mail to an empty area and an edit out of sight reach nobody', async () => {
  const edit = (step, x, thing) => ({ do: 'edit', step, at: [x, 0], thing });
  const interventions = [
    { do: 'tell', step: 0, message: 'Fire!', within: [[9, 9, 2, 2]] },
    edit(0, 4, 'puddle'),
    edit(0, 30, 'coin'),
    edit(1, 4, 'ice'),
  ];
  const { runId, warnings } = await store.run(walker, { interventions });
  expect(await reachedIn(runId)).toEqual([0, 0, 0, 1]);
  expect(warnings).toEqual([
    expect.stringMatching(/"Tell everyone in an area: Fire!" reached nobody/),
    expect.stringMatching(/puddle" reached nobody: nobody had that place in sight/),
    expect.stringMatching(/coin" reached nobody/),
  ]);
});

test('an intervention past the end is warned of once, and no more once the run is longer', async () => {
  const interventions = [{ do: 'tell', step: 7, message: 'Late' }];
  const { runId, warnings } = await store.run(walker, { interventions });
  expect(warnings).toEqual([expect.stringContaining('does not reach 1 of its interventions')]);
  expect(shown).toEqual(warnings);
  expect((await store.resume(runId, { steps: 8 })).warnings).toEqual([]);
});

test.each(['Dear {name}', { text: 'Dear {{ name }}' }])(
  'the placeholder in %j is warned of',
  async (message) => {
    const { warnings } = await store.run(walker, { interventions: [{ do: 'tell', message }] });
    expect(warnings).toEqual([expect.stringMatching(/holds \{+ ?name.* looks like a placeholder/)]);
    expect(shown).toEqual(warnings);
  },
);

describe('a setting', () => {
  const messages = [{ role: 'user', content: 'Well?' }];
  const voter = pair(async ({ model }) => {
    await model.complete({ purpose: 'vote', messages, maxTokens: 5 } as never);
    return {};
  });

  test.each([
    [{ purposes: { vot: {} } }, /No call had the purpose "vot".* Did you mean "vote"/],
    [{ purposes: { plan: {} } }, /models.purposes.plan was not used. The calls were for: vote/],
    [{ embeddings: { provider: 'offline' } }, /models.embeddings was not used/],
    [{ temperature: 0.2 }, /offline model answered, and it does not use models.temperature/],
  ])('%j is used by no call, in the summary and in `check`', async (models, message) => {
    const { warnings } = await store.run(voter, { models } as never);
    expect(warnings).toEqual([expect.stringMatching(message)]);
    expect((await check(voter, { models } as never)).warnings).toEqual(
      expect.arrayContaining(warnings),
    );
  });

  test('that a call or a later survey uses brings no warning', async () => {
    const models = { purposes: { vote: {}, survey: {} } };
    expect((await store.run(voter, { models })).warnings).toEqual([]);
  });
});

test("a scenario's warning stays with the run, its forks and its archive", async () => {
  const scenario = files({
    'a.json': site({ follows: 'ties.csv', agents: undefined }),
    'ties.csv': 'source,target,weight\nAda,Bo,2\nBo,Ada,5\n',
  });
  const { runId, warnings } = await store.run(scenario);
  expect(warnings).toContainEqual(expect.stringContaining('A follow has no weight'));
  expect(shown).toEqual(warnings);
  expect((await store.fork(runId, { at: 2 })).warnings).toEqual(warnings);

  const archive = join(scratch(), 'a.metropolis');
  await store.saveArchive(runId, archive);
  const other = await openStore(':memory:', { warn: () => {} });
  await other.loadArchive(archive);
  expect((await other.replay(runId)).warnings).toEqual(warnings);
  await other.close();
});

test('a study shows a warning of its runs once, and so does its report', async () => {
  const study = {
    scenario: 'site.json',
    seeds: 2,
    conditions: [
      { name: 'kept' },
      { name: 'removed', interventions: [{ do: 'remove-post', step: 1, containing: 'poool' }] },
    ],
    measures: [{ measure: 'reach' }],
  };
  const path = files({
    's.json': JSON.stringify(study),
    'site.json': site({ interventions: [seed] }),
  });
  const out = scratch();
  const { warnings } = await store.study(path, { out });
  expect(warnings).toEqual([expect.stringMatching(/^In 2 of 4 runs: .* no post has those words/)]);
  expect(shown).toEqual(warnings);
  expect(readFileSync(join(out, 'report.html'), 'utf8').match(/no post has those/g)).toHaveLength(
    1,
  );
  expect((await check(path)).warnings).toContainEqual(expect.stringContaining('no post has those'));
});

describe('a warning about a file', () => {
  const ties = { 'ties.csv': 'from,to\nIda,Jo\nJo,ida\n' };
  const opinion = { world: 'opinion', network: 'ties.csv', topic: 'Fares', steps: 1 };
  const twoSpellings = expect.stringMatching(/"Ida" and "ida"/);

  test('is in the summary of each run that reads it, and in its check', async () => {
    const scenario = files({ 'a.json': JSON.stringify(opinion), ...ties });
    for (const seed of [1, 2])
      expect((await store.run(scenario, { seed })).warnings).toEqual([twoSpellings]);
    expect(shown).toEqual([twoSpellings, twoSpellings]);
    expect(JSON.stringify(await check(scenario))).toMatch(/Ida.* and .*ida/);
  });

  test('is kept where a world file reads it', async () => {
    const world = `import { defineWorld, readNetwork } from 'metropolis';
      await readNetwork(new URL('ties.csv', import.meta.url));
      const agents = { idle: { proceed: () => ({}) } };
      export default defineWorld({ name: 'w', steps: 1, members: [{ name: 'A' }], agents });`;
    const { runId, warnings } = await store.run(files({ 'w.ts': world, ...ties }));
    expect(warnings).toEqual([twoSpellings]);
    expect((await store.resume(runId, { steps: 2 })).warnings).toEqual([twoSpellings]);
  });

  test("is in a study's result, also where it is about the study's own file", async () => {
    const study = `scenario: a.json
seeds: 1
surveys:
  - name: s
    questions: [{ id: q, text: Which?, choices: [Car,bike or bus, Walk] }]`;
    const file = files({ 'files.yaml': study, 'a.json': JSON.stringify(opinion), ...ties });
    const { warnings } = await store.study(file, { out: scratch() });
    expect(warnings).toEqual(
      expect.arrayContaining([twoSpellings, expect.stringMatching(/each comma starts an item/)]),
    );
  });
});
