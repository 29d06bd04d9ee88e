import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { checkStudy } from '../../../../src/experiments/check/study.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../src/experiments/study/report/files.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { rebuildStudy } from '../../../../src/experiments/study/stored.js';
import { folderOf, notices } from '../../../infra/files/write.js';
import { startModelServer } from '../../../support/modelServer.js';
import { scratch } from '../../../support/scratch.js';
import { testGateway } from '../../../support/simulate.js';

notices();

/** Greens weigh three times as much as Reds. */
const PEOPLE = `name,party,wt\n${Array.from({ length: 12 }, (_, at) => `P${at},${at % 2 ? 'Red,1' : 'Green,3'}`).join('\n')}`;

const fileOf = (study) =>
  join(
    folderOf({
      'study.yaml': study,
      'people.csv': PEOPLE,
      'humans.csv': 'fear,vote,wt\n1,a,1\n5.0,B,1\nNA,b,2',
      'poll.yaml':
        '- { id: fear, text: How afraid are you?, min: 1, max: 5 }\n- { id: vote, text: Vote?, choices: [a, b, c] }',
    }),
    'study.yaml',
  );

const TRIAL = `
population: people.csv
seeds: 2
assign: { arms: [told, control], strata: party }
conditions:
  - name: quiet
  - { name: news, interventions: [{ do: tell, step: 0, where: { arm: told }, message: Wolves are near. }] }
surveys:
  - { name: before, step: 0, questions: poll.yaml, shuffle: true }
  - { name: after, questions: poll.yaml, shuffle: true, since: before }
analysis: { primary: after.fear.change, subgroups: party, weight: wt, humans: humans.csv }
`;

async function run(study, reply, store = createMemoryStore()) {
  const options = reply && { gateway: testGateway({ reply }) };
  return (await startStudy(store, await readStudy(fileOf(study)), options)).done;
}

const textOf = ({ messages }) => messages.map(({ content }) => content).join('\n');
const firstChoice = (request) => request.schema.properties.answer.enum[0];

/** The news frightens Greens by 3 points and Reds by 1. Everyone votes b. */
function planted(request) {
  const text = textOf(request);
  const fear = 1 + (text.includes('Wolves') ? (text.includes('Green') ? 3 : 1) : 0);
  return JSON.stringify({ answer: text.includes('Vote?') ? 'b' : fear });
}

test('a planted effect is found, weighted and by subgroup, and the report is rebuilt from the store', async () => {
  const store = createMemoryStore();
  const result = await run(TRIAL, planted, store);
  const found = result.effects.filter(
    ({ topic, cell }) => topic === 'after.fear.change' && cell === 1,
  );
  const meanOf = (kind, party) =>
    found.find((one) => one.kind === kind && one.subgroup?.value === party).estimate.mean;
  expect([meanOf('direct'), meanOf('direct', 'Green'), meanOf('direct', 'Red')]).toEqual([
    2.5, 3, 1,
  ]);
  expect([meanOf('spillover'), meanOf('total')]).toEqual([0, 1.25]);
  expect(
    result.effects.filter(
      ({ topic, isBalanceCheck }) => topic.startsWith('before') && !isBalanceCheck,
    ),
  ).toEqual([]);
  expect(result.cells[1].changes).toEqual([
    'At step 0: Tell those whose arm is told: Wolves are near.',
  ]);
  expect(result.positions.filter(({ isSuspect, type }) => isSuspect && type === 'choice')).toEqual(
    [],
  );
  expect(result.humans.slice(0, 2)).toMatchObject([
    {
      topic: 'before.fear',
      people: { n: 2, mean: 3, sd: 2 },
      cells: [{ sd: 0, totalVariation: 0.5, wasserstein: 2 }, {}],
    },
    {
      topic: 'before.vote',
      people: { shares: [0.25, 0.75, 0] },
      cells: [{ totalVariation: 0.25 }, {}],
    },
  ]);

  const files = await writeReport(result, scratch(), store);
  const [header, ...rows] = readFileSync(files.answers, 'utf8').trim().split('\n');
  expect(header).toBe(
    'run,condition,seed,agent,name,arm,survey,step,question,answer,order,status,party,wt',
  );
  expect(rows).toHaveLength(2 * 2 * 12 * 4);
  expect(rows[1]).toMatch(
    /^"study.quiet.s1","quiet",1,0,"P0","(told|control)","before",0,"vote","b","[abc]\|[abc]\|[abc]","answered","Green",3$/,
  );
  const html = readFileSync(files.html, 'utf8');
  expect(html).not.toMatch(/NaN|undefined|\[object/);
  expect(html.slice(0, html.indexOf('</section>'))).toMatch(
    /Direct effect.*\+2\.5.*Spillover.*Total effect.*\+1\.25/s,
  );

  const again = await writeReport(await rebuildStudy(store, 'study'), scratch(), store);
  for (const file of ['html', 'csv', 'answers', 'appendix'])
    expect(readFileSync(again[file], 'utf8')).toBe(readFileSync(files[file], 'utf8'));
  const otherArms = TRIAL.replace('strata: party', 'control: told');
  await expect(run(otherArms, planted, store)).rejects.toThrow(/arms would now differ/);
});

test.each([
  [true, /order of the choices seems to move the answers to poll\.fear, poll\.vote/],
  [false, /Nearly every answer to poll\.fear, poll\.vote is the first one shown/],
])('with shuffle: %s, a model that takes the first choice is exposed', async (shuffle, words) => {
  const study = `population: people.csv\nseeds: 2\nsurveys: [{ questions: poll.yaml, shuffle: ${shuffle} }]`;
  const result = await run(study, (request) => JSON.stringify({ answer: firstChoice(request) }));
  expect(result.positions[1].shares).toEqual([1, 0, 0]);
  const html = readFileSync((await writeReport(result, scratch())).html, 'utf8');
  expect(html).toMatch(words);
  expect(html).toContain('Too few respondents');
});

test('refusals are counted by arm and by subgroup', async () => {
  const refusing = (request) =>
    /Green.*Wolves.*Vote/s.test(textOf(request))
      ? { text: '', finish: 'refused', refusal: 'No.' }
      : planted(request);
  const { fallbacks } = await run(TRIAL.replace('seeds: 2', 'seeds: 1'), refusing);
  const counts = fallbacks
    .filter(({ cell }) => cell === 1)
    .map(({ subgroup, surveyRefusals }) => [subgroup?.value, surveyRefusals]);
  expect(counts).toEqual([
    [undefined, 3],
    ['control', 0],
    ['told', 3],
    ['Green', 3],
    ['Red', 0],
  ]);
});

test('the model, the temperature and the wording are varied, and a sign that turns is reported', async () => {
  const seen = new Set();
  const script = ({ model, temperature, messages }) => {
    const text = textOf({ messages });
    const isFormal = text.includes('concerned');
    seen.add([model, temperature, isFormal].join());
    const shift = text.includes('Wolves') ? (isFormal && model === 'large' ? -1 : 1) : 0;
    return JSON.stringify({ answer: 3 + shift });
  };
  const small = await startModelServer({ script, model: 'small' });
  const large = await startModelServer({ script, model: 'large' });
  const result = await run(`
population: people.csv
set: { agents: 2 }
seeds: 1
grid:
  models: [{ url: "${small.url}", model: small }, { url: "${large.url}", model: large }]
  models.temperature: [0, 1]
wordings: { plain: , formal: { afraid: concerned } }
conditions: [{ name: quiet }, { name: news, interventions: [{ do: tell, message: Wolves are near. }] }]
surveys: [{ questions: [{ text: How afraid are you?, min: 1, max: 5 }] }]
`);
  expect(seen.size).toBe(8);
  expect(result).toMatchObject({ status: 'finished', model: 'small, large' });
  expect(result.robustness).toMatchObject([
    { condition: 'news', points: 8, positive: 6, negative: 2, signHolds: false },
  ]);
});

test("check gives a study's calls and tokens", async () => {
  const { ok, runs, estimate } = await checkStudy(fileOf(TRIAL), {
    models: { price: { input: 1, output: 1 } },
  });
  const real = await run(TRIAL);
  expect([ok, runs, estimate.calls]).toEqual([true, 4, real.llmCalls]);
  expect((estimate.costUsd * 1e6) / real.spent.tokens).toBeCloseTo(1, 1);
});

test('a study that began at an earlier revision of its world goes on at that revision', async () => {
  const store = createMemoryStore();
  const study = await readStudy(fileOf('set: { agents: 2 }\nsteps: 2\nseeds: 2'));
  const [cell] = study.cells;
  const { revision, ...source } = cell.prepared.source;
  const old = {
    ...study,
    seeds: [1],
    cells: [{ ...cell, prepared: { ...cell.prepared, source } }],
  };
  await (
    await startStudy(store, old)
  ).done;
  expect(await (await startStudy(store, study)).done).toMatchObject({ status: 'finished' });
  expect(revision).toBeGreaterThan(1);
  expect((await store.runs()).map(({ setup }) => setup.source.revision)).toEqual([
    undefined,
    undefined,
  ]);
});

test.each([
  ['who: P0', true],
  ['where: { party: Red }', true],
  ['where: { arm: [told, control] }', true],
  ['where: { arm: told, party: Red }', false],
])('with %s, whether the control arm may be treated is %s', async (audience, treatsControl) => {
  const { cells, warnings } = await readStudy(
    fileOf(TRIAL.replace('where: { arm: told }', audience)),
  );
  expect(cells.map((cell) => cell.treatsControl)).toEqual([false, treatsControl]);
  expect(warnings.some((warning) => warning.includes('no spillover'))).toBe(treatsControl);
});
