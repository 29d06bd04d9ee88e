import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import { csv, run } from '../src/experiments/study/people/support.js';
import { notices } from '../infra/files/write.js';
import { pythonWith } from '../support/venv.js';

notices();

const REFERENCE = `
import json, sys, numpy
from ppi_py import classical_mean_ci, ppi_mean_ci
def intervals(y, asked, others):
    y, asked, others = (numpy.array(values, dtype=float) for values in (y, asked, others))
    both = ppi_mean_ci(y, asked, others, alpha=0.05), classical_mean_ci(y, alpha=0.05)
    return [[float(numpy.squeeze(end)) for end in ends] for ends in both]
print(json.dumps([intervals(*case) for case in json.load(sys.stdin)]))
`;

/** From a person's answer and some noise. The last two push the predictions' weight to 1 and to 0. */
const MODELS = {
  noisy: (answer, noise) => answer + noise + 30,
  useless: (_, noise) => noise,
  timid: (answer) => Math.round(answer / 4),
  contrary: (answer) => 100 - answer,
};

test("a study's corrected intervals agree with ppi-python", async () => {
  const ASKED = 60;
  const random = createRandom('ppi');
  const draw = () => Math.floor(50 * random.next());
  const rows = Array.from({ length: 300 }, () => ({ answer: draw(), noise: draw() }));
  const ids = Object.keys(MODELS);
  const study = {
    population: 'people.csv',
    surveys: [{ questions: ids.map((id) => ({ id, text: `Ask ${id}?`, type: 'number' })) }],
    analysis: {
      humans: {
        table: 'people.csv',
        columns: Object.fromEntries(ids.map((id) => [id, 'hours'])),
        random: true,
      },
    },
  };
  const people = csv('name,hours', rows.length, (at) => [
    `P${at}`,
    at < ASKED ? rows[at].answer : '',
  ]);
  const predict = (id, { answer, noise }) => MODELS[id](answer, noise);
  const { humans } = await run(study, { 'people.csv': people }, (text) =>
    predict(/Ask (\w+)/.exec(text)[1], rows[/P(\d+)/.exec(text)[1]]),
  );

  const cases = ids.map((id) => {
    const predictions = rows.map((row) => predict(id, row));
    const answers = rows.slice(0, ASKED).map(({ answer }) => answer);
    return [answers, predictions.slice(0, ASKED), predictions.slice(ASKED)];
  });
  const python = pythonWith('ppi', ['ppi-python==0.2.3']);
  const reference = execFileSync(python, ['-c', REFERENCE], { input: JSON.stringify(cases) });
  const estimates = humans.map(({ corrected: [own] }) => own);
  expect(estimates.slice(2).map(({ lambda }) => lambda)).toEqual([1, 0]);
  expect(
    estimates.map(({ corrected, peopleAlone }) =>
      [corrected, peopleAlone].map(({ low, high }) => [low, high]),
    ),
  ).toEqual(
    JSON.parse(reference.toString()).map((both) =>
      both.map((ends) => ends.map((end) => expect.closeTo(end, 9))),
    ),
  );
}, 600_000);
