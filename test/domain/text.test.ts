import { expect, test } from '@jest/globals';
import { containsWords, termsOf } from '../../domain/text.js';

test.each([
  ['The lift won’t stop.', "won't stop"],
  ["The lift won't stop.", 'WON’T STOP'],
  ['She said “never” twice.', 'said "never"'],
  ['A well–known fact', 'well-known'],
  ['Tea — or coffee', 'tea - or'],
  ['At the Café  Noir', 'cafe noir'],
  ['今天下雨了', '下雨'],
])('%j contains %j', (text, words) => expect(containsWords(text, words)).toBe(true));

test.each([
  ['The lift will stop.', "won't stop"],
  ['No dash here', '-'],
  ['かき', 'がき'],
])('%j does not contain %j', (text, words) => expect(containsWords(text, words)).toBe(false));

test('a text in ASCII has the terms that it would have beside other characters', () => {
  const text = "The mayor's 2nd PARTY_at 17:00 is no-one's: walking, walked, 3 boxes & a_b [x7]!";
  expect([...termsOf(text)]).toEqual([...termsOf(`${text} …`)]);
  expect([...termsOf(text)]).toContain('walk');
});
