import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { folderOf, notices } from '../../../../infra/files/write.js';

notices();

const PEOPLE = 'name,region,smokes,wt\nIda,north,yes,1\nJon,south,no,4\nKim,south,no,5\n';

function read(study, humans = PEOPLE) {
  const questions = [
    { id: 'smokes', text: 'Do you smoke?', choices: ['yes', 'no'] },
    { id: 'why', text: 'Why?' },
    { id: 'calm', text: 'Calm?', min: 1, max: 5 },
  ];
  const written = {
    population: 'people.csv',
    seeds: 1,
    surveys: [{ name: 's', questions, ...study.survey }],
    set: { hide: ['smokes'], ...study.set },
    analysis: { humans: 'humans.csv', ...study.analysis },
  };
  const folder = folderOf({ 'people.csv': PEOPLE, 'humans.csv': humans, 'study.json': written });
  return readStudy(join(folder, 'study.json'));
}

const aboutHumans = ({ warnings }) =>
  warnings.filter((one) => /humans.csv|persona holds/.test(one));

test.each([
  [{ set: { sample: { size: 3, weight: 'wt' } } }, 0.1, []],
  [{ analysis: { weight: 'wt' } }, 0.1, []],
  [{}, 1 / 3, [expect.stringContaining('"wt" is not used')]],
])('with %j, people have the weights that agents have', async (written, share, warnings) => {
  const study = await read(written);
  expect(study.analysis.humans[0].shares[0]).toBeCloseTo(share, 12);
  expect(aboutHumans(study)).toEqual(warnings);
});

test.each([
  [{ set: { hide: [] } }, /persona holds the column "smokes"/],
  [{ set: { hide: [], template: 'Smoker: {smokes}.' } }, /persona holds the column "smokes"/],
  [
    { set: { sample: { size: 2, strata: ['region'], shares: 'equal' } } },
    /strata shares of its own/,
  ],
  [{ survey: { where: { region: 'south' } } }, /asks only some agents/],
  [{ set: { sample: { size: 3, weight: 'wt' } } }, /has no column "wt"/],
])('%j is warned of', async (written, message) => {
  expect(aboutHumans(await read(written, 'smokes\nyes\nno\n'))).toEqual([
    expect.stringMatching(message),
  ]);
});

test('each column that is left out is named', async () => {
  const study = await read({}, 'id,region,smokes,why,calm,clam\n1,north,yes,Habit,,3\n');
  expect(aboutHumans(study)).toEqual([
    expect.stringMatching(/"why" is not compared.*type open/),
    expect.stringMatching(/"calm" is not compared.*no answer/),
    expect.stringMatching(/"clam" is not compared.*no question has that id/),
  ]);
});
