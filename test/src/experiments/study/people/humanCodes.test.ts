import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { folderOf, notices, refusal } from '../../../../infra/files/write.js';

notices();

function read(analysis) {
  const folder = folderOf({
    'people.csv': 'name\nIda',
    'humans.csv': 'calm,vote\n2,a\n-8.0,Refused\n4,b\n99,b\n',
    'study.yaml': `population: people.csv
seeds: 1
surveys:
  - questions: [{ id: calm, text: Calm?, min: 1, max: 5 }, { id: vote, text: Vote?, choices: [a, b] }]
analysis: { ${analysis} }`,
  });
  return readStudy(join(folder, 'study.yaml'));
}

test.each(['[-8, 99, refused]', '{ Calm: [-8, 99], vote: Refused }'])(
  "the codes %s are left out of people's answers",
  async (missing) => {
    const { analysis } = await read(`humans: humans.csv, missing: ${missing}`);
    expect(analysis.humans).toMatchObject([
      { n: 2, mean: 3 },
      { n: 3, shares: [1 / 3, 2 / 3] },
    ]);
  },
);

test.each([
  ['humans: humans.csv', /humans.csv:3: calm: .* write "missing: \[-8\]" under "analysis"/],
  ['humans: humans.csv, missing: { clam: [-8] }', /Did you mean "calm"/],
  ['missing: [-8]', /is for the table under "humans"/],
])('{ %s } is refused', async (analysis, message) => {
  expect(await refusal(read(analysis))).toMatch(message);
});
