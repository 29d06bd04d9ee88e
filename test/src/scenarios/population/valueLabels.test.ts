import { expect, test } from '@jest/globals';
import { readGrid, readTable } from '../../../../infra/files/table.js';
import { loadPopulation } from '../../../../src/scenarios/population/load.js';
import { dtaOf, savOf } from '../../../infra/files/labelled.js';
import { fileOf, notices, refusal } from '../../../infra/files/write.js';

notices();

const SURVEY = [
  { name: 'age', values: [41, 89, 99], labels: { 89: '89 or older', 99: 'No answer' } },
  {
    name: 'q1',
    label: 'Party',
    values: [1, 2, 9],
    labels: { 1: 'Green', 2: 'Liberal', 9: 'Refused' },
    missing: [9],
  },
  { name: 'views', values: [4, 7, 1], labels: { 1: 'Left', 7: 'Right' } },
];
async function peopleIn(options, name = 'people.sav') {
  const request = { ...options, scenarioPath: 'town.yaml' };
  return (await loadPopulation(fileOf(name, savOf(SURVEY)), request)).people;
}

test.each(['people.sav', 'PEOPLE.SAV', 'people.csv'])(
  '%s gives words for codes, and keeps amounts as numbers',
  async (name) => {
    const people = await peopleIn({}, name);
    expect(people.map(({ persona }) => persona)).toEqual([
      'Age: 41. Party: Green. Views: 4 (1 is Left and 7 is Right).',
      'Age: 89 (89 or older). Party: Liberal. Views: 7 (Right).',
      'Views: 1 (Left).',
    ]);
    expect(people[1].attributes).toEqual({ age: 89, q1: 'Liberal', views: 7, row: 2 });
  },
);

test("the user's codebook and missing values win over the file's", async () => {
  const people = await peopleIn({
    codebook: { q1: { 1: 'Verde', 9: 'Unsaid' } },
    missing: ['Right'],
  });
  expect(people.map(({ attributes }) => [attributes.q1, attributes.views])).toEqual([
    ['Verde', 4],
    ['Liberal', null],
    ['Unsaid', 1],
  ]);
});

test('any other table has the words, in the code page that the file declares', async () => {
  const columns = [{ name: 'say', values: [1], labels: { 1: '\xc4\xe0' } }];
  const path = fileOf('t.sav', savOf(columns, { codePage: 1251, cases: -1 }));
  expect((await readTable(path, { required: ['say'] }))[0].cells).toEqual({ say: 'Да' });
});

test.each([
  [4, /cut short, with 3 of its 4 cases/],
  [1_900_000, /limit of 5000000 cells, with 3 variables.*KEEP/],
])('a header that claims %d cases is refused', async (cases, message) => {
  expect(await refusal(readGrid(fileOf('t.sav', savOf(SURVEY, { cases })), []))).toMatch(message);
});

test("Stata's dates, periods and missing codes read as Stata shows them", async () => {
  const columns = [
    ['refused', '%td', 2 ** 1023 * (1 + 2 / 4096)],
    ['old', '%d', -1],
    ['month', '%tm', 769],
    ['quarter', '%tq', -1],
    ['leap', '%tC', Date.UTC(2020, 0, 1, 9) - Date.UTC(1960, 0, 1) + 27_000],
  ];
  const { rows, variables } = await readGrid(fileOf('t.dta', dtaOf(columns)), []);
  expect(rows[0].cells).toEqual(['', '1959-12-31', '2024-02', '1959Q4', '2020-01-01T09:00:00']);
  expect(variables[0].cells).toEqual(['.b']);
});
