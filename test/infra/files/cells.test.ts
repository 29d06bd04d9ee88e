import { duration, TimeUnit, tableFromArrays, tableToIPC, timestamp } from '@uwdata/flechette';
import { describe, expect, test } from '@jest/globals';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { z } from 'zod';
import { readDocument } from '../../../infra/files/documents/document.js';
import { withReading } from '../../../infra/files/reading.js';
import { readGrid } from '../../../infra/files/table.js';
import { fileOf, notices, refusal, workbookOf } from './write.js';

const printed = notices();

async function cellsOf(content, name = 't.csv') {
  const { headings, rows } = await readGrid(fileOf(name, content), ['name']);
  return [headings, ...rows.map(({ cells }) => cells)].map((cells) => cells.join('|'));
}

describe("a survey tool's header", () => {
  const people = 'R_1,cat\nR_2,dog';

  test.each([
    ['ids in JSON', `ResponseId,Q1\nResponse ID,Pet\n"{""ImportId"":""a""}",x\n`],
    ['ids as Python writes them', "ResponseId,Q1\nResponse,Pet\n{'ImportId': 'a'},x\n"],
    ['ids and no questions', "ResponseId,Q1\n{'ImportId': 'a'},{'ImportId': 'b'}\n"],
    ['questions and no ids', 'ResponseId,Q1\nResponse ID,Pet\n'],
    ['questions under codes alone', 'ResponseId,Q1\nWho,What is your pet?\n'],
  ])('with %s is no person', async (_, header) => {
    expect(await cellsOf(header + people)).toEqual(['ResponseId|Q1', 'R_1|cat', 'R_2|dog']);
  });

  test("in Qualtrics' old layout, and in SurveyMonkey's, gives headings in words", async () => {
    expect(await cellsOf('V1,V3,Q1\nResponseID,Name,Pet\nR_1,Anonymous,cat')).toEqual([
      'ResponseID|RecipientName|Q1',
      'R_1|Anonymous|cat',
    ]);
    expect(await cellsOf('Respondent ID,Town?,Pets,\n,Response,Cat,Dog\n7,Ely,,Dog')).toEqual([
      'Respondent ID|Town?|Pets - Cat|Pets - Dog',
      '7|Ely||Dog',
    ]);
  });

  test.each([
    'id,Bus,Bike\n1,Bus,Bike\n2,,Bike',
    'Q1,Q2\nWho knows?,4\nNo,5',
    'Q1\nWhy is it late?\nWho pays for it?',
  ])('is not seen in the first person of %j', async (text) => {
    expect(await cellsOf(text)).toHaveLength(3);
  });
});

describe('a workbook', () => {
  const formulas = (...results) =>
    '<row r="1"><c r="A1" t="inlineStr"><is><t>name</t></is></c></row>' +
    results
      .map((v, at) => `<row r="${at + 2}"><c r="A${at + 2}"><f>B1*2</f><v>${v}</v></c></row>`)
      .join('');
  const onLoad = { workbook: '<calcPr fullCalcOnLoad="1"/>' };

  test('whose formulas hold only a placeholder is refused, and real zeros are read', async () => {
    expect(await refusal(cellsOf(workbookOf({ A: formulas(0, 0) }, onLoad)))).toMatch(
      /cell A2 has not been calculated/,
    );
    expect(await cellsOf(workbookOf({ A: formulas(0, 0) }))).toEqual(['name', '0', '0']);
    expect(await cellsOf(workbookOf({ A: formulas(0, 4) }, onLoad))).toEqual(['name', '0', '4']);
    const beside = workbookOf({ A: [['name'], ['Al']], B: formulas(0) }, onLoad);
    expect(await cellsOf(beside)).toEqual(['name', 'Al']);
  });

  test('gives a merged value to each row and column of the table, and a title once', async () => {
    const rows = [
      ['Members'],
      ['name', 'born in', 'lives in'],
      ['Al', 'Ely', 'Rye'],
      ['Bo', 'Hull', null],
      ['Cy', null, 'Bath'],
      ['Di', 'Looe', null],
    ];
    const book = workbookOf({ A: rows }, { merged: ['A1:C1', 'C3:C4', 'B4:B5', 'B6:C6'] });
    expect((await cellsOf(book)).slice(1)).toEqual([
      'Al|Ely|Rye',
      'Bo|Hull|Rye',
      'Cy|Hull|Bath',
      'Di|Looe|Looe',
    ]);
    const before = await withReading({ revision: 1 }, () => cellsOf(book));
    expect(before[2]).toBe('Bo|Hull');
  });

  test('with a header of two merged rows gives each column one heading', async () => {
    const rows = [
      ['name', 'Trust', null],
      [null, 'police', 'courts'],
      ['Al', 1, 2],
    ];
    expect(await cellsOf(workbookOf({ A: rows }, { merged: ['A1:A2', 'B1:C1'] }))).toEqual([
      'name|Trust - police|Trust - courts',
      'Al|1|2',
    ]);
  });

  test.each(['hidden', 'veryHidden'])('has its %s sheet read only by name', async (state) => {
    const sheets = { Draft: [['name'], ['Old']], Final: [['who'], ['New']] };
    const path = fileOf('t.xlsx', workbookOf(sheets, { states: { Draft: state } }));
    expect((await readGrid(path, ['name'])).rows[0].cells).toEqual(['New']);
    expect(printed()).toContain('and not "Draft" (hidden)');
    expect((await readGrid(`${path}#Draft`, [])).rows[0].cells).toEqual(['Old']);
  });

  test('with rows that are filtered out says that it reads them', async () => {
    const rows = formulas(1, 2).replace('<row r="3"', '<row r="3" hidden="1"');
    expect(await cellsOf(workbookOf({ A: rows }))).toEqual(['name', '1', '2']);
    expect(printed()).toMatch(/Warning: .* hidden or filtered out/);
  });
});

describe('Parquet from a data frame', () => {
  const frameOf = (columnData, key, value) =>
    Buffer.from(parquetWriteBuffer({ columnData, kvMetadata: [{ key, value }] }));
  const fromPandas = (columnData, index_columns, columns = []) =>
    frameOf(columnData, 'pandas', JSON.stringify({ index_columns, columns }));
  const names = { name: 'name', data: ['Al', 'Bo'] };
  const moments = [new Date('2030-01-05T23:15:00Z'), new Date('2030-07-05T23:15:00Z')];

  test('has its index first, also one for which no column is stored', async () => {
    const range = { kind: 'range', start: 10, stop: 20, step: 5 };
    expect(await cellsOf(fromPandas([names], [{ ...range, name: 'case' }]))).toEqual([
      'case|name',
      '10|Al',
      '15|Bo',
    ]);
    expect((await cellsOf(fromPandas([names], [{ ...range, name: null }])))[0]).toBe('name');
    const stored = fromPandas([names, { name: 'key', data: ['x', 'y'] }], ['key']);
    expect((await cellsOf(stored))[1]).toBe('x|Al');
  });

  test.each([
    [
      { metadata: { timezone: 'Europe/Oslo' } },
      moments,
      '2030-01-06 00:15:00+01:00',
      '2030-07-06 01:15:00+02:00',
    ],
    [
      { metadata: { timezone: '-03:30' } },
      moments,
      '2030-01-05 19:45:00-03:30',
      '2030-07-05 19:45:00-03:30',
    ],
    [{ numpy_type: 'period[M]' }, [13n, -1n], '1971-02', '1969-12'],
    [{ numpy_type: 'period[Q-DEC]' }, [5n, -1n], '1971Q2', '1969Q4'],
  ])('shows %j as pandas does', async (type, data, ...expected) => {
    const file = fromPandas([{ name: 'v', data }], [], [{ field_name: 'v', ...type }]);
    expect((await cellsOf(file)).slice(1)).toEqual(expected);
  });

  test('takes durations and zones from the Arrow schema, and gives floats their own digits', async () => {
    const types = {
      wait: duration(TimeUnit.MILLISECOND),
      at: timestamp(TimeUnit.MILLISECOND, 'Asia/Tokyo'),
    };
    const schema = tableToIPC(tableFromArrays({ wait: [1], at: [1] }, { types }), {});
    const columns = [
      { name: 'wait', data: [90_000_500n, -60_000n] },
      { name: 'at', data: moments },
      { name: 'size', data: [0.3, 7654321.5], type: 'FLOAT' },
    ];
    const file = frameOf(columns, 'ARROW:schema', Buffer.from(schema).toString('base64'));
    expect((await cellsOf(file)).slice(1)).toEqual([
      '1 days 01:00:00.500000|2030-01-06 08:15:00+09:00|0.3',
      '-1 days +23:59:00|2030-07-06 08:15:00+09:00|7654321.5',
    ]);
  });
});

test.each([
  ['a.dta', 'q\x01\x01\0\0\x02\0\0', /as Stata data .*cut short/],
  ['a.dta', '<stata_dta><header>', /as Stata data .*cut short/],
  ['a.sav', '$FL2@(#) \0\0\x02', /as SPSS data .*cut short.*CSV/],
  ['a.zsav', '$FL3@(#) \0\0\x02', /as SPSS data/],
  ['a.dta', 'n\x02\x01\0', /format 110.*saveold/],
  ['a.xpt', 'HEADER RECORD*******LIBRARY', /a SAS file.*PROC EXPORT/],
])('%s is refused by the name of its format (%#)', async (name, content, message) => {
  expect(await refusal(cellsOf(content, name))).toMatch(message);
});

test('a Qualtrics survey is refused by name', async () => {
  const path = fileOf('a.qsf', '{\n "SurveyEntry": {}, "SurveyElements": [] }');
  expect(await refusal(readDocument(path, z.unknown()))).toMatch(/Qualtrics survey.*Copy its/);
});

test('a count in quotes is a count where a path would do too, and a code stays text', async () => {
  const countOrPath = z.union([z.int(), z.string()]);
  const schema = z.object({ a: countOrPath, b: countOrPath, c: z.union([z.string(), z.number()]) });
  const path = fileOf('a.yaml', `{ a: '12', b: "12.csv", c: "12" }`);
  expect(await readDocument(path, schema)).toEqual({ a: 12, b: '12.csv', c: '12' });
});
