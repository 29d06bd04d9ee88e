import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { readGrid } from '../../infra/files/table.js';
import { scratch } from '../support/scratch.js';
import { pythonWithPandas } from '../support/venv.js';

const folder = scratch();

beforeAll(() => {
  execFileSync(pythonWithPandas(), ['test/services/writeLabelled.py', folder]);
}, 300_000);

const COMMON = {
  name: ['Inés Roa', 'Tam Lowell', 'Noor Haddow'],
  party_voted_for: ['Green', 'Libéral', 'Green'],
  views: ['7', '4', '1'],
  income: ['1234.5', '', '-0.25'],
  joined: ['2024-02-13', '1955-01-02', ''],
  seen: ['2024-02-13T09:30:00', '', '1999-12-31T23:59:59'],
};
const essay = [`${'Déjà vu, again. '.repeat(200)}End`, '', 'Short'];
const trust = ['', '3', ''];
const share = ['0.1', '', '2.7'];
const spss = { essay, trust, wakes: ['07:30:00', '', '23:00:05'], region: ['NE', '', 'SW'] };

test.each([
  ...['plain.sav', 'bytecode.sav', 'zlib.zsav'].map((file) => [file, spss]),
  ...[8, 10, 12, 13, 14, 15].map((release) => [`readstat${release}.dta`, { trust }]),
  ...[114, 117, 118, 119].flatMap((version) =>
    ['little', 'big'].map((order) => [
      `pandas${version}${order}.dta`,
      version > 114 ? { share, essay } : { share },
    ]),
  ),
])('%s reads back the same, and is refused when cut short', async (file, own) => {
  const { headings, labels, rows } = await readGrid(join(folder, file), []);
  const columns = headings.map((name, at) => [name, rows.map(({ cells }) => cells[at] ?? '')]);
  expect(Object.fromEntries(columns)).toEqual({ ...COMMON, ...own });
  expect(labels[1]).toBe('Party café');

  const cut = join(folder, `cut-${file}`);
  writeFileSync(cut, readFileSync(join(folder, file)).subarray(0, -20));
  await expect(readGrid(cut, [])).rejects.toThrow(/cannot be read as (SPSS|Stata) data/);
});

test.each([
  ['portable.por', /SPSS portable file.*save it as \.sav/],
  ['transport.xpt', /SAS file.*PROC EXPORT/],
])('%s is refused with the remedy', async (file, message) => {
  await expect(readGrid(join(folder, file), [])).rejects.toThrow(message);
});
