import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { streamJsonEntries } from '../../../infra/files/documents/entries.js';
import { JsonSplitter } from '../../../infra/files/documents/jsonSplitter.js';
import { fileOf, refusal, utf16 } from './write.js';

async function read(content) {
  const entries = {};
  for await (const { key, value } of streamJsonEntries(
    fileOf('e.json', content),
    z.unknown(),
    '{...}',
  )) {
    entries[key] = value;
  }
  return entries;
}

test('the splitter cuts at the same places however the bytes arrive', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'\\"{}[],:é') });
  const values = fc.array(fc.oneof(awkward, fc.dictionary(awkward, fc.array(awkward))), {
    minLength: 1,
  });
  fc.assert(
    fc.property(values, fc.integer({ min: 1, max: 9 }), (items, size) => {
      const bytes = Buffer.from(JSON.stringify(items));
      const splitter = new JsonSplitter();
      const pieces = [];
      for (let at = 0; at < bytes.length; at += size)
        pieces.push(...splitter.split(bytes.subarray(at, at + size)));
      expect(pieces.slice(1).map((piece) => piece.bytes.toString().slice(0, -1))).toEqual(
        items.map((item) => JSON.stringify(item)),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a file of several chunks is read in any Unicode encoding', async () => {
  const value = { a: '梅"\\'.repeat(300_000), b: [1, { c: null }] };
  const text = `\ufeff${JSON.stringify(value, null, 1)}\r\n`;
  expect(await read(text)).toEqual(value);
  expect(await read(utf16(text))).toEqual(value);
});

test('a file that is cut off anywhere says so', async () => {
  const text = '{"a": {"b": [1, "x"], "c": true}, "d": 2}';
  for (let length = 1; length < text.length; length++) {
    expect(await refusal(read(text.slice(0, length)))).toMatch(/e\.json:1:\d+: .*cut off/);
  }
});

test.each([
  ['{"é": 1,\n "b": 2, "c": [1 2]}', /e\.json:2:18: invalid JSON/],
  ['{"a": 1, "a": 2}', /e\.json:1:10: "a" is already given/],
  ['{"a": {"b": 1, "b": 2}}', /e\.json:1:16: "b" is already given/],
  ['{"a": 1 "b": 2}', /comma/],
  ['{"a": 1]', /invalid JSON/],
  ['{"a": 1}\n{"b": 2}', /e\.json:2:1: more follows/],
  ['[1]', /starts with "\["/],
  [`{"a": ${'['.repeat(1000)}`, /64 levels/],
])('fault %# is named', async (text, message) => {
  expect(await refusal(read(text))).toMatch(message);
});
