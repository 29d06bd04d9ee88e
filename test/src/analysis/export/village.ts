import { ANSWERS } from '../../../../src/analysis/reader/answers.js';
import { at, body, Script, seeing } from '../audit/script.js';

/** Text that has broken some reader of some format. */
export const AWKWARD = [
  '=HYPERLINK("x")',
  ' +1',
  '-2',
  '@a',
  'a,"b"\r\nc\rd',
  'nul\0here',
  'half \ud83d',
  '你好 🙂 <&>',
];

/** Bo walks up to Ada, they talk, and Bo walks off. Cy sleeps far away until leaving at step 3. */
export function village() {
  const calendar = { start: '2031-05-12T06:00:00', secondsPerStep: 10 };
  const script = Script.start([at(-1), at(2), at(40)], {
    mode: 'lookahead',
    started: { calendar },
  });
  const action = (text, category) => ({ topic: 'action', text, data: { category, room: 'hall' } });
  const said = (text, to) => ({ topic: 'utterance', text, data: { to, conversation: 'n0.1.0' } });

  script
    .intervene(0, { kind: 'leave', step: 3, name: 'Cy' }, 2)
    .note(0, 2, 0, action('sleeping', 'sleep'))
    .take(0, { 2: { restUntil: 50 } })
    .reply(0, 0, 'a')
    .reply(0, 0, 'guess', { speculative: true })
    .note(0, 0, 0, action('sweeping', 'chores'));
  AWKWARD.forEach((text, index) =>
    script.note(0, 1, index, { topic: 'memory', text, data: { kind: 'seed', importance: 5 } }),
  );
  return script
    .take(0, { 0: { calls: ['a'] }, 1: { move: at(1) } })
    .reach(1)
    .reply(1, 0, 'b', { purpose: 'talk', prompt: 'Greet Bo.', text: 'Morning!' })
    .add({
      kind: 'discarded',
      step: 1,
      agent: 0,
      purpose: 'talk',
      usage: { inputTokens: 7, outputTokens: 1 },
      timing: { askedMs: 0, sentMs: 0, endedMs: 1 },
    })
    .note(1, 0, 0, { ...said('Morning!', [1]), causes: ['r0.1.b'] })
    .note(1, 0, 1, action('chatting', 'social'))
    .take(1, { 0: { ...seeing(body(1, 1)), calls: ['b'], restUntil: 50 }, 1: seeing(body(0, -1)) })
    .reach(2)
    .note(2, 1, 0, { topic: 'memory', text: 'Ada said hello', data: { kind: 'heard', from: 0 } })
    .note(2, 1, 1, said('Bye.', [0]))
    .take(2, { 1: { ...seeing(body(0, -1)), move: at(2) } })
    .reach(3)
    .add({ kind: 'applied', step: 3, index: 0 })
    .take(3, { 2: null })
    .take(3, { 0: { restUntil: 50 }, 1: { restUntil: 50 } })
    .reach(5);
}

export async function storeVillage(options = {}) {
  const store = await village().finish().store(options);
  const asked = {
    survey: 'mood',
    text: 'How are you?',
    agent: 0,
    name: 'Ada',
    step: 2,
    fallback: false,
    messages: [
      { role: 'system', content: 'You are Ada.' },
      { role: 'user', content: 'How are you?' },
    ],
    reply: '{"answer":4}',
    usage: { inputTokens: 20, outputTokens: 1 },
  };
  for (const body of [
    { ...asked, question: 'q1', type: 'scale', answer: 4 },
    { ...asked, question: 'q2', type: 'choice', answer: null, fallback: true },
  ]) {
    await store.putDocument({
      collection: ANSWERS,
      run: options.id ?? 'run',
      key: body.question,
      body,
    });
  }
  return store;
}
