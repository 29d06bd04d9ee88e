import { expect, test } from '@jest/globals';
import {
  answerValue,
  questionReading,
} from '../../../../src/experiments/study/questionReadings.js';

const choice = { id: 'q', text: 'Which?', type: 'choice', choices: ['a', 'b'] };
const scale = { id: 'q', text: 'How much?', type: 'scale', min: 1, max: 3 };
const ranking = { ...choice, type: 'ranking', choices: ['a', 'b', 'c'], max: 2 };

test.each([
  [choice, { answer: 'a' }, 'a', 1],
  [choice, { answer: 'a' }, 'b', 0],
  [choice, { answer: 'a', probabilities: { a: 0.75, b: 0.25 } }, 'b', 0.25],
  [scale, { answer: 3 }, undefined, 3],
  [scale, { answer: 3 }, 3, 1],
  [scale, { answer: 3, probabilities: { 1: 0.25, 2: 0.25, 3: 0.5 } }, undefined, 2.25],
  [scale, { answer: 3, probabilities: { 1: 0.25, 2: 0.25, 3: 0.5 } }, 2, 0.25],
  [ranking, { answer: ['b', 'a'] }, 'a', 2],
  [ranking, { answer: ['b', 'a'] }, 'c', 3],
])('the value of an answer, case %#', (question, answer, part, value) => {
  expect(answerValue(question, answer, part)).toBe(value);
});

test('a respondent with several tasks is one observation', () => {
  const answers = [
    { agent: 0, task: 1, answer: 'a' },
    { agent: 0, task: 2, answer: 'b' },
    { agent: 0, task: 3, answer: null },
    { agent: 1, task: 1, answer: 'a' },
  ];
  const observe = (agent, value) => ({ agent, value, attributes: {} });
  expect(questionReading('s', choice, answers, observe)).toMatchObject({
    n: 2,
    value: { a: 0.75, b: 0.25 },
  });
});
