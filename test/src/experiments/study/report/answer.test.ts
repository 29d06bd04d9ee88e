import { describe, expect, test } from '@jest/globals';
import { analyse } from '../../../../../src/experiments/study/analyse.js';
import { NO_COUNTS } from '../../../../../src/experiments/study/counts.js';
import { valuesOf } from '../../../../../src/experiments/study/measureRun.js';
import { answerOf } from '../../../../../src/experiments/study/report/answer.js';
import { csv, run } from '../people/support.js';

const REACH = { name: 'reach', description: 'The share who saw it.', unit: 'share' };

/** A study from each condition's value in each seed. `undefined` is a run that has not finished. */
function resultOf(byCondition, { unreached = {}, info = REACH, ...summary } = {}) {
  const cells = Object.keys(byCondition).map((condition) => ({ condition, steps: 1 }));
  const seeds = Object.values(byCondition)[0].map((_, at) => at + 1);
  const measured = Object.entries(byCondition).flatMap(([condition, values], cell) =>
    values.flatMap((value, at) => {
      if (value === undefined) return [];
      const readings = [{ info, value, n: 1, ...(value === null && { missing: 'no post' }) }];
      const result = { runId: `${condition}.s${at + 1}`, cell, seed: at + 1, ...NO_COUNTS };
      return {
        result: { ...result, ...valuesOf(readings), unreached: unreached[condition] },
        readings,
        answers: [],
        samples: [],
        agents: [],
        health: [],
        controlAnswers: [],
        warnings: [],
      };
    }),
  );
  const findings = analyse({ name: 'study', cells, seeds, measures: [] }, measured);
  return { ...findings, model: 'real', modelled: false, ...summary };
}

const FLAT = [0.5, 0.5, 0.5, 0.5, 0.5];
const HIGHER = [0.6, 0.7, 0.7, 0.7, 0.8];
const MIXED = [0.4, 0.5, 0.5, 0.6, 0.75];
const MISSED = ['At step 3, "Label posts"'];

describe('between conditions', () => {
  test.each([
    [
      'an effect',
      { a: FLAT, b: HIGHER },
      'In 10 simulated runs, the measure “reach” was 20 percentage points higher under “b” than under “a” (95% interval +11.2 to +28.8 pp).',
    ],
    [
      'none found',
      { a: FLAT, b: MIXED },
      'In 10 simulated runs, the measure “reach” was not clearly different under “b” than under “a” (the 95% interval allows anything from 11.4 percentage points lower to 21.4 percentage points higher).',
    ],
    [
      'one seed',
      { a: [0.5], b: [0.25] },
      'In 2 simulated runs, the measure “reach” was 25 percentage points lower under “b” than under “a” (there are too few data for an interval, so chance is not ruled out).',
    ],
    [
      'equal runs',
      { a: FLAT, b: FLAT },
      'In 10 simulated runs, the measure “reach” was the same under “b” as under “a” (with each of 5 seeds, so there is no spread from which to make an interval).',
    ],
    [
      'no value',
      { a: [null], b: [null] },
      'In 2 simulated runs, the measure “reach” has no value (no post), so the study has no answer.',
    ],
    ['no run', { a: [undefined] }, 'No run has finished, so the study has no answer yet.'],
  ])('%s', (_, values, sentence) => {
    expect(answerOf(resultOf(values))).toBe(sentence);
  });

  test('a partial study says so, and that it is too small', () => {
    const answer = answerOf(resultOf({ a: FLAT, b: [0.7, 0.71, null, undefined, undefined] }));
    expect(answer).toMatch(/^In the 8 of 10 simulated runs finished so far, /);
    expect(answer).toMatch(/, but the outcome is missing in 1 run and the study is too small/);
  });

  test('where no seed has finished in both conditions, it gives the level alone', () => {
    expect(answerOf(resultOf({ a: [0.5], b: [undefined] }))).toBe(
      'In the 1 of 2 simulated runs finished so far, the measure “reach” was 50% under “a” (too few data for an interval).',
    );
  });

  test('the offline model says nothing of a real one, also where it made only some replies', () => {
    const values = { a: FLAT, b: HIGHER };
    expect(answerOf(resultOf(values, { modelled: true }))).toMatch(
      /^In 10 modelled runs, which say nothing of any real model, /,
    );
    expect(answerOf(resultOf(values, { model: 'real, offline' }))).toContain(
      'where the offline model made up some replies',
    );
  });

  test('a few comparisons are all given, in the order of the study', () => {
    expect(answerOf(resultOf({ a: FLAT, b: MIXED, c: HIGHER }))).toMatch(
      /was not clearly different under “b” .*; and 20 percentage points higher under “c”/,
    );
  });

  test('of many comparisons it counts the clear ones, and gives the largest', () => {
    const lower = HIGHER.map((value) => value - 0.55);
    expect(answerOf(resultOf({ a: FLAT, b: HIGHER, c: MIXED, d: lower, e: MIXED }))).toContain(
      'differed clearly in 2 of 4 comparisons, most of all where it was 35 percentage points lower under “d”',
    );
  });

  test('a difference that the correction removes is not called clear', () => {
    const barely = [0.52, 0.55, 0.6, 0.65, 0.68];
    expect(answerOf(resultOf({ a: FLAT, b: barely }))).not.toContain('chance');
    expect(answerOf(resultOf({ a: FLAT, b: barely, c: MIXED }))).toContain('may be chance');
    expect(answerOf(resultOf({ a: FLAT, b: barely, c: MIXED, d: MIXED, e: MIXED }))).toContain(
      'was not clearly different in any of 4 comparisons, after correcting for their number (between them, the 95% intervals allow anything from 11.4 percentage points lower to 21.4',
    );
  });

  test('a treatment that reached nobody bounds no effect', () => {
    expect(answerOf(resultOf({ a: FLAT, b: MIXED }, { unreached: { b: MISSED } }))).toBe(
      'In 10 simulated runs, an intervention of “b” reached nobody, so the study cannot say what it does to the measure “reach”.',
    );
  });

  test.each([
    ['both conditions have it', { a: FLAT, b: MIXED }, { a: MISSED, b: MISSED }, 10],
    ['another change had an effect', { a: FLAT, b: HIGHER }, { b: MISSED }, 5],
  ])('an intervention that reached nobody is a caveat where %s', (_, values, unreached, runs) => {
    expect(answerOf(resultOf(values, { unreached }))).toMatch(
      new RegExp(`interval.*, but an intervention reached nobody in ${runs} runs\\.$`),
    );
  });

  test("the name of a game's column is not read as a unit", () => {
    const info = { ...REACH, name: 'catch', unit: 'contribution' };
    expect(answerOf(resultOf({ a: [1], b: [4] }, { info }))).toContain('“catch” was 3 higher');
  });
});

describe('of a survey', () => {
  const HEARD = { id: 'heard', text: 'Heard?', choices: ['yes', 'no'] };
  const files = {
    'people.csv': csv('name,age', 40, (at) => [`P${at}`, 20 + at]),
    'humans.csv': csv('heard', 40, (at) => [at < 8 ? 'yes' : 'no']),
  };
  const youngSayYes = (prompt) => (/Age: 2\d/.test(prompt) ? 'yes' : 'no');
  const answer = async (study, answerTo = youngSayYes, question = HEARD) => {
    const surveys = [{ name: 'poll', questions: [question] }];
    return answerOf(await run({ population: 'people.csv', surveys, ...study }, files, answerTo));
  };

  test('with no treatment it gives the shares', async () => {
    expect(await answer({})).toBe(
      'In 1 modelled run, which says nothing of any real model, the share answering each choice to “Heard?” was 25% for “yes” (95% interval 11% to 39%) and 75% for “no” (95% interval 61% to 89%).',
    );
  });

  test('it compares arms', async () => {
    const interventions = [{ do: 'tell', where: { arm: 'told' }, message: 'Psst.' }];
    const study = {
      assign: { arms: ['told', 'control'] },
      conditions: [{ name: 'rumour', interventions }],
    };
    const heardIfTold = (prompt) => (prompt.includes('Psst') ? 'yes' : youngSayYes(prompt));
    expect(await answer(study, heardIfTold)).toMatch(
      /the share answering “yes” to “Heard\?” was \d+ percentage points higher in the arm “told” than in the arm “control” \(95%/,
    );
  });

  test('it compares the levels of a factor', async () => {
    const factors = { size: ['small', 'big'] };
    const question = { id: 'price', text: 'A {size} hat?', factors, type: 'number', tasks: 4 };
    const price = (prompt) => (prompt.includes('big hat') ? 9 : 1) + Number(/Age: 2/.test(prompt));
    expect(await answer({}, price, question)).toMatch(
      /was (7\.9\d?|8(\.0\d)?) higher with size “big” than with “small” \(95%/,
    );
  });

  test.each([
    [
      youngSayYes,
      'was 5% (0 is a perfect match), which is closer than a guess with no model (20%).',
    ],
    [() => 'yes', 'was 80% (0 is a perfect match), which is no closer than'],
  ])("it gives the distance from people's answers", async (answerTo, words) => {
    expect(await answer({ analysis: { humans: 'humans.csv' } }, answerTo)).toContain(words);
  });
});
