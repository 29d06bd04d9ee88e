import { expect, test } from '@jest/globals';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readGrid, readRows, readTable } from '../../../infra/files/table.js';
import { fileOf, notices, refusal, workbookOf } from './write.js';

const printed = notices();
const parquetOf = (columns) =>
  Buffer.from(
    parquetWriteBuffer({
      columnData: Object.entries(columns).map(([name, data]) => ({ name, data })),
    }),
  );
const ROWS = [
  ['name', 'age', 'homeTown'],
  ['Ann', '', 'Ely, Cambs'],
  ['Bo', 7, 'York'],
];
const columns = {
  required: ['name', 'homeTown'],
  optional: ['age'],
  aliases: { name: ['resident'] },
};
const read = (text) => readTable(fileOf('t.csv', text), columns);

test.each([
  ['commas', 'name,age,homeTown\nAnn,,"Ely, Cambs"\nBo,7,York'],
  ['semicolons', 'name;age;homeTown\nAnn;;Ely, Cambs\nBo;7;York\n'],
  ['tabs', 'name\tage\thomeTown\nAnn\t\tEly, Cambs\nBo\t7\tYork\n'],
  ['a sep= line', 'sep=:\nname:age:homeTown\nAnn::Ely, Cambs\nBo:7:York\n'],
  ['a title', 'Residents, 2023\n\nname|age|homeTown\nAnn||Ely, Cambs\nBo|7|York\n'],
  ['empty rows and columns', 'name,age,homeTown,,\n,,,,\nAnn,,"Ely, Cambs",,\n\nBo,7,York,,\n'],
  ['loose headings', ' Home Town ,RESIDENT,Age\n"Ely, Cambs",Ann\nYork,Bo,7\n'],
  ['spaces round quotes', 'name, age, homeTown\n"Ann" , , "Ely, Cambs" \nBo,="7",York\n'],
  ['a code fence', '```csv\nname,age,homeTown\nAnn,,"Ely, Cambs"\nBo,7,York\n```\n'],
  ['totals', 'name,age,homeTown\nAnn,,"Ely,\u00a0Cambs"\nBo,7,York\nTotal,7,'],
  [
    "Qualtrics' three headers",
    'name,age,homeTown\nWho?,How old?,Where?\n"{""ImportId"":""Q1""}",{},{}\nAnn,,"Ely, Cambs"\nBo,7,York',
  ],
  [
    'a sheet of Excel',
    workbookOf({ Notes: [['See the next sheet']], People: [['2023'], [], ...ROWS] }),
  ],
  [
    'columns of Parquet',
    parquetOf({ Name: ['Ann', 'Bo'], age: [null, 7n], home_town: ['Ely, Cambs', 'York'] }),
  ],
  ['a repeated header', 'name,age,homeTown\nAnn,,"Ely, Cambs"\nname,age,homeTown\nBo,7,York'],
])('a table with %s reads like a clean one', async (_, text) => {
  expect((await read(text)).map((row) => row.cells)).toEqual([
    { name: 'Ann', homeTown: 'Ely, Cambs' },
    { name: 'Bo', age: '7', homeTown: 'York' },
  ]);
});

test('rows keep their first line, their quotes and their other columns', async () => {
  expect(await read('name,homeTown,job\n\n"Ann\n""A""",,smith\nBo "B" Li,York')).toEqual([
    { line: 3, cells: { name: 'Ann\n"A"', homeTown: '' }, others: { job: 'smith' } },
    { line: 5, cells: { name: 'Bo "B" Li', homeTown: 'York' }, others: {} },
  ]);
});

test.each([
  ['', /is empty/],
  ['name;homeTown;age\nAnn;Ely;1,5\nBo;York;52.000', /t\.csv:3: .*ambiguous/],
  ['nmae,homeTown\nAnn,Ely', /t\.csv:1: there is no column "name".*"nmae"/],
  ['name,resident,homeTown\n', /two columns stand for "name"/],
  ['name,homeTown\nAnn,Ely, Cambs', /t\.csv:2: the row has 3 cells/],
  ['name,homeTown\nBo,York\nAnn,"Ely\nCy,Hull', /t\.csv:3: a double quote/],
])('%j is refused', async (text, message) => {
  expect(await refusal(read(text))).toMatch(message);
});

test('without a header, the separator is the one that splits every row', async () => {
  expect(await readRows(fileOf('t.csv', '1, Ville, bed; sofa\n\n2, Ville, desk,'))).toEqual([
    { line: 1, cells: ['1', 'Ville', 'bed; sofa'] },
    { line: 3, cells: ['2', 'Ville', 'desk'] },
  ]);
});

test.each([
  ['Wave 2\n\nparty;where, mostly\nGreen;home\nRed;work', ['party', 'where, mostly']],
  ['party,where\n"Green; left",home\nRed,work', ['party', 'where']],
  ['"party"\t"where"\n"1"\t"Green"\t"home"\n"2"\t"Red"\t"work"', ['', 'party', 'where']],
])('the header of %j is found, though only a value is a known word', async (text, headings) => {
  const grid = await readGrid(fileOf('t.csv', text), ['name', 'home']);
  expect([grid.headings, grid.rows.length]).toEqual([headings, 2]);
});

test('a sheet can be named, and the others are mentioned where none is', async () => {
  const path = fileOf('t.xlsx', workbookOf({ 'Wave 1': ROWS, 'Wave 2': ROWS.slice(0, 2) }));
  expect(await readTable(`${path}#wave 2`, columns)).toHaveLength(1);
  expect(printed()).toBe('');
  expect(await readTable(path, columns)).toHaveLength(2);
  expect(printed()).toMatch(/Read the sheet "Wave 1" .* and not "Wave 2"/);
  expect(await refusal(readTable(`${path}#Totals`, columns))).toMatch(/no sheet "Totals"/);
});

test('typed values read as they are shown, and are never ambiguous', async () => {
  const sheet = workbookOf({ A: [[0.1 + 0.2, 1.234, '1,5', 9007199254740993n]] });
  expect((await readRows(fileOf('t.xlsx', sheet)))[0].cells).toEqual([
    '0.3',
    '1.234',
    '1,5',
    '9007199254740993',
  ]);
});

test.each([
  [
    'a far cell',
    () => workbookOf({ A: '<row r="900000"><c r="XFD900000"><v>1</v></c></row>' }),
    /5000000 cells/,
  ],
  [
    'a formula with no result',
    () => workbookOf({ A: '<row r="1"><c r="B1"><f>A1*2</f><v/></c></row>' }),
    /cell B1 has not been calculated/,
  ],
  [
    'a cut-off workbook',
    () => workbookOf({ A: ROWS }).subarray(0, 300),
    /cannot be read as an Excel/,
  ],
  [
    'a cut-off Parquet file',
    () => parquetOf({ name: ['Ann'] }).subarray(0, 40),
    /cannot be read as Parquet/,
  ],
  ['too many cells', () => `name,homeTown${','.repeat(5_000_001)}`, /5000000 cells/],
  [
    'one long text in many rows',
    () => parquetOf({ name: Array(70).fill('a'.repeat(2 ** 20)), homeTown: Array(70).fill('b') }),
    /64 MB when unpacked/,
  ],
  [
    'a workbook that unpacks past the limit',
    () => {
      const bytes = workbookOf({
        A: Array(9000)
          .fill(0)
          .map((_, at) => [Math.sin(at)]),
      });
      bytes.writeUInt32LE(2 ** 26, bytes.lastIndexOf('PK\x01\x02') + 24);
      return bytes;
    },
    /64 MB when unpacked/,
  ],
])('%s is refused', async (_, content, message) => {
  expect(await refusal(read(content()))).toMatch(message);
});

test('only filled rows count toward the limit of a sheet', async () => {
  const sheetTo = (cell) =>
    workbookOf({ A: `<row r="1"><c r="A1"><v>1</v></c></row><row r="900000">${cell}</row>` });
  expect(await readRows(fileOf('t.xlsx', sheetTo('<c r="A900000" s="0"/>')))).toEqual([
    { line: 1, cells: ['1'] },
  ]);
  expect(await refusal(read(sheetTo('<c r="A900000"><v>2</v></c>')))).toMatch(
    /200000 rows for Excel/,
  );
});
