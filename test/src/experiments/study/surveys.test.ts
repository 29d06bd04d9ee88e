import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readGrid } from '../../../../infra/files/table.js';
import { checkStudy } from '../../../../src/experiments/check/study.js';
import { positionEffects } from '../../../../src/experiments/study/diagnostics.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { openStore } from '../../../../src/index.js';
import { notices } from '../../../infra/files/write.js';
import { files } from '../../api/worlds.js';

notices();

const QUESTIONS = [
  { id: 'ok', text: 'Go on?', choices: ['yes', 'no'], stop: 'no' },
  { id: 'home', text: 'Like {state}?', choices: ['I like {state}', 'no'] },
  { id: 'hire', text: '{years} years?', factors: { years: [1, 5] }, min: 1, max: 7 },
  { id: 'pick', text: 'Whom?', factors: { party: ['A', 'B'] }, profiles: 2, tasks: 3 },
];

const studyWith = (survey, more = {}) =>
  files({
    'study.yaml': JSON.stringify({
      name: 'poll',
      population: 'people.csv',
      set: { codebook: { state: { 1: 'Ohio', 2: 'Utah' } } },
      seeds: 1,
      surveys: [{ name: 's', questions: QUESTIONS, ...survey }],
      ...more,
    }),
    'people.csv': 'name,state\nAl,1\nBo,2\nCy,1\nDi,2\nEd,1\nFay,2',
  });

test('factors, piped words and skips are columns of answers.csv and of the export', async () => {
  const conditions = [{ name: 'plain' }, { name: 'other', set: { template: 'From {state}.' } }];
  const path = studyWith({ remember: true }, { conditions });
  const out = join(dirname(path), 'report');
  const store = await openStore(':memory:');
  const result = await store.study(path, { out });
  const { headings, rows: lines } = await readGrid(join(out, 'answers.csv'), ['run']);
  const rows = lines.map(({ cells }) =>
    Object.fromEntries(headings.map((heading, at) => [heading, cells[at]])),
  );
  const answered = (id) => rows.filter((row) => row.question === id && row.status === 'answered');

  expect(rows).toHaveLength(2 * 6 * 6);
  const skipped = rows.filter(({ status }) => status === 'skipped');
  expect(new Set(skipped.map((row) => row.skip_reason))).toEqual(new Set(['stopped at ok']));
  const liked = answered('home').find(({ answer }) => answer === 'I like {state}');
  expect(liked.answer_shown).toMatch(/^I like (Ohio|Utah)$/);
  expect(new Set(answered('hire').map((row) => row.factor_years))).toEqual(new Set(['1', '5']));

  const exported = [];
  for (const { runId } of result.runs)
    for await (const row of store.table(runId, 'surveys'))
      if (row.question === 'pick' && !row.skipped) exported.push(row);
  const cellsOf = (row) =>
    [row.task, row.factor_party_1, row.factor_party_2, row.chosen_profile].join();
  expect(exported.map(cellsOf)).toEqual(answered('pick').map(cellsOf));
  for (const row of exported) {
    expect(row.answer).toBe(`Profile ${row.chosen_profile}`);
    expect(row.prompt.split('Whom?').at(-1)).toContain(`2:\n- party: ${row.factor_party_2}`);
  }

  // An agent is shown the same profiles in both conditions.
  const draws = new Set(
    answered('pick').map((row) =>
      [row.name, row.task, row.factor_party_1, row.factor_party_2].join(),
    ),
  );
  expect(draws.size).toBeLessThan(answered('pick').length);
  expect(draws.size).toBe(3 * new Set(answered('pick').map(({ name }) => name)).size);
  expect(readFileSync(join(out, 'appendix.md'), 'utf8')).toMatch(
    /party: A; B.*2 profiles.*3 tasks/,
  );
});

test('check counts every task for everyone, and what remember costs', async () => {
  const alone = (await checkStudy(studyWith({}), {})).estimate;
  const inView = (await checkStudy(studyWith({ remember: true }), {})).estimate;
  expect([alone, inView]).toMatchObject([
    { calls: 36, batchRounds: 2 },
    { calls: 36, batchRounds: 6 },
  ]);
  expect(inView.inputTokens).toBeGreaterThan(1.5 * alone.inputTokens);
});

test('check warns where the context cannot hold what is remembered', async () => {
  const questions = [1, 2, 3].map((at) => ({ text: `${at}: ${'word '.repeat(400)}` }));
  const path = studyWith({ questions, remember: true }, { models: { contextTokens: 2048 } });
  expect((await checkStudy(path, {})).warnings.join()).toContain('the oldest are out of view');
});

test('a placeholder that names nothing is refused as the study is read', async () => {
  await expect(readStudy(studyWith({ questions: [{ text: 'Like {stat}?' }] }))).rejects.toThrow(
    /study.yaml.*question "q1": \{stat\} names no attribute.*Did you mean "state"/,
  );
});

test('a program gives a survey as a file would', async () => {
  const people = join(dirname(studyWith({})), 'people.csv');
  const store = await openStore(':memory:');
  const questions = [{ id: 'like', text: 'Like {row}?', rows: ['tea', 'milk'], min: 1, max: 5 }];
  const { answers } = await store.survey(people, { name: 's', remember: true, questions });
  expect(answers[1]).toMatchObject({ question: 'like_2', text: 'Like milk?' });
  expect(answers[1].messages[1].content).toContain('Like tea?');
});

test("a fork takes its parent's answers to every task", async () => {
  const people = join(dirname(studyWith({})), 'people.csv');
  const store = await openStore(':memory:');
  const survey = { name: 's', remember: true, questions: QUESTIONS.slice(1) };
  const parent = await store.survey(people, survey, { step: 0 });
  const { runId } = await store.fork(parent.runId, { at: 0 });
  const fork = await store.survey(runId, survey, { step: 0 });
  expect([parent.llmCalls, fork.llmCalls]).toEqual([30, 0]);
  expect(fork.answers).toEqual(
    parent.answers.map((one) => ({ ...one, usage: expect.anything(), inherited: true })),
  );
});

test("a liking for a conjoint's first profile is a position effect, with each task counted", async () => {
  const study = await readStudy(studyWith({}));
  const order = ['Profile 1', 'Profile 2'];
  const common = { survey: 's', question: 'pick', cell: 0, seed: 1, attributes: {}, order };
  const answers = Array.from({ length: 60 }, (_, at) => ({
    ...common,
    agent: Math.floor(at / 3),
    task: (at % 3) + 1,
    answer: order[Number(at % 5 === 0)],
    inherited: true,
  }));
  const [found] = positionEffects(study, answers);
  expect(found).toMatchObject({ answers: 60, shares: [0.8, 0.2], isSuspect: true });
  expect(found.effect.mean).toBeCloseTo(0.3);
});
