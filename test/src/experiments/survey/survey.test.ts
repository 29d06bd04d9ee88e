import { describe, expect, test } from '@jest/globals';
import { estimateInputTokens } from '../../../../domain/model.js';
import { History } from '../../../../src/runtime/history.js';
import { saveSettings } from '../../../../src/runtime/modelSettings.js';
import { ANSWERS } from '../../../../src/analysis/reader/answers.js';
import { interview } from '../../../../src/experiments/survey/interview.js';
import { runSurvey } from '../../../../src/experiments/survey/survey.js';
import { describeSurvey } from '../../../../src/experiments/survey/text.js';
import { simulate, testGateway } from '../../../support/simulate.js';
import { hamlet, live, promptOf, resident, tell } from '../../worlds/town/rules/hamlet.js';

const OPEN = { id: 'day', type: 'open', text: 'How was your day?' };
const CHOICE = { id: 'drink', type: 'choice', text: 'Tea?', choices: ['yes', 'no'] };
const SCALE = { id: 'mood', type: 'scale', text: 'Mood?', min: 0, max: 4, low: 'low' };
const survey = (...questions) => ({ name: 'poll', questions });

const counters = (profile = 'calm') => ({
  name: 'counters',
  space: { kind: 'grid' },
  radius: 1,
  speed: 0,
  steps: 10,
  members: ['Ada', 'Bo', 'Cy'].map((name, x) => ({ name, at: { x, y: 0 }, profile })),
  agents: {
    agent: {
      start: () => ({ turns: 0 }),
      proceed: ({ state }) => ({ state: { turns: state.turns + 1 } }),
    },
  },
});

async function setUp(options = {}, world = counters()) {
  const { history, store } = await simulate(world, options);
  const ask = (questions, more = {}) =>
    runSurvey(history, survey(...questions), { world, ...more });
  return { history, store, world, ask };
}

const answering = (reply, more = {}) => ({ gateway: testGateway({ reply, ...more }) });

test('agents answer as they were at the step, and the run stays as it was', async () => {
  const { ask, store, history } = await setUp();
  for (const step of [0, 4, 10]) {
    const { answers } = await ask([OPEN, CHOICE, SCALE], { step });
    expect(answers.map(({ name, question }) => name + question).slice(2, 4)).toEqual([
      'Adamood',
      'Boday',
    ]);
    for (const answer of answers) expect(promptOf(answer)).toContain(`{"turns":${step}}`);
    expect(CHOICE.choices).toContain(answers[1].answer);
    expect([0, 1, 2, 3, 4]).toContain(answers[2].answer);
  }
  expect(await store.documents(ANSWERS, history.run.id)).toHaveLength(27);
  expect((await store.find(history.run.id)).head).toEqual(history.run.head);
});

test('an answer is never asked for again, nor taken for that of another question or model', async () => {
  const { ask } = await setUp();
  const first = await ask([CHOICE, SCALE]);
  expect(await ask([CHOICE, SCALE])).toMatchObject({
    llmCalls: 0,
    reusedAnswers: 6,
    answers: first.answers,
  });
  expect(await ask([CHOICE, { ...SCALE, max: 5 }])).toMatchObject({
    llmCalls: 3,
    reusedAnswers: 3,
  });
  expect((await ask([{ ...CHOICE, choices: ['no', 'yes'] }])).llmCalls).toBe(3);
  expect((await ask([CHOICE], { models: { gpus: 4 } })).llmCalls).toBe(0);
  const other = { models: { provider: 'openai', model: 'other' }, ...answering(undefined) };
  expect((await ask([CHOICE], other)).llmCalls).toBe(3);
});

test('a fallback is a counted null, and no part of the mean', async () => {
  const { ask } = await setUp();
  const replies = { 0: '{"answer": 0}', 1: '{"answer": 3}', 2: '{"answer": 9}' };
  const result = await ask(
    [SCALE],
    answering((_, { agent }) => replies[agent]),
  );
  expect(result.answers.map(({ answer }) => answer)).toEqual([0, 3, null]);
  expect(result).toMatchObject({
    fallbacks: 1,
    llmCalls: 4,
    tallies: [{ mean: 1.5, answered: 2, fallbacks: 1 }],
  });
  expect(describeSurvey(result)).toContain('1 gave no valid answer');
});

describe('a budget', () => {
  const tokensOf = (result) => result.inputTokens + result.outputTokens;

  test('holds across sessions, and a higher one finishes with no call repeated', async () => {
    const { ask } = await setUp();
    const under = (budgetTokens) => ask([CHOICE, SCALE], { models: { budgetTokens } });
    const first = await under(400);
    expect(first).toMatchObject({ status: 'paused', reason: expect.stringContaining('budget') });
    expect(first.answers.length).toBeGreaterThan(0);
    expect(tokensOf(first) + tokensOf(await under(400))).toBeLessThanOrEqual(400);
    expect(await under(9000)).toMatchObject({ status: 'finished', llmCalls: 6 - first.llmCalls });
  });

  test("of the run's own holds where none is given", async () => {
    const { ask } = await setUp({ models: { budgetTokens: 150 } });
    expect((await ask([CHOICE])).answers).toHaveLength(1);
    expect((await ask([SCALE])).answers).toHaveLength(0);
  });
});

test('an interruption keeps an invalid first try, which is not paid for again', async () => {
  const { ask } = await setUp();
  const stopper = new AbortController();
  const spoil = () => (stopper.abort(), 'no idea');
  const cut = await ask([SCALE], { agents: ['Ada'], signal: stopper.signal, ...answering(spoil) });
  expect(cut).toMatchObject({ status: 'paused', llmCalls: 1, answers: [] });
  const rest = await ask([SCALE], { agents: ['Ada'] });
  expect(rest).toMatchObject({ status: 'finished', llmCalls: 1, fallbacks: 0 });
  expect(rest.answers[0].usage.inputTokens).toBe(cut.inputTokens + rest.inputTokens);
});

test('a prompt is fitted to the context, and a question that cannot fit is refused unasked', async () => {
  const { ask, store, history } = await setUp({}, counters('长'.repeat(5000)));
  const small = () => answering(undefined, { traits: { contextTokens: 700 } });
  const long = { ...CHOICE, text: 'Why? '.repeat(600) };
  await expect(ask([OPEN, long], small())).rejects.toThrow(/too many for a context of 700/);
  expect(await store.documents(ANSWERS, history.run.id)).toEqual([]);
  const [{ messages }] = (await ask([OPEN], small())).answers;
  expect(estimateInputTokens({ messages })).toBeLessThan(700 - 240);
  expect(messages.at(-1).content).toContain(OPEN.text);
});

test('only those who are there are asked', async () => {
  const member = { name: 'Di', at: { x: 5, y: 0 } };
  const interventions = [
    { step: 2, kind: 'join', member },
    { step: 5, kind: 'leave', name: 'Bo' },
  ];
  const { ask } = await setUp({ interventions });
  const names = async (step) =>
    (await ask([CHOICE], { step })).answers.map(({ name }) => name).join();
  expect([await names(2), await names(3), await names(6)]).toEqual([
    'Ada,Bo,Cy',
    'Ada,Bo,Cy,Di',
    'Ada,Cy,Di',
  ]);
  await expect(ask([CHOICE], { agents: ['bo'] })).rejects.toThrow(/Bo is not in the run/);
  await expect(ask([CHOICE], { step: 11 })).rejects.toThrow(/has reached step 10/);
});

test("an imported run's servers are not called unasked", async () => {
  const { store, history, world } = await setUp();
  const { setup, progress } = history.run;
  const entries = [];
  for await (const page of store.read(history.run.id)) entries.push(...page);
  const models = { provider: 'openai', model: 'theirs' };
  await store.create(
    { id: 'gift', firstStep: 0, setup: { ...setup, models, imported: true } },
    { entries, progress },
  );
  const gift = await History.open(store, 'gift');
  await expect(runSurvey(gift, survey(OPEN), { world })).rejects.toThrow(/came from an archive/);
  await saveSettings(store, 'gift', {});
  expect((await runSurvey(gift, survey(OPEN), { world })).status).toBe('finished');
});

test('a resident recalls only its past, and an interview builds on its stored answers', async () => {
  const text = 'The footbridge is closed.';
  const { history, world } = await live(hamlet([resident('Ann Ash')]), {
    steps: 20,
    interventions: [tell(10, 'Ann Ash', { type: 'memory', text })],
  });
  let calls = 0;
  const ask = (step, ...questions) =>
    interview(history, 'ann ash', questions, {
      step,
      world,
      ...answering(() => `{"answer": "Reply ${++calls}."}`),
    });
  expect(promptOf((await ask(10, 'Any news?'))[0])).not.toContain(text);
  expect(promptOf((await ask(11, 'Any news?'))[0])).toContain(text);
  const answers = await ask(11, 'Any news?', 'Who told you?');
  expect(answers.map(({ answer }) => answer)).toEqual(['Reply 2.', 'Reply 3.']);
  expect(answers[1].messages.map(({ role }) => role)).toEqual([
    'system',
    'user',
    'assistant',
    'user',
  ]);
  expect((await ask(11, 'Slept well?', 'Who told you?'))[1].answer).toBe('Reply 5.');
});

test('the offline model answers a question that greets the resident by name', async () => {
  const memories = ['There is a party at the mill at 17:00 today.'];
  const { history, world } = await live(hamlet([resident('Marigold Ash', { memories })]), {
    steps: 2,
  });
  const question = 'Hello Marigold, is there a party today?';
  const [{ answer }] = await interview(history, 'Marigold Ash', [question], { world });
  expect(answer).toContain('party at the mill');
});

test.each([
  [{ ...SCALE, high: 'Very good' }, '{"answer": "very good"}', 4],
  [SCALE, 'Low.', 0],
  [SCALE, '{"Answer": "0 (low)"}', 0],
  [SCALE, '{"answer": "low (0)"}', 0],
  [SCALE, '{"answer": "3 out of 4"}', 3],
  [SCALE, '{"answer": "3 out of 10"}', null],
  [{ ...CHOICE, choices: ['30–44', 'Can’t say'] }, '{"answer": "30-44"}', '30–44'],
  [{ ...CHOICE, choices: ['30–44', 'Can’t say'] }, `{"answer": "Can't say"}`, 'Can’t say'],
  [{ ...CHOICE, type: 'multiple', min: 0, max: 2 }, '{"answer": ["No", "yes"]}', ['yes', 'no']],
  [{ ...CHOICE, type: 'multiple', min: 0, max: 2 }, '{"answer": []}', []],
  [{ ...CHOICE, type: 'ranking', max: 2 }, '{"answer": ["no", "yes"]}', ['no', 'yes']],
  [{ ...CHOICE, type: 'ranking', max: 2 }, '{"answer": ["no", "no"]}', null],
  [{ ...OPEN, type: 'number', max: 24 }, '{"answer": "7.5"}', 7.5],
  [{ ...OPEN, type: 'number', max: 24 }, '{"answer": 25}', null],
])('reply %# is read as its writer meant it, or not at all', async (question, reply, answer) => {
  const { ask } = await setUp();
  const result = await ask([question], { agents: ['Ada'], ...answering(() => reply) });
  expect(result).toMatchObject({ answers: [{ answer }], llmCalls: answer === null ? 2 : 1 });
});

const crowd = (size) => ({
  ...counters(),
  steps: 1,
  members: Array.from({ length: size }, (_, x) => ({ name: `P${x}`, at: { x: 3 * x, y: 0 } })),
});

test('each agent gets an order of its own, which is logged, and a pinned choice stays', async () => {
  const { ask } = await setUp({}, crowd(40));
  const choice = { ...CHOICE, choices: ['a', 'b', 'c', 'Other'], pinned: ['Other'], shuffle: true };
  const questions = [
    choice,
    { ...choice, id: 'r', shuffle: 'reverse' },
    { ...SCALE, shuffle: true },
  ];
  const { answers } = await ask(questions);
  const orders = (id) =>
    new Set(answers.filter(({ question }) => question === id).map(({ order }) => order.join('')));
  expect([...orders('drink')].sort().join()).toBe(
    'abcOther,acbOther,bacOther,bcaOther,cabOther,cbaOther',
  );
  expect(orders('r')).toEqual(new Set(['abcOther', 'cbaOther']));
  expect(orders('mood')).toEqual(new Set(['04', '40']));
  for (const answer of answers) {
    const shown = answer.order.map((item) => JSON.stringify(item));
    expect(promptOf(answer).replace(' (low)', '')).toContain(
      shown.join(answer.type === 'scale' ? ' to ' : ', '),
    );
  }
  expect(await ask(questions)).toMatchObject({ llmCalls: 0, answers });
});

test('a follow-up goes only to those whose answer meets its condition, with that answer in view', async () => {
  const { ask } = await setUp();
  const replies = ['yes', 'no', 'perhaps'];
  const reply = ({ messages }, { agent }) =>
    JSON.stringify({ answer: messages.length > 2 ? 'Fine.' : replies[agent] });
  const result = await ask([CHOICE, { ...OPEN, if: { drink: ['yes'] } }], answering(reply));
  const [ada, ...others] = result.answers.filter(({ question }) => question === 'day');
  expect(ada.messages.slice(1, 3).map(({ content }) => content)).toEqual([
    'Tea?',
    '{"answer":"yes"}',
  ]);
  expect(others).toMatchObject(Array(2).fill({ answer: null, skipped: true, fallback: false }));
  expect(result).toMatchObject({
    llmCalls: 5,
    tallies: [{ fallbacks: 1 }, { answered: 1, skipped: 2, fallbacks: 0 }],
  });
});

test('the offline model answers every type of question', async () => {
  const { ask } = await setUp();
  const choices = ['a', 'b', 'c', 'd'];
  const result = await ask([
    { id: 'm', type: 'multiple', text: 'M?', choices, min: 1, max: 3 },
    { id: 'r', type: 'ranking', text: 'R?', choices, max: 4 },
    { id: 'n', type: 'number', text: 'N?', min: 0.5 },
  ]);
  expect(result).toMatchObject({ fallbacks: 0, llmCalls: 9 });
  expect(describeSurvey(result)).toContain('ranked first');
});

test('a refusal is counted apart, and is not tried again', async () => {
  const { ask } = await setUp();
  const refusal = { text: '', finish: 'refused', refusal: 'Flagged.' };
  const result = await ask(
    [CHOICE],
    answering((_, { agent }) => [refusal, 'Hm', 'yes'][agent]),
  );
  expect(result).toMatchObject({
    llmCalls: 4,
    fallbacks: 2,
    refusals: 1,
    answers: [{ refusal: 'Flagged.' }, {}, {}],
  });
  expect(describeSurvey(result)).toMatch(/1 gave no valid answer\s+1 refused/);
});

test('a survey that the model does not answer is not finished, however often it is run', async () => {
  const { ask } = await setUp({}, crowd(12));
  const paused = { status: 'paused', reason: expect.stringContaining('maxFallbackShare') };
  expect(
    await ask(
      [CHOICE],
      answering(() => ''),
    ),
  ).toMatchObject(paused);
  expect(
    await ask(
      [CHOICE],
      answering(() => ''),
    ),
  ).toMatchObject(paused);
  const accepted = await ask([CHOICE], { models: { maxFallbackShare: 1 }, ...answering(() => '') });
  expect(accepted).toMatchObject({ status: 'finished', fallbacks: 12 });
});
