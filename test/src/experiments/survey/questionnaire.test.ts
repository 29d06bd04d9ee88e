import { describe, expect, test } from '@jest/globals';
import { defineWorld } from '../../../../domain/define.js';
import { resolveQuestions } from '../../../../src/experiments/survey/file.js';
import { roundsOf } from '../../../../src/experiments/survey/rounds.js';
import { runSurvey } from '../../../../src/experiments/survey/survey.js';
import { describeSurvey } from '../../../../src/experiments/survey/text.js';
import { simulate, testGateway } from '../../../support/simulate.js';

const PEOPLE = [
  { age: 30, 'Income ($)': 'low', retired: false },
  { age: 70, 'Income ($)': 'high', retired: true },
  { age: null, 'Income ($)': 'low', retired: false },
];
const PET = { id: 'pet', text: 'Pet?', choices: ['cat', 'dog'] };
const CONSENT = { id: 'consent', text: 'Go on?', choices: ['yes', 'no'], stop: ['no'] };
const PICK = {
  id: 'pick',
  text: 'Whom?',
  factors: { party: ['A', 'B'], years: ['35', '55'] },
  profiles: 2,
  tasks: 3,
};
const SPEND = {
  id: 'spend',
  text: 'Spending on {row}?',
  rows: { envir: 'parks', arms: 'arms', roads: 'roads' },
  choices: ['less', 'same', 'more'],
};

const surveyOf = (questions, defaults) => ({
  name: 's',
  questions: resolveQuestions(questions, 's.yaml', defaults),
});

async function setUp(size = PEOPLE.length) {
  const members = Array.from({ length: size }, (_, id) => ({
    name: `P${id}`,
    attributes: PEOPLE[id % PEOPLE.length],
  }));
  const world = defineWorld({ name: 'crowd', steps: 1, members, agents: { person: () => ({}) } });
  const { history } = await simulate(world);
  /** `answer` gets the question's prompt and the agent. Without it, the offline model answers. */
  return (questions, { answer, defaults, ...options } = {}) => {
    const reply = ({ messages }, { agent }) =>
      JSON.stringify({ answer: answer(messages.at(-1).content, agent) });
    const gateway = answer && testGateway({ reply });
    return runSurvey(history, surveyOf(questions, defaults), { world, gateway, ...options });
  };
}

const answersTo = ({ answers }, id) => answers.filter(({ question }) => question === id);
const firstLines = ({ messages }) => messages.slice(1).map(({ content }) => content.split('\n')[0]);

describe('piping', () => {
  test('fills in attributes and answers, and skips with a reason where one is missing', async () => {
    const ask = await setUp(4);
    const text = '{name}, {Age}, {Income ($)}, retired: {retired}. Why a {pet}?';
    const result = await ask([PET, { id: 'why', text }], {
      answer: (_, agent) => ['cat', 'dog', 'cat', 'newt'][agent],
    });
    expect(answersTo(result, 'why')).toMatchObject([
      { text: 'P0, 30, low, retired: no. Why a cat?', piped: { pet: 'cat' } },
      { text: 'P1, 70, high, retired: yes. Why a dog?' },
      { skipped: true, skipReason: 'no value for Age', messages: [] },
      { skipped: true, skipReason: 'no answer to pet' },
    ]);
    expect(result.warnings).toEqual(['Some agents were not asked "s.why": no value for Age.']);
  });

  test("leaves a model's braces and dollar signs as they are", async () => {
    const ask = await setUp(1);
    const questions = [{ text: 'Say?' }, { text: 'You said {q1} \\{q1\\} for ${age}.' }];
    const { answers } = await ask(questions, { answer: () => '{age} $& \\{' });
    expect(answers[1].text).toBe('You said {age} $& \\{ {q1} for $30.');
  });

  test('counts a choice as it is written, and keeps the words shown', async () => {
    const ask = await setUp(2);
    const questions = [
      PET,
      { id: 'love', text: 'Love?', choices: ['my {pet}', 'my work'], shuffle: true },
      { id: 'why', text: 'Why {love}?', if: { love: ['my {pet}'] } },
      { id: 'other', text: 'Next?', choices: ['{pet}', 'Dog'] },
    ];
    const answer = (prompt, agent) =>
      (prompt.startsWith('Love') ? 'my ' : '') + ['cat', 'dog'][agent];
    const result = await ask(questions, { answer });
    expect(result.tallies[1].counts).toEqual([2, 0]);
    const [, second] = answersTo(result, 'love');
    expect(second.shownChoices['my {pet}']).toBe('my dog');
    expect(second.order.toSorted()).toEqual(['my work', 'my {pet}']);
    expect(firstLines(answersTo(result, 'why')[1])).toEqual([
      'Love?',
      '{"answer":"my dog"}',
      'Why my dog?',
    ]);
    expect(answersTo(result, 'other')).toMatchObject([
      { answer: '{pet}' },
      { skipReason: 'two choices read the same' },
    ]);
    expect(await ask(questions, { answer })).toMatchObject({
      llmCalls: 0,
      answers: result.answers,
    });
  });

  test.each([
    [[{ id: 'age', text: 'Age?' }, { text: '{age}?' }], /both an attribute .* and a question/],
    [[{ text: '{age}?', factors: { age: ['1', '2'] } }], /both an attribute .* and a factor/],
    [[{ text: '{pet}?' }, PET], /Ask "pet" before/],
    [[PET, { text: '{pet.answer}?' }], /Did you mean "pet"/],
    [[{ text: '{retierd}?' }], /Did you mean "retired"/],
    [[SPEND, { text: '{spend}?' }], /such as \{envir\}/],
  ])('refuses %j before any call', async (questions, message) => {
    const ask = await setUp();
    const asked = [];
    await expect(ask(questions, { answer: (one) => asked.push(one) })).rejects.toThrow(message);
    expect(asked).toEqual([]);
  });
});

describe('factors', () => {
  test('are drawn evenly and independently, with identical profiles as often as chance has them', async () => {
    const ask = await setUp(40);
    const { answers } = await ask([{ ...PICK, tasks: 10 }]);
    const shareOf = (holds) => answers.filter(({ profiles }) => holds(...profiles)).length / 400;
    expect(shareOf((first) => first.party === 'A')).toBeCloseTo(0.5, 0.8);
    expect(shareOf((first) => first.party === 'A' && first.years === 35)).toBeCloseTo(0.25, 0.8);
    expect(shareOf((a, b) => a.party === b.party && a.years === b.years)).toBeCloseTo(0.25, 0.8);
  });

  test('are logged as the model saw them, in one order for each respondent', async () => {
    const ask = await setUp(8);
    const questions = [{ ...PICK, shuffle: true }];
    const answer = (prompt) =>
      /Profile 1:[^:]*(:[^:]*)?: A/.test(prompt) ? 'Profile 1' : 'Profile 2';
    const result = await ask(questions, { answer });
    for (const { profiles, factorOrder, messages, order, agent } of result.answers) {
      const lines = profiles.flatMap((levels, at) => [
        `Profile ${at + 1}:`,
        ...factorOrder.map((name) => `- ${name}: ${levels[name]}`),
      ]);
      expect(messages.at(-1).content).toContain(['Whom?', ...lines].join('\n'));
      expect(order).toEqual(['Profile 1', 'Profile 2']);
      expect(factorOrder).toEqual(result.answers[agent * 3].factorOrder);
    }
    expect(new Set(result.answers.map(({ factorOrder }) => factorOrder[0])).size).toBe(2);
    expect(result.answers.slice(0, 4).map(({ task }) => task)).toEqual([1, 2, 3, 1]);
    expect(describeSurvey(result)).toMatch(/3 tasks each[^]*chosen by party: A \([6-9]\d%\)/);
    // More tasks leave the first ones as they were.
    expect((await ask([{ ...questions[0], tasks: 4 }], { answer })).llmCalls).toBe(8);
  });

  test('fill a vignette, which the rows of a matrix share', async () => {
    const ask = await setUp(6);
    const factors = { years: ['1', '5', '10'] };
    const question = { text: '{years} years.', factors, rows: ['Hire?', 'Pay?'], min: 1, max: 7 };
    const result = await ask([question]);
    const levelsIn = (id) => answersTo(result, id).map(({ profiles }) => profiles[0].years);
    expect(levelsIn('q1_2')).toEqual(levelsIn('q1_1'));
    expect(answersTo(result, 'q1_2').map(({ text }) => text)).toEqual(
      levelsIn('q1_1').map((years) => `${years} years. Item: Pay?`),
    );
  });
});

test('a stop rule skips the rest, and nothing before it', async () => {
  const ask = await setUp(2);
  const questions = [PET, { id: 'why', text: 'Why {pet}?' }, CONSENT, { ...PICK, tasks: 2 }];
  const result = await ask(questions, {
    answer: (prompt, agent) =>
      ({ Go: ['yes', 'no'][agent], Wh: 'Profile 1' })[prompt.slice(0, 2)] ?? 'cat',
  });
  const stopped = 'stopped at consent';
  expect(result.answers.slice(5).map((one) => one.answer ?? one.skipReason)).toEqual([
    'cat',
    'Profile 1',
    'no',
    stopped,
    stopped,
  ]);
  expect(result.llmCalls).toBe(8);
  expect(describeSurvey(result)).toContain(`2 not asked: ${stopped}`);
});

describe('remember', () => {
  const defaults = { remember: true };

  test('keeps earlier answers in view, with shuffled rows in the order shown', async () => {
    const ask = await setUp(8);
    const mood = { id: 'mood', text: 'Mood?', min: 1, max: 5 };
    const questions = [mood, { ...SPEND, shuffle: true }, { id: 'last', text: 'More?' }];
    const result = await ask(questions, { defaults });
    const orders = new Set();
    for (const last of answersTo(result, 'last')) {
      const [first, ...rows] = result.answers.filter((one) => one.agent === last.agent).slice(0, 4);
      rows.sort((a, b) => a.rowPosition - b.rowPosition);
      const seen = [first, ...rows].flatMap(({ text, answer }) => [
        text,
        JSON.stringify({ answer }),
      ]);
      expect(firstLines(last)).toEqual([...seen, 'More?']);
      expect(last.messages.slice(0, -2)).toEqual(rows[2].messages);
      expect(rows[0].order).toEqual(rows[2].order);
      orders.add(rows.map(({ question }) => question).join());
    }
    expect(orders.size).toBeGreaterThan(2);
  });

  test('goes on after a pause to the same answers, and pays for each once', async () => {
    const questions = [PET, PICK, { id: 'why', text: 'Why {pet}?' }];
    const whole = await (await setUp())(questions, { defaults });
    const ask = await setUp();
    const stopper = new AbortController();
    const onAnswer = ({ task }) => task === 2 && stopper.abort();
    const paused = await ask(questions, { defaults, signal: stopper.signal, onAnswer });
    const resumed = await ask(questions, { defaults });
    expect([paused.status, paused.llmCalls + resumed.llmCalls]).toEqual(['paused', 15]);
    expect(resumed.answers).toEqual(whole.answers);
  });

  test('drops the oldest answers from a full context, and warns', async () => {
    const ask = await setUp(1);
    const questions = [1, 2, 3].map((at) => ({ text: `${at}: ${'word '.repeat(400)}` }));
    const models = { contextTokens: 2048 };
    const { answers, warnings } = await ask(questions, { defaults, models });
    expect(answers.map(({ forgotten }) => forgotten)).toEqual([undefined, undefined, 1]);
    expect(answers[2].messages[0]).toEqual(answers[0].messages[0]);
    expect(warnings).toEqual([expect.stringContaining('the oldest are out of view')]);
  });
});

test.each([
  [[PET, PICK, SPEND], {}, [7]],
  [[PET, { text: '{pet}?' }, { text: '{age}?' }], {}, [2, 1]],
  [[PET, CONSENT, PICK, { text: '{pet}?' }], {}, [2, 4]],
  [[PET, SPEND, { text: 'Why?', remember: true }, { text: 'Else?' }], {}, [5, 1]],
  [[PET, PICK, SPEND], { remember: true }, [1, 1, 1, 1, 1, 1, 1]],
])('a question waits only for the answers that it needs (%#)', (questions, defaults, sizes) => {
  expect(roundsOf(surveyOf(questions, defaults).questions).map(({ length }) => length)).toEqual(
    sizes,
  );
});
