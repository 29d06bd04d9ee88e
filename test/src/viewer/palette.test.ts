import { expect, test } from '@jest/globals';
import { attributePalette } from '../../../src/viewer/app/map/palette.js';

const numbers = (count) => Array.from({ length: count }, (_, index) => count - index);
const texts = (count) => numbers(count).map((number) => `party ${number}`);
const coloursOf = (values) => new Set(values.map(attributePalette(values).colour));
const labelsOf = (values) => attributePalette(values).legend.map(([label]) => label);

test.each([8, 12])('%i values get as many colours', (count) => {
  expect(coloursOf(texts(count)).size).toBe(count);
  expect(labelsOf(numbers(count))).toEqual(numbers(count).reverse().map(String));
});

test('past twelve, the rarest texts share a colour and are counted, and numbers get a gradient', () => {
  const values = [...texts(15), 'party 1'];
  expect(coloursOf(values).size).toBe(13);
  expect([labelsOf(values)[0], labelsOf(values).at(-1)]).toEqual(['party 1', '3 other values']);
  expect(labelsOf(numbers(15))).toEqual(['1', '15']);
});
