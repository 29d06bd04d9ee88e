import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { createRandom } from '../../../../../domain/random.js';
import {
  clusteredInterval,
  clusteredMean,
} from '../../../../../src/experiments/study/inference/clustered.js';
import { predictionPowered } from '../../../../../src/experiments/study/inference/predictionPowered.js';
import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { startStudy } from '../../../../../src/experiments/study/start.js';
import { notices } from '../../../../infra/files/write.js';
import { describeWithData, sharedData } from '../../../../support/sharedData.js';
import { run } from './support.js';

notices();

const SPENDING = sharedData('humans/gss-spending.csv');
const FRAMING = sharedData('humans/framing.csv');
const DRAWS = 500;

function respondents() {
  const [header, ...lines] = readFileSync(SPENDING, 'utf8').trim().split('\n');
  const headings = header.split(',');
  return lines.map((line) =>
    Object.fromEntries(line.split(',').map((cell, at) => [headings[at], cell ? +cell : undefined])),
  );
}

/** Over draws of 200 people: how often each interval covers the value of all 2,348, and its width. */
function simulate(name, { answerOf, predictionOf, weightOf = () => 1 }) {
  const all = respondents().map((row, at) => ({
    cluster: String(at),
    weight: weightOf(row),
    answer: answerOf(row),
    prediction: predictionOf(row),
  }));
  const meanOf = (field) =>
    clusteredMean([
      all.flatMap((one) => (one[field] === undefined ? [] : { ...one, value: one[field] })),
    ]);
  const truth = meanOf('answer').value;
  const modelAlone = meanOf('prediction');
  const random = createRandom('coverage', name);
  const figures = {};
  for (let draw = 0; draw < DRAWS; draw++) {
    const asked = new Set(random.shuffle([...all.keys()]).slice(0, 200));
    const subjects = all.map(({ cluster, weight, answer, prediction }, at) => {
      const isAsked = asked.has(at);
      return { cluster, weight, prediction, isAsked, answer: isAsked ? answer : undefined };
    });
    const { corrected, forSubjects, peopleAlone } = predictionPowered(subjects);
    for (const [way, own] of Object.entries({ corrected, forSubjects, peopleAlone, modelAlone })) {
      const { low, high } = clusteredInterval(own);
      figures[way] ??= { covered: 0, width: 0 };
      figures[way].covered += Number(low <= truth && truth <= high);
      figures[way].width += (high - low) / DRAWS;
    }
  }
  const lines = Object.entries(figures).map(
    ([way, { covered, width }]) => `${way} ${(100 * covered) / DRAWS}% (width ${width.toFixed(4)})`,
  );
  process.stdout.write(`Coverage, ${name}: ${lines.join(', ')}\n`);
  return figures;
}

/** With 500 draws, an exact 95% interval is within 2.5 points of that 99 times in 100. */
const BY_CHANCE = 0.025;

function expectValid({ covered }, margin = 0.02) {
  expect(Math.abs(covered / DRAWS - 0.95)).toBeLessThanOrEqual(margin);
}

const tooLittle = ({ natenvir }) => (natenvir === undefined ? undefined : Number(natenvir === 1));
/** A stereotype: everyone but a Republican wants more spent, and no Republican does. */
const stereotype = ({ partyid }) => Number(!(partyid >= 4 && partyid <= 6));

test('the example compares two ways of asking with the 80 people who were asked', async () => {
  const file = new URL('../../../../../examples/against-people/study.yaml', import.meta.url);
  const study = await readStudy(fileURLToPath(file));
  const { humans, warnings, answers } = await (await startStudy(createMemoryStore(), study)).done;
  expect(humans.map(({ topic, corrected }) => [topic, corrected[0].n])).toEqual([
    ['chosen.cars', 80],
    ['chosen.trust', 76],
    ['stated.cars', 80],
    ['stated.trust', 76],
  ]);
  expect(answers.filter(({ probabilities }) => probabilities)).toHaveLength(2 * 240);
  expect(warnings).toEqual([]);
});

describeWithData('real answers', () => {
  test('the spending survey gives its published shares by party', async () => {
    const party = (words, codes) => Object.fromEntries(codes.map((code) => [code, words]));
    const choices = ['Too much', 'About right', 'Too little'];
    const study = {
      population: SPENDING,
      set: {
        sample: 20,
        template: 'Party: {partyid}.',
        codebook: {
          partyid: {
            ...party('Democrat', [0, 1, 2]),
            ...party('Republican', [4, 5, 6]),
            ...party('Other', [3, 7]),
          },
        },
      },
      surveys: [
        { questions: ['environment', 'defence'].map((id) => ({ id, text: `${id}?`, choices })) },
      ],
      analysis: {
        subgroups: ['partyid'],
        humans: {
          table: SPENDING,
          columns: { environment: 'natenvir', defence: 'natarms' },
          codes: { '-1': choices[0], 0: choices[1], 1: choices[2] },
        },
      },
    };
    const { humans } = await run(study, {}, () => 'About right');
    const percents = humans.map(({ groups }) =>
      ['Democrat', 'Republican'].map((value) => {
        const { people } = groups.find(({ subgroup }) => subgroup.value === value);
        return (100 * people.shares[2]).toFixed(1);
      }),
    );
    expect(percents).toEqual([
      ['81.5', '50.3'],
      ['21.2', '46.0'],
    ]);
  });

  test('the framing experiment gives its published effect', async () => {
    const study = {
      population: FRAMING,
      set: { template: 'Aged {age}.' },
      conditions: [
        {
          name: 'news',
          interventions: [{ do: 'tell', where: { treat: 1 }, message: 'Bad news.' }],
        },
      ],
      surveys: [{ questions: [{ id: 'immigr', text: 'Fewer immigrants?', min: 1, max: 4 }] }],
      analysis: {
        humans: { table: FRAMING, arms: { untreated: { treat: 0 }, treated: { tone: 1, eth: 1 } } },
      },
    };
    const { humans } = await run(study, {}, (text) => (text.includes('Bad news.') ? 4 : 2));
    const [{ effects, groups }] = humans;
    expect(groups.map(({ arm, people }) => [arm, people.n])).toEqual([
      ['untreated', 197],
      ['treated', 68],
    ]);
    expect(effects[0].people.mean).toBeCloseTo(0.439, 3);
    expect(effects[0].difference.mean).toBeCloseTo(2 - 0.439, 3);
  });

  test("with a biased model, the corrected interval covers the truth, and the model's own does not", () => {
    const figures = simulate('biased', {
      answerOf: tooLittle,
      predictionOf: (row) => 0.6 + 0.4 * stereotype(row),
    });
    expectValid(figures.corrected);
    expectValid(figures.forSubjects, BY_CHANCE);
    expect(figures.modelAlone.covered).toBe(0);
  });

  test('with an informative model, it is narrower than that from the people alone', () => {
    const random = createRandom('informative');
    const predictionOf = (row) => (random.chance(0.7) ? tooLittle(row) : stereotype(row));
    const figures = simulate('informative', { answerOf: tooLittle, predictionOf });
    expectValid(figures.forSubjects, BY_CHANCE);
    expectValid(figures.corrected);
    expect(figures.corrected.width).toBeLessThan(0.8 * figures.peopleAlone.width);
  });

  test('weights, people who refuse and predictions that are missing leave it valid', () => {
    const figures = simulate('untidy', {
      answerOf: (row) => (row.partyid >= 5 ? undefined : row.natarms),
      predictionOf: (row) => (row.age > 70 ? undefined : 1 - stereotype(row) + (row.natarms ?? 0)),
      weightOf: ({ sex }) => 1 + sex,
    });
    expectValid(figures.forSubjects, BY_CHANCE);
    expect(figures.corrected.covered / DRAWS).toBeGreaterThanOrEqual(0.93);
  });
});
