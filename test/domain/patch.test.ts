import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { applyPatch, diff } from '../../domain/patch.js';
import { createRandom } from '../../domain/random.js';
import { freeze } from '../../domain/turn/freeze.js';
import { forSeeds } from '../support/seeds.js';

const viaLog = (value) => JSON.parse(JSON.stringify(value));
/** Frozen, so that applying a patch fails if it changes what it is given. */
const frozenLog = (value) => freeze(viaLog(value), 'A value');
const folded = (before, after, matchesValues = false) =>
  JSON.stringify(
    applyPatch(frozenLog(before), frozenLog(diff(before, after, true, matchesValues))),
  );

test('a patch reproduces any value, with the order of its keys', () => {
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(0, 1, 'a', null),
      fc.array(tie('json'), { maxLength: 5 }),
      fc
        .array(fc.tuple(fc.constantFrom('a', 'b', '1', '__proto__', 'constructor'), tie('json')))
        .map(Object.fromEntries),
    ),
  }));
  fc.assert(
    fc.property(json, json, (before, after) =>
      [false, true].every(
        (matchesValues) => folded(before, after, matchesValues) === JSON.stringify(after),
      ),
    ),
    { seed: 1, numRuns: 3000 },
  );
});

test('dropping from a long list and adding to it logs only that', () => {
  const before = { memories: Array.from({ length: 1000 }, (_, id) => ({ id })) };
  const after = {
    memories: [...before.memories.filter(({ id }) => id !== 3 && id !== 700), { id: 1000 }],
  };
  expect(diff(before, after)).toEqual([
    [['memories'], 3, 1, []],
    [['memories'], 699, 1, []],
    [['memories'], 998, 0, [{ id: 1000 }]],
  ]);
  expect(folded(before, after)).toBe(JSON.stringify(after));
});

test('a patch from a forged log cannot reach a prototype', () => {
  for (const path of [
    ['__proto__', 'x'],
    ['constructor', 'prototype', 'x'],
  ]) {
    expect(() => applyPatch({}, [[path, 1]])).toThrow(/no part of the state/);
  }
});

test('a long text that grows in several places costs only what is new', () => {
  const bank = (count) => {
    const ids = Array.from({ length: count }, (_, id) => id);
    const [text, vector] = [(id) => `memory ${id} 🦊`, (id) => [id / 7, id / 11]];
    return JSON.stringify({ text: ids.map(text), embedding: ids.map(vector) });
  };
  const patch = diff({ bank: bank(500) }, { bank: bank(501) }, true);
  expect(applyPatch({ bank: bank(500) }, patch)).toEqual({ bank: bank(501) });
  expect(JSON.stringify(patch).length).toBeLessThan(150);
  expect(diff(bank(20), bank(21))).toEqual([[[], bank(21)]]);
});

test('splices turn any text into any other, and never part a character', () =>
  forSeeds(200, (seed) => {
    const random = createRandom('text', seed);
    const draw = (length) =>
      Array.from({ length }, () => random.pick(['a', 'b', '🦊', '🦋', '😊']));
    const before = draw(300);
    const after = [...before];
    for (let edits = random.integer(1, 5); edits > 0; edits--)
      after.splice(random.integer(0, 300), random.integer(0, 20), ...draw(random.integer(0, 20)));
    const patch = diff(before.join(''), after.join(''), true);
    expect(applyPatch(before.join(''), patch)).toBe(after.join(''));
    expect(JSON.stringify(patch)).not.toMatch(/\\ud/);
  }));
