import { expect, test } from '@jest/globals';
import { readStudy } from '../../../../../src/experiments/study/file.js';
import { savOf } from '../../../../infra/files/labelled.js';
import { notices, refusal } from '../../../../infra/files/write.js';
import { run, studyFile } from './support.js';

notices();

const questions = [
  { id: 'vote', text: 'Vote?', choices: ['Yes', 'No'] },
  { id: 'calm', text: 'Calm?', min: 1, max: 3 },
];
const STUDY = {
  population: 'people.sav',
  surveys: [{ name: 's', questions }],
  analysis: { humans: 'people.sav' },
};
const filesWith = (labels) => ({
  'people.sav': savOf([
    { name: 'age', values: [30, 40, 50, 60, 70] },
    { name: 'vote', values: [2, 2, 2, 1, 9], labels: { 1: 'No', 2: 'Yes' }, missing: [9] },
    { name: 'calm', values: [1, 2, 3, 3, 8], labels, missing: [8] },
  ]),
});

test.each([
  { 1: 'Tense', 3: 'Calm' },
  { 1: 'Tense', 2: 'Neither', 3: 'Calm' },
])('a choice is compared by its labels, and a scale labelled %j by its codes', async (labels) => {
  const { humans } = await run(STUDY, filesWith(labels), (text) =>
    text.includes('Vote?') ? 'Yes' : 2,
  );
  expect(JSON.stringify(humans[0])).toContain('[0.75,0.25]');
  expect(JSON.stringify(humans[1])).toContain('[0.25,0.25,0.5]');
});

test('a scale whose labels are other numbers than its codes is refused', async () => {
  const path = studyFile(STUDY, filesWith({ 1: '0 - Tense', 2: '1', 3: '2 - Calm' }));
  expect(await refusal(readStudy(path))).toMatch(/code 1 has the label "0 - Tense".*humans.codes/);
});
