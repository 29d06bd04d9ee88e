import { expect, test } from '@jest/globals';
import { askProbabilities } from '../../domain/probabilities/ask.js';
import { createRandom } from '../../domain/random.js';
import { hashReply } from '../../domain/turn/recorder.js';
import { tokenReply } from '../support/logprobs.js';

/** Asks a model that gives these replies in turn. */
async function asking(replies, question = {}, seed = 1) {
  const requests = [];
  const notes = [];
  const model = {
    contextTokens: 2000,
    lenient: true,
    async complete(request) {
      const reply = replies[requests.push(request) - 1];
      return {
        id: 'reply',
        ...(typeof reply === 'string' ? { text: reply, finish: 'stop' } : reply),
      };
    },
  };
  const context = { model, note: (note) => `note${notes.push(note)}`, random: createRandom(seed) };
  const answer = await askProbabilities(context, {
    purpose: 'vote',
    messages: [{ role: 'user', content: 'What should be built?' }],
    choices: ['mill', 'quay', 'school'],
    fallback: 'mill',
    ...question,
  });
  return { answer, requests, notes, prompt: requests[0].messages.at(-1).content };
}

const near = (shares) =>
  Object.fromEntries(Object.entries(shares).map(([key, one]) => [key, expect.closeTo(one, 12)]));

test('the spellings of a label add up, a word is no label, and a label that is not listed has 0', async () => {
  const reply = tokenReply({ A: 0.3, ' A': 0.1, a: 0.1, 'A.': 0.1, '▁B': 0.2, Both: 0.1, D: 0.05 });
  const { answer, requests, prompt } = await asking([reply]);
  expect(answer.probabilities).toEqual(near({ mill: 0.75, quay: 0.25, school: 0 }));
  expect(answer.outsideLabels).toBeCloseTo(0.2, 12);
  expect(prompt).toContain('built?\nA. mill\nB. quay\nC. school\n');
  expect(requests[0].schema).toBeUndefined();
});

test.each([
  ['digits are their own labels', [3, 2, 1], '321'],
  ['so are letters', ['B', 'A'], 'BA'],
  [
    '10 may be two tokens, and I starts a sentence',
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    'ABCDEFGHJKL',
  ],
  ['choices that are named by letters get numbers', ['Plan B', 'Plan A'], '12'],
])('labels: %s', async (_, choices, labels) => {
  const { requests, answer } = await asking([tokenReply({ [labels.at(-1)]: 1 })], { choices });
  expect(requests[0].labels.join('')).toBe(labels);
  expect(answer.value).toBe(choices.at(-1));
});

test('the value is drawn by the seed, as often as its probability says', async () => {
  const draw = async (seed) =>
    (await asking([tokenReply({ A: 0.1, C: 0.4 })], {}, seed)).answer.value;
  const values = await Promise.all(Array.from({ length: 1000 }, (_, seed) => draw(seed)));
  expect(values).not.toContain('quay');
  expect(values.filter((value) => value === 'school').length / 1000).toBeCloseTo(0.8, 1);
  expect(await draw(7)).toBe(values[7]);
});

test.each([
  [tokenReply({ Sorry: 0.98, B: 0.01 }), /outside the labels/],
  [{ text: '', finish: 'stop', logprobs: [] }, /outside the labels/],
  [{ text: '', finish: 'refused', refusal: 'filter' }, /refused "vote": filter/],
])('a reply with next to nothing on the labels is a noted fallback', async (reply, why) => {
  const { answer, notes } = await asking([reply]);
  expect(answer).toMatchObject({ value: 'mill', fellBack: true, id: 'note1' });
  expect(answer.probabilities).toBeUndefined();
  expect(notes).toMatchObject([{ topic: 'fallback', text: expect.stringMatching(why) }]);
});

test.each([
  [['{"A": 20, "B": 80, "C": 0}']],
  [['{"A": 0.2, "B": 0.8, "C": 0}']],
  [['{"a": "20%", "b": "80 %", "c": "0"}']],
  [['{"A": 19, "B": 76, "C": 0}']],
  [['{"A": 50, "B": 50, "C": 50}', '{"A": 20, "B": 80, "C": 0}']],
  [['{"A": -20, "B": 100, "C": 20}', '{"A": 20, "B": 80, "C": 0}']],
])('the stated distribution %j', async (replies) => {
  const { answer, requests, prompt } = await asking(replies, { elicit: 'distribution' });
  expect(answer.probabilities).toEqual(near({ mill: 0.2, quay: 0.8, school: 0 }));
  expect(requests).toHaveLength(replies.length);
  expect(prompt.match(/\d+/g)).toEqual(['100']);
});

test('numbers that twice do not add up are a fallback', async () => {
  const zeros = '{"A": 0, "B": 0, "C": 0}';
  const { answer, notes } = await asking([zeros, zeros], { elicit: 'distribution' });
  expect(answer).toEqual({ value: 'mill', fellBack: true, id: 'note1' });
  expect(notes[0].text).toMatch(/did not add up to 100/);
});

test.each([[['one']], [[1, '1']], [[0.5, 1]], ['AB'], [[...Array(21).keys()]]])(
  'the choices %j are refused',
  (choices) => expect(asking([], { choices })).rejects.toThrow(/from 2 to 20 different choices/),
);

test('two replies that differ only in their probabilities are told apart', () => {
  expect(hashReply(tokenReply({ A: 0.6 }))).not.toBe(hashReply(tokenReply({ A: 0.7 })));
});
