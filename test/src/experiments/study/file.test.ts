import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { planStudy } from '../../../../src/experiments/study/plan.js';
import { scratch } from '../../../support/scratch.js';

const SCENARIO = `
map:
  size: [6, 5]
  buildings: [{ name: Inn, at: [0, 0], rooms: [{ name: bar, area: [[1, 1, 3, 2]] }] }]
residents: [{ name: Ada Finch, home: Inn }, { name: Bo Wren, home: Inn }]
`;

function read(study) {
  const folder = scratch();
  writeFileSync(join(folder, 'town.yaml'), SCENARIO);
  writeFileSync(join(folder, 'tell.csv'), 'do,who,text,time\nplant-memory,bo wren,Rain.,7:10 am\n');
  writeFileSync(join(folder, 'poll.csv'), 'text\nWhy?\n');
  writeFileSync(join(folder, 'inn.yaml'), `scenario: town.yaml\n${study}`);
  return readStudy(join(folder, 'inn.yaml'));
}

test('conditions are crossed with the grid and the seeds', async () => {
  const study = await read(`
Seeds: [7, "9"]
side_by_side: 2
steps: 120
grid: { vision: [2, 5] }
conditions:
  - name: no
  - { name: told Bo, interventions: tell.csv }
  - { name: shy, set: { residents.Ada Finch.traits: shy } }
surveys: [{ questions: poll.csv, time: 07:15, agents: ada finch }]
`);
  expect(study).toMatchObject({ name: 'inn', seeds: [7, 9], sideBySide: 2 });
  expect(study.cells.map(({ prepared }) => prepared.source.spec.vision)).toEqual([
    2, 2, 2, 5, 5, 5,
  ]);
  expect(study.cells[2].prepared.source.spec.residents[0].traits).toBe('shy');
  expect(study.cells[0].surveys).toMatchObject([
    { survey: { name: 'poll' }, step: 90, agents: ['Ada Finch'] },
  ]);
  const plan = await planStudy(study);
  expect(plan).toHaveLength(12);
  expect(plan.slice(0, 3).map(({ id, fork }) => [id, fork?.parent.id, fork?.at])).toEqual([
    ['inn.no.vision=2.s7', undefined, undefined],
    ['inn.told-Bo.vision=2.s7', 'inn.no.vision=2.s7', 60],
    ['inn.shy.vision=2.s7', undefined, undefined],
  ]);
});

test.each([
  ['seeds: [1, 1]', /seed is given twice/],
  ['seeds: 9000\ngrid: { vision: [1, 2] }', /18000 runs/],
  ['seeds: 1\ngrid: { vison: [1, 2] }', /Did you mean "vision"/],
  ['seeds: 1\ngrid: { vision: [1, 1] }', /a value twice/],
  ['seeds: 1\ngrid: { models.budgetTokens: [1, 2] }', /cannot be set or varied/],
  ['seeds: 1\ngrid: { models.temprature: [0, 1] }', /Did you mean "temperature"/],
  [
    'seeds: 1\nwordings: { a: , b: { Whyy: How } }\nsurveys: [{ questions: poll.csv }]',
    /replaces "Whyy", which is in no question/,
  ],
  [
    'seeds: 1\nanalysis: { primary: time-us }\nmeasures: [{ measure: time-use }]',
    /Did you mean "time-use"/,
  ],
  ['seeds: 1\nanalysis: { subgroups: party }', /no attribute "party"/],
  [
    'seeds: 1\nsurveys: [{ questions: poll.csv }, { name: b, questions: poll.csv, since: poll }]',
    /not at an earlier step/,
  ],
  ['seeds: 1\nsurveys: [{ questions: poll.csv, agents: }]', /"agents" is empty/],
  [
    'seeds: 1\ngrid: { vision: [1] }\nconditions: [{ name: a, set: { vision: 2 } }]',
    /which the grid varies/,
  ],
  ['seeds: 1\nconditions: [{ name: a }, { name: A }]', /two conditions/],
  [
    'seeds: 1\nsteps: 60\nconditions: [{ name: a, interventions: tell.csv }]',
    /the run ends at step 60/,
  ],
  [
    'seeds: 1\nmeasures: [{ measure: attendance, place: Inns, from: "7:00", to: "7:30" }]',
    /Did you mean "Inn"/,
  ],
  [
    'seeds: 1\nmeasures: [{ measure: attendance, place: Inn, from: "7:00", to: "9:00" }]',
    /raise "steps"/,
  ],
  ['seeds: 1\nmeasures: [{ measure: time-use }, { measure: time-use }]', /two measures/],
  ['seeds: 1\nsurveys: [{ questions: poll.csv, step: 999 }]', /is at step 999/],
  ['seeds: 1\nsurveys: [{ questions: poll.csv, agents: [Cy] }]', /no agent "Cy"/],
])('%j is refused before anything runs', async (study, message) => {
  await expect(read(study)).rejects.toThrow(message);
});
