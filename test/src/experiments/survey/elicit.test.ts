import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { checkStudy } from '../../../../src/experiments/check/study.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { writeReport } from '../../../../src/experiments/study/report/files.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { resolveQuestions } from '../../../../src/experiments/survey/file.js';
import { runSurvey } from '../../../../src/experiments/survey/survey.js';
import { describeSurvey } from '../../../../src/experiments/survey/text.js';
import { check } from '../../../../src/index.js';
import { tokenReply } from '../../../support/logprobs.js';
import { startModelServer } from '../../../support/modelServer.js';
import { scratch } from '../../../support/scratch.js';
import { simulate, testGateway } from '../../../support/simulate.js';
import { files, pair, pairFile } from '../../api/worlds.js';

const DRINK = { id: 'drink', text: 'What do you drink?', choices: ['tea', 'milk', 'ale'] };
const MOOD = { id: 'mood', text: 'Mood?', min: 0, max: 10, low: 'glum', high: 'merry' };
const SNACKS = { id: 'snacks', type: 'multiple', text: 'Snacks?', choices: ['nuts', 'figs'] };
const ANTHROPIC = { provider: 'anthropic', url: 'http://127.0.0.1:9', model: 'claude-haiku-4-5' };

async function surveyor() {
  const members = Array.from({ length: 10 }, (_, x) => ({ name: `P${x}`, at: { x, y: 0 } }));
  const world = pair(() => ({}), { members, steps: 1 });
  const { history } = await simulate(world);
  return (written, defaults, reply, more = {}) => {
    const survey = { name: 'poll', questions: resolveQuestions(written, 'poll', defaults) };
    return runSurvey(history, survey, { world, gateway: testGateway({ reply }), ...more });
  };
}

/** A model that finds each choice's label in the prompt, and gives it that choice's share. */
const favouring = (shares) => (request) => {
  const lines = [...request.messages.at(-1).content.matchAll(/^(\w)\. (\w+)/gm)];
  const byLabel = Object.fromEntries(
    lines.map(([, label, choice]) => [label, shares[choice] ?? 0]),
  );
  if (request.schema) return JSON.stringify(byLabel);
  return tokenReply(Object.fromEntries(Object.entries(byLabel).filter(([, share]) => share > 0)));
};

test.each(['probabilities', 'distribution'])(
  'with %s, labels are mapped back from any order, and tallies use the probabilities',
  async (elicit) => {
    const ask = await surveyor();
    const model = favouring({ tea: 0.72, ale: 0.24, 10: 0.72, 2: 0.24 });
    const result = await ask([DRINK, MOOD], { elicit, shuffle: true }, model);
    const drinks = result.answers.filter(({ question }) => question === 'drink');
    expect(new Set(drinks.map(({ order }) => order[0])).size).toBe(3);
    for (const { probabilities, answer } of drinks) {
      expect(Object.keys(probabilities)).toEqual(DRINK.choices);
      expect(['tea', 'ale']).toContain(answer);
    }
    expect(result.tallies[0].counts).toEqual(
      [7.5, 0, 2.5].map((count) => expect.closeTo(count, 9)),
    );
    expect(result.tallies[1].mean).toBeCloseTo(8, 9);
    expect(result.warnings).toEqual([]);
    expect(await ask([DRINK, MOOD], { elicit, shuffle: true })).toMatchObject({
      llmCalls: 0,
      tallies: result.tallies,
    });
    expect((await ask([DRINK], { elicit: 'choice', shuffle: true })).llmCalls).toBe(10);
  },
);

test('the probability outside the labels is shown and warned of, and too much is a fallback', async () => {
  const ask = await surveyor();
  const model = (request, { agent }) =>
    request.labels && tokenReply(agent === 0 ? { Well: 0.99, A: 0.01 } : { A: 0.8, Well: 0.2 });
  const result = await ask([DRINK, SNACKS], { elicit: 'probabilities' }, model);
  expect(result.answers[0]).toMatchObject({ answer: null, fallback: true });
  expect(result.tallies[0]).toMatchObject({ answered: 9, fallbacks: 1, counts: [9, 0, 0] });
  expect(result.warnings).toEqual([expect.stringMatching(/"poll.drink" fell outside the labels/)]);
  expect(describeSurvey(result)).toMatch(
    /outside the labels: 27\.9% on average, 99\.0% at worst[^]*snacks[^]*choices and scales only/,
  );
});

test('later questions go by the drawn answer, and remember it in the form that was asked for', async () => {
  const ask = await surveyor();
  const why = { id: 'why', text: 'Why {drink}?', if: { drink: ['ale'] }, remember: true };
  const model = (request) => request.labels && tokenReply({ A: 0.5, C: 0.5 });
  const { answers } = await ask([DRINK, why], { elicit: 'probabilities' }, model);
  const asked = answers.filter(({ question, skipped }) => question === 'why' && !skipped);
  expect(asked.map(({ agent }) => agent)).toEqual(
    answers.filter(({ answer }) => answer === 'ale').map(({ agent }) => agent),
  );
  expect(asked[0].messages.slice(-2)).toMatchObject([
    { role: 'assistant', content: 'C' },
    { content: expect.stringContaining('Why ale?') },
  ]);
});

test.each([
  [{ ...SNACKS, elicit: 'distribution' }, {}, /question 1.*of type multiple.*"rows"/],
  [{ text: 'Why?', elicit: 'probabilities' }, {}, /for a choice or a scale/],
  [{ ...MOOD, max: 100 }, { elicit: 'probabilities' }, /at most 20.*has 101.*elicit: choice/],
])('%j in a survey with %j is refused', (question, defaults, message) => {
  expect(() => resolveQuestions([question], 'poll', defaults)).toThrow(message);
});

const studyFile = (more = {}) =>
  files({
    'study.yaml': JSON.stringify({
      population: 'people.csv',
      surveys: [
        { name: 'stated', questions: 'questions.yaml', elicit: 'distribution' },
        { name: 'tokens', questions: 'questions.yaml', elicit: 'probabilities' },
      ],
      ...more,
    }),
    'questions.yaml': JSON.stringify({ elicit: 'choice', questions: [DRINK] }),
    'people.csv': 'name,age\nAda,30\nBo,40\nCy,50\n',
  });

test('a study asks one file in two ways, and reports both', async () => {
  const live = await startStudy(createMemoryStore(), await readStudy(studyFile()));
  const result = await live.done;
  expect(result.answers.map(({ survey, elicit, fallback }) => [survey, elicit, fallback])).toEqual([
    ...Array(3).fill(['stated', 'distribution', false]),
    ...Array(3).fill(['tokens', 'probabilities', false]),
  ]);
  const written = await writeReport(result, scratch());
  expect(readFileSync(written.answers, 'utf8')).toMatch(
    /,elicit,probabilities,outside_labels[^]*""tea"":0\./,
  );
  expect(readFileSync(written.html, 'utf8')).toMatch(
    /Mean outside[^]*tokens\.drink[^]*from tokens/,
  );
});

test('a provider with no token probabilities is refused by name, before any call', async () => {
  const refusal = /provider anthropic gives no token probabilities.*elicit: distribution/;
  const path = studyFile({ models: ANTHROPIC });
  await expect(startStudy(createMemoryStore(), await readStudy(path))).rejects.toThrow(refusal);
  const found = { ok: false, findings: [{ message: expect.stringMatching(refusal) }] };
  expect(await checkStudy(path, {})).toMatchObject(found);
  const ask = await surveyor();
  await expect(
    ask([DRINK], { elicit: 'probabilities' }, undefined, { models: ANTHROPIC }),
  ).rejects.toThrow(refusal);
});

test('check finds a turn that asks a model which reasons for its first token', async () => {
  const agent = `async (turn) => {
    await askProbabilities(turn, { purpose: 'vote', messages: [], choices: [1, 2], fallback: 1 });
    return {};
  }`;
  const world = files({
    'world.js': pairFile(agent, "import { askProbabilities } from 'metropolis';"),
  });
  const { url } = await startModelServer();
  const { findings } = await check(world, { models: { url, reasoning: 'low' } });
  expect(findings).toMatchObject([{ message: expect.stringMatching(/models.reasoning to none/) }]);
});
