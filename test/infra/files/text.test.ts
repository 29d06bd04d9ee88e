import { truncateSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { MAX_FILE_BYTES } from '../../../infra/files/limits.js';
import { readText } from '../../../infra/files/text.js';
import { scratch } from '../../support/scratch.js';
import { fileOf, refusal, utf16 } from './write.js';

const TEXT = 'name\nZoë 梅\n';
const legacy = (text) => fileOf('a.csv', Buffer.from(text, 'latin1'));

test.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['two byte-order marks', `\ufeff\ufeff${TEXT}`],
  ['UTF-16', utf16(`\ufeff${TEXT}`)],
  ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 with no mark', utf16(TEXT)],
  ['Windows line ends', TEXT.replaceAll('\n', '\r\n')],
  ['old Mac line ends', TEXT.replaceAll('\n', '\r')],
  ['decomposed accents', TEXT.normalize('NFD')],
  ['a stray NUL', TEXT.replace('Zoë', 'Zoë\0')],
  ['a DOS end mark', `${TEXT}\x1a`],
])('%s reads like a clean file', async (_, content) => {
  expect(await readText(fileOf('a.csv', content))).toBe(TEXT);
});

test('a legacy file is read where the code pages agree, or where it declares one', async () => {
  expect(await readText(legacy('Jos\xe9\x92s caf\xe9 \x96 \x93K\xf6ln\x94'))).toBe(
    'José’s café – “Köln”',
  );
  expect(await readText(legacy('<?xml version="1.0" encoding="windows-1250"?>\xf1'))).toMatch(/ń$/);
});

test.each([
  ['Spanish or Polish', 'Mu\xf1oz'],
  ['Cyrillic', '\xe4\xee\xeb\xe3'],
  ['Chinese', '\xc3\xb7\xc1\xd6'],
  ['Mac Roman', 'Mar\x92a'],
])('a legacy file that may be %s is refused at its line', async (_, name) => {
  expect(await refusal(readText(legacy(`name\nAnn\n${name}\n`)))).toMatch(/a\.csv:3: .*as UTF-8/);
});

test('what is no text file is named', async () => {
  const large = fileOf('large.csv', '');
  truncateSync(large, MAX_FILE_BYTES + 1);
  expect(await refusal(readText(large))).toMatch(/limit of 64 MB/);
  expect(await refusal(readText(`${scratch()}/none.csv`))).toMatch(/none\.csv does not exist/);
  expect(await refusal(readText(scratch()))).toMatch(/is a folder/);
  expect(await refusal(readText(fileOf('a.csv', 'PK\x03\x04')))).toMatch(/spreadsheet/);
  expect(await refusal(readText(legacy('\x7fELF\0\0\x01')))).toMatch(/binary/);
});

test('a file of very many lines is refused before its line ends are changed', async () => {
  expect(await refusal(readText(fileOf('t.txt', 'a' + '\r\n'.repeat(5_000_001))))).toMatch(
    /5000000 lines/,
  );
});
