import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { checkStudy } from '../../../../src/experiments/check/study.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../src/experiments/study/report/files.js';
import { summaryTables } from '../../../../src/experiments/study/report/summary.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { scratch } from '../../../support/scratch.js';
import { files } from '../../api/worlds.js';

/** Four villagers sleep until a letter wakes them, and then speak. The mill has a stock. */
const WORLD = `import { defineChannel, defineWorld } from 'metropolis';
export default defineWorld({
  name: 'village', steps: 4,
  channels: [defineChannel({ name: 'wall', delay: 1, writers: 'owner', keep: { steps: 1 } })],
  members: [...['Ann', 'Ben', 'Cas', 'Dov'].map((name) => ({ name })), { name: 'Mill', kind: 'mill', institution: true }],
  firstRest: ({ kind }) => (kind === 'mill' ? undefined : 99),
  agents: {
    villager: {
      start: () => ({ awake: false, grain: 2 }),
      proceed({ note }) {
        note({ topic: 'utterance', text: 'The flood is coming.', data: { loudness: 3 } });
        return { state: { awake: true, grain: 6 }, restUntil: 99 };
      },
    },
    mill({ step, note }) {
      if (step === 0) note({ topic: 'sale', text: '', data: { sacks: 5 } });
      return { state: { flour: 40 + step } };
    },
  },
});`;

const QUIET = { name: 'quiet' };
const WOKEN = {
  name: 'woken',
  interventions: [{ do: 'tell', step: 1, who: 'Ann', message: 'Up!' }],
};
const CODED = { measure: 'coded', rubric: 'Is it a warning?', labels: ['yes', 'no'] };

const fileOf = (study) =>
  files({
    'study.yaml': JSON.stringify({ scenario: 'world.js', seeds: 2, ...study }),
    'world.js': WORLD,
  });

async function run(study) {
  const printed = [];
  const options = { warn: (message) => printed.push(message) };
  const live = await startStudy(createMemoryStore(), await readStudy(fileOf(study)), options);
  return { ...(await live.done), printed };
}

test('agents who never took a turn count, with the state that they start with', async () => {
  const join = { do: 'join', step: 3, name: 'Eli' };
  const { runs, courses } = await run({
    seeds: 1,
    conditions: [WOKEN, { name: 'joined', interventions: [...WOKEN.interventions, join] }],
    measures: [
      { measure: 'share', of: 'state.awake' },
      { measure: 'sum', of: 'state.grain' },
    ],
  });
  expect(runs.map(({ values, n }) => [values, n['sum grain']])).toEqual([
    [{ 'share awake': 1 / 4, 'sum grain': 12 }, 4],
    [{ 'share awake': 1 / 5, 'sum grain': 14 }, 5],
  ]);
  expect(courses[1].cells[0].map(({ mean }) => mean)).toEqual([8, 8, 12, 12, 12]);
});

test('a measure with no data is missing everywhere, with its reason and one warning', async () => {
  const measures = [
    { ...CODED, name: 'warners', count: 'yes' },
    CODED,
    { measure: 'reach' },
    { measure: 'cascade-depth' },
    { measure: 'acquaintance' },
    { measure: 'time-use' },
    { measure: 'stance' },
    { measure: 'sum', of: 'note.utterance.loudness' },
  ];
  const result = await run({ conditions: [QUIET, { name: 'same' }], measures });
  for (const { values, n, missing } of result.runs) {
    expect(Object.values(values)).toEqual(measures.map(() => null));
    expect(Object.values(n)).toEqual(measures.map(() => 0));
    expect(Object.keys(missing)).toHaveLength(measures.length);
  }
  expect([result.effects, result.courses]).toEqual([[], []]);
  expect(result.warnings).toHaveLength(measures.length);
  expect(result.printed).toEqual(result.warnings);
  expect(result.warnings[2]).toBe('"reach" has no value in 4 of 4 runs: there is no post.');
  expect(summaryTables(result)[0][2]).toEqual(['warners', 'same', 'missing', '', 'missing', '']);

  const written = await writeReport(result, scratch());
  const html = readFileSync(written.html, 'utf8');
  expect(html.split('</header>')[0]).toContain('has no value in 4 of 4 runs: there is no post.');
  expect(html).not.toMatch(/<svg|>0%</);
  expect(readFileSync(written.csv, 'utf8')).toContain('"reach",,,0,"there is no post"');
});

test('a count of nothing is 0 beside a condition that has data, and a mean of nothing is missing', async () => {
  const { runs, effects, warnings } = await run({
    conditions: [QUIET, WOKEN],
    assign: { arms: ['a', 'b'], control: 'a' },
    measures: [
      { ...CODED, name: 'speakers', labels: ['yes', 'no'], count: 'yes' },
      { measure: 'spread', phrase: 'flood' },
      { measure: 'spread', name: 'typo', phrase: 'flod' },
      { measure: 'mean', of: 'note.utterance.loudness' },
    ],
  });
  expect(runs[0]).toMatchObject({
    values: { speakers: 0, spread: 0, 'mean loudness': null },
    n: { speakers: 0 },
    missing: { 'mean loudness': 'no agent has note.utterance.loudness' },
  });
  expect(effects.find(({ topic }) => topic === 'spread').estimate.mean).toBe(1);
  expect(effects.filter(({ topic }) => topic === 'mean loudness')).toEqual([]);
  expect(warnings).toEqual(
    expect.arrayContaining([
      expect.stringContaining('"typo" counts nobody in any run'),
      expect.stringContaining('"mean loudness" has no value in 2 of 4 runs'),
    ]),
  );
});

test('a question that nobody is asked is missing', async () => {
  const questions = [
    { id: 'age', text: 'Age?', type: 'number', min: 0, max: 90 },
    { id: 'old', text: 'Tired?', choices: ['yes', 'no'], if: { age: { above: 90 } } },
  ];
  const { runs } = await run({ seeds: 1, surveys: [{ name: 's', questions }] });
  expect([runs[0].n, runs[0].missing]).toEqual([
    { 's.age': 4, 's.old': 0 },
    { 's.old': "nobody met the question's condition" },
  ]);
});

test('an institution is measured when it is named, or where it alone has a state', async () => {
  const { runs, warnings } = await run({
    measures: [
      { measure: 'mean', of: 'state.flour' },
      { measure: 'sum', of: 'note.sale.sacks', who: ['Mill'] },
      { measure: 'mean', of: 'note.sale.sacks' },
    ],
  });
  expect(runs[1].values).toEqual({ 'mean flour': 43, 'sum sacks': 5, 'mean sacks': null });
  expect(warnings).toEqual([
    expect.stringMatching(/"mean flour": only institutions.*who: \[Mill\]/),
    expect.stringMatching(/"mean sacks" has no value in 2 of 2 runs.*who: \[Mill\]/),
  ]);
});

describe('check tries each measure on its sample', () => {
  const study = fileOf({
    conditions: [QUIET, WOKEN],
    measures: [
      { measure: 'mean', of: 'state.grane' },
      { measure: 'share', of: 'state.grain' },
      { measure: 'mean', of: 'note.utterance.loudness' },
      CODED,
    ],
  });

  test('and fails for one that no condition gives a value', async () => {
    const { ok, findings } = await checkStudy(study, {});
    expect([ok, ...findings.map(({ message }) => message)]).toEqual([
      false,
      '"mean grane" has no value in the sample: no agent has state.grane.',
      expect.stringContaining('neither true nor false'),
    ]);
  });

  test('and only warns where the sample is shorter than the run', async () => {
    const { findings, warnings } = await checkStudy(study, { sample: 3 });
    expect(findings).toHaveLength(1);
    expect(warnings).toContainEqual(
      expect.stringMatching(/"mean grane" has no value.*Later steps/),
    );
  });
});
