import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { STUDIES } from '../../../../../src/analysis/reader/studies.js';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { compareWithHumans } from '../../../../../src/experiments/study/people/humans.js';
import { writeReport } from '../../../../../src/experiments/study/report/files.js';
import { rebuildStudy, storedStudy } from '../../../../../src/experiments/study/stored.js';
import { notices, refusal } from '../../../../infra/files/write.js';
import { scratch } from '../../../../support/scratch.js';
import { csv, run, studyFile } from './support.js';

notices();

const close = (value) => expect.closeTo(value, 9);
const ask = (...questions) => [{ name: 's', questions }];
const VOTE = { id: 'vote', text: 'Vote?', choices: ['Yes', 'No'] };
const CALM = { id: 'calm', text: 'Calm?', min: 1, max: 5 };

/** The 12 Greens vote yes, and the 18 Reds no. */
const VOTERS = csv('id,party,age,q1,calm', 30, (at) =>
  at < 12 ? [at, 'Green', 20 + at, 1, 5] : [at, 'Red', 20 + at, -1, 2],
);
const voters = (humans = {}, more = {}) => ({
  population: 'people.csv',
  surveys: ask(VOTE, CALM),
  analysis: {
    subgroups: ['party', 'age'],
    humans: {
      table: 'people.csv',
      columns: { vote: 'q1' },
      codes: { 1: 'Yes', '-1': 'No' },
      ...humans,
    },
  },
  ...more,
});
function byParty(text) {
  const isGreen = text.includes('Green');
  if (text.includes('Vote?')) return isGreen ? 'Yes' : 'No';
  return isGreen ? 4 : 2;
}

test('a model that knows people beats the baseline, and never sees their answers', async () => {
  const store = createMemoryStore();
  const prompts = [];
  const answerTo = (text) => prompts.push(text) && byParty(text);
  const result = await run(voters(), { 'people.csv': VOTERS }, answerTo, store);
  expect(prompts.filter((text) => /Q1|Calm:/.test(text))).toEqual([]);
  const [vote, calm] = result.humans;
  expect(vote.cells).toMatchObject([{ distance: 0, baseline: close(0.4), evenSpread: close(0.1) }]);
  expect(vote.groups.map(({ subgroup, n, people }) => [subgroup.value, n, people.n])).toEqual([
    ['20 to 29', 10, 10],
    ['30 to 39', 10, 10],
    ['40 to 49', 10, 10],
    ['Green', 12, 12],
    ['Red', 18, 18],
  ]);
  expect(vote.groups[3]).toMatchObject({ distance: 0, baseline: close(0.6) });
  expect(vote.individuals).toMatchObject([
    { n: 30, accuracy: { model: 1, baseline: 0.6, verdict: 'better' } },
  ]);
  expect(calm.individuals).toMatchObject([
    {
      accuracy: { model: 0.6, baseline: 0.6, verdict: 'unclear' },
      error: { model: 0.4, baseline: 1.2, verdict: 'better' },
      correlation: close(1),
    },
  ]);

  const files = await writeReport(result, scratch(), store);
  const html = readFileSync(files.html, 'utf8');
  expect(html).toContain(
    'It beats the pooled human answers in 5 of 5 groups. Counting each group by its people, it is closer',
  );
  expect(html).toContain('It is closer than an equal share for each answer.');
  expect(html).not.toMatch(/NaN|undefined|\[object/);
  expect(readFileSync(files.json, 'utf8')).not.toContain('byRow');
  const again = await writeReport(await rebuildStudy(store, 'study'), scratch(), store);
  for (const file of ['html', 'appendix'])
    expect(readFileSync(again[file], 'utf8')).toBe(readFileSync(files[file], 'utf8'));

  // Log formats 1 and 2 stored the distributions alone.
  const stored = await storedStudy(store, 'study');
  const humans = stored.analysis.humans.map((one) => ({ ...one, byRow: undefined }));
  await store.putDocument({
    collection: STUDIES,
    key: 'study',
    body: { ...stored, analysis: { humans } },
  });
  expect((await rebuildStudy(store, 'study')).humans[1]).toMatchObject({
    cells: [{ wasserstein: close(0.4), people: { n: 30 } }],
    individuals: [],
  });
});

test('a model that says the same for everyone is worse than the baseline', async () => {
  const answerTo = (text) => (text.includes('Vote?') ? 'Yes' : 1);
  const result = await run(voters(), { 'people.csv': VOTERS }, answerTo);
  expect(result.humans[1].individuals).toMatchObject([
    { error: { verdict: 'worse' }, correlation: undefined },
  ]);
});

test('a sample of agents, with rows drawn twice, is joined to its people by id', async () => {
  const files = {
    'people.csv': csv('id,party,age,wt', 30, (at) => [
      at,
      at < 12 ? 'Green' : 'Red',
      20,
      at ? 1 : 30,
    ]),
    'answers.csv': csv('id,q1', 30, (at) => [`${29 - at}.0`, 29 - at < 12 ? 1 : -1]),
  };
  const more = { seeds: 2, set: { sample: { size: 10, weight: 'wt' } } };
  const result = await run(voters({ table: 'answers.csv', id: 'id' }, more), files, byParty);
  const [{ people, individuals, cells }] = result.humans;
  expect(people.shares[0]).toBeCloseTo(41 / 59, 9);
  expect(cells[0].n).toBe(20);
  const sampled = new Set(result.answers.map(({ attributes }) => attributes.id));
  expect(individuals).toMatchObject([{ n: sampled.size, accuracy: { model: 1 } }]);
});

test("numbers, lists and rankings are compared, in one column or in several, with the agents' codebook", async () => {
  const choices = ['TV', 'Web', 'N/A'];
  const study = {
    population: 'people.csv',
    set: { codebook: { vote: { 1: 'Yes', 2: 'No', 9: null }, calm: { 1: 'Not at all' } } },
    surveys: ask(
      VOTE,
      CALM,
      { id: 'hours', text: 'Hours?', type: 'number' },
      { id: 'media', text: 'Media?', type: 'multiple', choices },
      { id: 'used', text: 'Media?', type: 'multiple', choices },
      { id: 'best', text: 'Best?', type: 'ranking', choices },
      { id: 'next', text: 'Best?', type: 'ranking', choices },
    ),
    analysis: {
      humans: {
        table: 'people.csv',
        columns: { used: { TV: 'tv', Web: 'web' }, next: { TV: 'r1', Web: 'r2', 'N/A': 'r3' } },
      },
    },
  };
  const people = `name,vote,calm,hours,media,tv,web,best,r1,r2,r3
Al,1,1,1,TV;Web,1,1,Web|TV|N/A,2,1,3
Bo,9,3,5.5,N/A,0,,TV|Web|N/A,1,2,3`;
  const answers = { Vote: 'No', Calm: 2, Hours: 2, Media: ['TV'], Best: choices };
  const answerTo = (text) => answers[/(\w+)\?/.exec(text)[1]];
  const result = await run(study, { 'people.csv': people }, answerTo);
  const ranked = { people: { ranks: [1.5, 1.5, 3] }, cells: [{ distance: close(1 / 3) }] };
  expect(result.humans).toMatchObject([
    { people: { n: 1, shares: [1, 0] } },
    { people: { mean: 2 } },
    {
      people: { mean: 3.25 },
      cells: [{ distance: 2.25 }],
      individuals: [{ error: { model: 2.25 } }],
    },
    { people: { shares: [0.5, 0.5, 0.5] }, cells: [{ distance: 0.5 }] },
    { people: { shares: [0.5, 0.5, 0] }, individuals: [{ accuracy: { model: close(2 / 3) } }] },
    ranked,
    ranked,
  ]);
  const { html } = await writeReport(result, scratch());
  expect(readFileSync(html, 'utf8')).not.toMatch(/NaN|undefined|\[object/);
});

test('probabilities stand for an answer, and are averaged over seeds', async () => {
  const design = await readStudy(studyFile(voters(), { 'people.csv': VOTERS }));
  const [name] = design.analysis.humanSample.rows[0].agents;
  const runs = [0.4, 0.8].map((Yes, seed) => {
    const row = { survey: 's', question: 'vote', cell: 0, seed, agent: 0, name, attributes: {} };
    const answers = [{ ...row, answer: 'No', probabilities: { Yes, No: 1 - Yes } }];
    return { result: { runId: seed }, answers };
  });
  expect(compareWithHumans(design, runs)[0]).toMatchObject({
    cells: [{ shares: [close(0.6), close(0.4)] }],
    individuals: [{ n: 1, accuracy: { model: 1, verdict: 'unclear' } }],
  });
});

/** The story calms people by 1 point on average, and agents by 2. */
const TRIAL = csv('name,treat,calm', 40, (at) => [
  `P${at}`,
  at % 2,
  1 + (at % 2) + (at % 4 < 2 ? 0 : 2),
]);
const story = (where) => [{ do: 'tell', message: 'A story.', ...(where && { where }) }];
const ARMS = { control: { treat: 0 }, story: { treat: 1 } };

test.each([
  ['row', { conditions: [{ name: 'all', interventions: story({ treat: 1 }) }] }, 0],
  [
    'condition',
    { conditions: [{ name: 'control' }, { name: 'story', interventions: story() }] },
    1,
  ],
  [
    'assign',
    {
      assign: { arms: ['control', 'story'] },
      conditions: [{ name: 'all', interventions: story({ arm: 'story' }) }],
    },
    0,
  ],
])('with arms by %s, the two effects stand side by side', async (by, design, cell) => {
  const humans = { table: 'people.csv', arms: ARMS };
  const study = { population: 'people.csv', surveys: ask(CALM), analysis: { humans }, ...design };
  const answerTo = (text) => (text.includes('Treat') ? 5 : 1 + 2 * text.includes('A story.'));
  const result = await run(study, { 'people.csv': TRIAL }, answerTo);
  const [{ arms, effects, cells, groups }] = result.humans;
  expect(arms).toEqual({ names: ['control', 'story'], control: 'control', by });
  // Each arm has 20 people with the variance 20/19, and t(19) is 2.093.
  const people = { mean: close(1), high: expect.closeTo(1 + 2.093 * Math.sqrt(2 / 19), 4) };
  expect(effects).toMatchObject([
    { cell, arm: 'story', people, agents: { mean: close(2) }, difference: { mean: close(1) } },
  ]);
  expect([...cells, ...groups].find(({ arm }) => arm === 'story')).toMatchObject({
    mean: 3,
    people: { n: 20, mean: 3 },
  });
  const { html } = await writeReport(result, scratch());
  expect(readFileSync(html, 'utf8')).toContain('differs clearly from people&#39;s in 1 of 1');
});

test('people who were asked at random correct a biased model, in each arm', async () => {
  const calmOf = (at) => 1 + 2 * (at % 3 === 0) + (at % 7 === 0) + (at % 2);
  const people = csv('name,treat,mood,calm', 200, (at) => [
    `P${at}`,
    at % 2,
    at % 3 === 0 ? 'sunny' : 'grim',
    at < 80 ? calmOf(at) : '',
  ]);
  const study = {
    population: 'people.csv',
    surveys: ask(CALM),
    conditions: [{ name: 'all', interventions: story({ treat: 1 }) }],
    analysis: { humans: { table: 'people.csv', arms: ARMS, random: true } },
  };
  const answerTo = (text) => (text.includes('sunny') ? 5 : 3);
  const result = await run(study, { 'people.csv': people }, answerTo);
  const { corrected } = result.humans[0];
  expect(corrected.map(({ kind, arm, n }) => [kind, arm, n])).toEqual([
    ['mean', 'control', 40],
    ['mean', 'story', 40],
    ['effect', 'story', 80],
  ]);
  const effect = corrected[2];
  expect(effect.modelAlone.high).toBeLessThan(0.5);
  expect(Math.abs(effect.corrected.mean - 1)).toBeLessThan(0.1);
  expect(effect.effectiveN).toBeGreaterThan(140);
});

test('too few people get no corrected estimate, and the reason', async () => {
  const result = await run(
    voters({ random: { age: { max: 40 } } }),
    { 'people.csv': VOTERS },
    byParty,
  );
  const [first] = result.humans[0].corrected;
  expect(first).toMatchObject({ n: 21, missing: 'under 30 people answered' });
  expect(first.corrected).toBeUndefined();
});

test.each([
  [{}, { set: { template: 'Voted {q1}.' } }, /persona holds the column "q1".* from "template"/],
  [{}, { set: { show: ['calm'] } }, /persona holds the column "calm"/],
  [{}, { surveys: ask({ ...VOTE, text: 'You said {q1}. Vote?' }) }, /Remove \{q1\} from it/],
  [{ codes: { 1: 'Yes' } }, {}, /people.csv:14: q1: there is no answer "-1".*humans.codes/],
  [{ columns: { vot: 'q1' } }, {}, /no question "vot". Did you mean "vote"/],
  [{ table: 'other.csv', random: true }, {}, /no agent stands for a person.*under "id"/],
  [{ table: 'other.csv', id: 'id', random: true }, {}, /other.csv:3: no row of .* has this "id"/],
  [{ table: 'other.csv', id: 'party' }, {}, /party is "Red" again/],
  [
    { arms: { control: { party: 'Red' }, old: { age: { min: 40 } } } },
    {},
    /in the arms "control" and "old"/,
  ],
  [{ arms: { a: { party: 'Red' }, b: { party: 'Green' } } }, {}, /say which arm is untreated/],
  [{ table: 'other.csv', arms: ARMS }, {}, /no agent is in the arm "control"/],
])('%j with %j is refused', async (humans, more, message) => {
  const files = { 'people.csv': VOTERS, 'other.csv': 'id,party,q1\n1,Red,1\n77,Red,1' };
  expect(await refusal(readStudy(studyFile(voters(humans, more), files)))).toMatch(message);
});
