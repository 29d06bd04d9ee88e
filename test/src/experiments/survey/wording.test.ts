import { describe, expect, test } from '@jest/globals';
import { defineWorld } from '../../../../domain/define.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { resolveQuestions } from '../../../../src/experiments/survey/file.js';
import { interview } from '../../../../src/experiments/survey/interview.js';
import { runSurvey } from '../../../../src/experiments/survey/survey.js';
import { notices } from '../../../infra/files/write.js';
import { simulate, testGateway } from '../../../support/simulate.js';
import { files } from '../../api/worlds.js';

notices();

const resolve = (question) => resolveQuestions([{ id: 'q', ...question }], 'q.yaml')[0];
const crowd = (size) =>
  defineWorld({
    name: 'crowd',
    steps: 1,
    members: Array.from({ length: size }, (_, id) => ({ name: `P${id}` })),
    agents: { person: () => ({}) },
  });

describe('a placeholder', () => {
  test.each([
    [{ text: 'Is {{ town.answer }} safe?' }, /q.yaml, question 1: .* as in \{town\}/],
    [{ text: 'Is {{ agent.town }} safe?' }, /q.yaml, question 1: .* as in \{town\}/],
    [{ text: 'Is ${e://Field/town} safe?' }, /q.yaml, question 1: .* as in \{town\}/],
    [{ text: 'Is {home town} safe?' }, /question "q": \{home town\} names no attribute/],
    [{ text: 'Which?', choices: ['{first}', 'Other'] }, /\{first\} names no attribute/],
    [{ text: 'How much?', min: 1, max: 5, high: 'as much as {0}' }, /\{0\} names no attribute/],
  ])('in %j is refused', async (question, message) => {
    const { history } = await simulate(crowd(1));
    const ask = async () => runSurvey(history, { name: 's', questions: [resolve(question)] });
    await expect(ask()).rejects.toThrow(message);
  });

  test.each([
    ['Is \\{\\{ x \\}\\} or \\{x\\} odd?', 'Is {{ x }} or {x} odd?'],
    ['Pick from {1, 2} as {"pick": 1}', 'Pick from {1, 2} as {"pick": 1}'],
  ])('is not found in %s', async (text, shown) => {
    const { history } = await simulate(crowd(1));
    const ask = (question) => runSurvey(history, { name: 's', questions: [question] });
    expect((await ask(resolve({ text }))).answers[0].text).toBe(shown);
    // A stored study has its questions with no pipes, and finds the same answers.
    expect((await ask({ id: 'q', type: 'open', text: shown })).llmCalls).toBe(0);
  });

  test('is refused in an interview', async () => {
    const { history } = await simulate(crowd(1));
    await expect(interview(history, 'P0', ['Hello, {name}?'])).rejects.toThrow('placeholder');
  });

  test('is filled in by a wording, and refused where one leaves it', async () => {
    const read = (second) =>
      readStudy(
        files({
          'study.yaml': JSON.stringify({
            population: 'people.csv',
            seeds: 1,
            wordings: { a: { '{levy}': 'tax' }, b: second },
            surveys: [{ questions: [{ text: 'Is the {levy} fair?' }] }],
          }),
          'people.csv': 'name\nIda',
        }),
      );
    const { cells } = await read({ '{levy}': 'fee' });
    expect(cells.map(({ surveys }) => surveys[0].survey.questions[0].text)).toEqual([
      'Is the tax fair?',
      'Is the fee fair?',
    ]);
    await expect(read(null)).rejects.toThrow('{levy} names no attribute');
  });
});

describe('an exclusive choice', () => {
  const pets = (last, more = {}) => ({
    name: 'pets',
    questions: [
      resolve({ type: 'multiple', text: 'Pets?', choices: ['Cat', 'Dog', last], ...more }),
    ],
  });
  const replying = (...answers) =>
    testGateway({ reply: () => JSON.stringify({ answer: answers.shift() }) });

  test.each([
    ['None of the above', {}],
    ['Prefer not to say', { min: 2 }],
    ['Keine', { exclusive: ['keine'] }],
  ])('such as "%s" is asked again beside another', async (last, more) => {
    const { history } = await simulate(crowd(1));
    const gateway = replying(['Cat', last], [last]);
    const { answers, llmCalls } = await runSurvey(history, pets(last, more), { gateway });
    expect([answers[0].answer, llmCalls]).toEqual([[last], 2]);
  });

  test('keeps the key of a stored answer, which is warned of', async () => {
    const { history } = await simulate(crowd(1));
    await runSurvey(history, pets('None', { exclusive: [] }), {
      gateway: replying(['Cat', 'None']),
    });
    const { llmCalls, warnings } = await runSurvey(history, pets('None'));
    expect(llmCalls).toBe(0);
    expect(warnings).toContainEqual(expect.stringContaining('exclusive choice beside another'));
  });

  test('is named in the prompt only where the question lists it', async () => {
    const { history } = await simulate(crowd(1));
    const promptWith = async (more) =>
      (await runSurvey(history, pets('None', more))).answers[0].messages.at(-1).content;
    expect(await promptWith({})).not.toContain('alone');
    expect(await promptWith({ exclusive: ['none'] })).toContain('"None" can only be picked alone.');
  });

  test('is picked alone by the offline model', async () => {
    const { history } = await simulate(crowd(30));
    const { answers, llmCalls } = await runSurvey(history, pets('None of these'));
    const withNone = answers.filter(({ answer }) => answer.includes('None of these'));
    expect([llmCalls, new Set(withNone.map(({ answer }) => answer.length))]).toEqual([
      30,
      new Set([1]),
    ]);
  });
});
