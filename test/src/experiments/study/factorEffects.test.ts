import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createRandom } from '../../../../domain/random.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { estimate } from '../../../../src/experiments/study/inference/estimate.js';
import { fitFactors } from '../../../../src/experiments/study/inference/factors.js';
import { summaryTables } from '../../../../src/experiments/study/report/summary.js';
import { rebuildStudy } from '../../../../src/experiments/study/stored.js';
import { folderOf, notices } from '../../../infra/files/write.js';
import { panelFile, runPanel } from './panel.js';

notices();

const FACTORS = 'factors: { colour: [blue, "<i>pink"], size: [1, 2, 3] }';
const surveyOf = (question) =>
  `surveys: [{ name: s, questions: [{ id: q, ${FACTORS}, ${question} }] }]`;
const VIGNETTE = surveyOf(
  'text: "Price of a {colour} hat of size {size}?", type: number, tasks: 12',
);
const sizeIn = (prompt) => Number(/of size (\d)/.exec(prompt)[1]);

test('planted effects are recovered from a conjoint, whose report leads with them', async () => {
  const planted = { blue: 0, '<i>pink': 0.25, 1: 0, 2: 0, 3: -0.2 };
  function choose(prompt) {
    const [first, second] = Array.from(
      prompt.matchAll(/- colour: (.*)\n- size: (\d)/g),
      ([, colour, size]) => planted[colour] + planted[size],
    );
    const isFirst = createRandom('choice', prompt).chance(0.5 + first - second);
    return { answer: isFirst ? 'Profile 1' : 'Profile 2' };
  }
  const file = panelFile(surveyOf('text: Which?, profiles: 2, tasks: 6'), 100);
  const { result, read, store } = await runPanel(file, choose);
  const effects = result.factorEffects.filter(({ isReference }) => !isReference);
  expect(effects.map(({ level }) => level)).toEqual(['<i>pink', 2, 3]);
  for (const { level, estimate } of effects) {
    expect(Math.abs(estimate.mean - planted[level])).toBeLessThan(3 * estimate.se);
    expect(estimate.se).toBeLessThan(0.04);
  }
  expect(effects.map(({ adjustedP }) => adjustedP < 0.01)).toEqual([true, false, true]);
  expect(effects[0].adjustedP / effects[0].p).toBeCloseTo(3);
  const [blue, pink] = result.factorEffects;
  expect(blue.n + pink.n).toBe(1200);
  expect(blue.n * blue.marginalMean.mean + pink.n * pink.marginalMean.mean).toBeCloseTo(600);

  expect(/<h2>(.*?)<\/h2>/.exec(read('html'))[1]).toBe('Factor effects');
  expect(read('html')).not.toMatch(/<i>|NaN|undefined|Too few/);
  // Only a quoted prompt or reply names a profile, whose share means nothing.
  expect(read('html').replace(/<pre.*?<\/pre>/gs, '')).not.toContain('Profile 1');
  expect(read('appendix')).toContain('average marginal component effects');
  expect(summaryTables(result).map(([head]) => head[3])).toEqual(['Factor effect']);
  expect((await rebuildStudy(store, 'study')).factorEffects).toEqual(result.factorEffects);
});

test("a vignette's effects are given by condition, arm and subgroup, with their differences", async () => {
  const design = `${VIGNETTE}
assign: { arms: [told, control], strata: party }
conditions: [{ name: quiet }, { name: news, interventions: [{ do: tell, where: { arm: told }, message: Wolves. }] }]
analysis: { subgroups: party }`;
  // Pink adds 2 for Greens, and the news makes size count.
  const price = (prompt) => ({
    answer:
      2 * Number(/Green.*pink/s.test(prompt)) +
      (prompt.includes('Wolves') ? 5 * sizeIn(prompt) : 0),
  });
  const { result } = await runPanel(panelFile(design, 8), price);
  const find = (cell, group, level) =>
    result.factorEffects.find(
      (one) => one.cell === cell && one.subgroup?.value === group && one.level === level,
    );
  expect(find(0, 'Green', '<i>pink')).toMatchObject({
    estimate: { mean: expect.closeTo(2, 9) },
    difference: { mean: expect.closeTo(2, 9) },
  });
  const told = find(1, 'told', 3);
  expect(told.estimate.mean).toBeCloseTo(10, -0.3);
  expect(told.difference.mean).toBeCloseTo(
    told.estimate.mean - find(1, 'control', 3).estimate.mean,
    9,
  );
  expect(find(1, 'control', 3).difference).toBeUndefined();
  const [before, after] = [0, 1].map((cell) => find(cell, undefined, 3));
  expect(after.difference.mean).toBeCloseTo(after.estimate.mean - before.estimate.mean, 9);
});

test('where agents meet, each run is one observation', async () => {
  const folder = folderOf({ 'study.yaml': `set: { agents: 2 }\nsteps: 1\nseeds: 3\n${VIGNETTE}` });
  const price = (prompt) =>
    prompt.includes('of size') ? { answer: 4 * sizeIn(prompt) } : undefined;
  const { result } = await runPanel(join(folder, 'study.yaml'), price);
  expect(result.factorEffects.at(-1).estimate).toMatchObject({
    mean: expect.closeTo(8, 9),
    freedom: 2,
  });
});

const rowsOf = (rows) =>
  rows.map(([a, b, value], at) => ({ levels: { a, b }, value, cluster: `${at}` }));
const LEVELS = { a: ['x', 'y', 'z'], b: [1, 2] };

test.each([
  ['a level that nobody saw', ['x1', 'y1', 'x2', 'y2'], { z: /no answer has this level/ }],
  [
    'a first level that nobody saw',
    ['y1', 'z1', 'y2'],
    { x: /this level/, y: /first level/, z: /first level/ },
  ],
  [
    'levels that always came together',
    ['x1', 'y1', 'z2', 'z2'],
    { z: /tell it from/, 2: /tell it from/ },
  ],
])('%s is missing, with its reason', (_, profiles, reasons) => {
  const observations = rowsOf(profiles.map(([a, b], at) => [a, Number(b), at]));
  for (const { level, missing, effect, isReference } of fitFactors(LEVELS, [
    { seed: 1, observations },
  ])) {
    expect(missing).toEqual(level in reasons ? expect.stringMatching(reasons[level]) : undefined);
    expect(effect === undefined).toBe(isReference || level in reasons);
  }
});

test("across seeds, an effect's error is that of the runs' own effects", () => {
  const effects = [1, 4, 2];
  const samples = effects.map((value, seed) => ({
    seed,
    observations: [
      { levels: { b: 1 }, value: 0 },
      { levels: { b: 2 }, value },
    ],
  }));
  const { effect } = fitFactors({ b: [1, 2] }, samples)[1];
  const { mean, sd } = estimate(effects);
  expect(effect.value).toBeCloseTo(mean, 9);
  expect(Math.hypot(...effect.errors.values())).toBeCloseTo(sd / Math.sqrt(3), 9);
});

test('the example is a conjoint that needs no seeds', async () => {
  expect(await readStudy('examples/conjoint/study.yaml')).toMatchObject({
    seeds: [1],
    independentRespondents: true,
    warnings: [],
  });
});
