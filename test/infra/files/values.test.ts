import { expect, test } from '@jest/globals';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import {
  parseBoolean,
  parseDateTime,
  parseInteger,
  parseNumber,
  parseTimeOfDay,
} from '../../../infra/files/values.js';

test.each([
  [parseNumber, 1234.5, ['1234.5', '1,234.5', '1.234,5', '1\u00a0234,5', "1'234.5", '1.2345E3']],
  [parseNumber, -0.125, ['-0,125', '−.125']],
  [parseInteger, 1500, ['1500', '1,500', '1500.0', '+01500', '１５００']],
  [parseBoolean, true, ['TRUE', 'yes', ' Y ', '1', 'on']],
  [parseBoolean, false, ['False', 'no', '0', 'off']],
  [parseTimeOfDay, '18:30:00', ['18:30', '6:30 PM', '6.30p.m.', '18h30', '18:30:00.000']],
  [parseTimeOfDay, '00:00:00', ['12am', 'midnight', '0:00']],
  [
    parseDateTime,
    '2023-02-13T00:00:00',
    [
      'February 13, 2023',
      '13.02.2023',
      '2/13/2023',
      '13/2/2023',
      '20230213',
      'Mon, 13th Feb 2023',
      '2023年2月13日',
    ],
  ],
  [parseDateTime, '2024-02-01T00:00:00', ['01.02.2024', '2024/2/1', '1-Feb-2024']],
  [
    parseDateTime,
    '2023-02-13T18:05:00',
    [
      '2023-02-13T18:05:00Z',
      '2023-02-13 18:05+01:00',
      'February 13, 2023, 18:05:00',
      '13 Feb 2023 at 6:05 pm',
    ],
  ],
])('%p reads %p however it is spelled', (parse, value, spellings) => {
  expect(spellings.map((text) => parse(text, 'here'))).toEqual(spellings.map(() => value));
});

test.each([
  [parseNumber, '1,234', /ambiguous. Write 1234 or 1.234/],
  [parseNumber, '', /not a number/],
  [parseNumber, '1e999', /not a number/],
  [parseInteger, '52.000', /ambiguous/],
  [parseInteger, '2.5', /not a whole number/],
  [parseBoolean, 'maybe', /neither/],
  [parseTimeOfDay, '25:00', /not a time/],
  [parseTimeOfDay, '7', /not a time/],
  [parseDateTime, '01/02/2024', /ambiguous. Write 2024-01-02 or 2024-02-01/],
  [parseDateTime, '2023-02-30', /not a date/],
  [parseDateTime, 'Smarch 3, 2023', /not a date/],
  [parseDateTime, '13/02/23', /four digits/],
])('%p refuses %p', (parse, text, message) => {
  expect(() => parse(text, 'a.csv:2: start')).toThrow(message);
  expect(() => parse(text, 'a.csv:2: start')).toThrow(`a.csv:2: start: "${text}"`);
});

test('several names that lack their brackets are told so', () => {
  const people = new NameIndex('resident', [
    ['Ada', 0],
    ['Bo', 1],
  ]);
  expect(() => people.get('Ada, bo', 'f')).toThrow('For several, write [Ada, bo].');
  expect(() => people.get('Ada, Cy', 'f')).toThrow('there is no resident "Ada, Cy"');
});
