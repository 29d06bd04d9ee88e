import { expect, test } from '@jest/globals';
import { townMember } from '../../../../../src/worlds/town/rules/member.js';
import { contactsOf } from '../../../../../src/worlds/town/rules/phones/contacts.js';
import { hamlet, IN_CAFE, live, nameIn, promptOf, resident, SEATED, tell } from './hamlet.js';
import { allDayAt, hourAt } from './hamlet.js';

const phones = { delayMinutes: 2, everyMinutes: 20, newContacts: false };
const IN_LODGE = { at: { x: 20, y: 3 }, home: 4 };
const OTTER = 'An otter has moved into the mill pond.';

/** Ada is in the cafe, and Ben in the lodge, out of her sight. */
const apart = (ada = { memories: ['Ben is my cousin.'] }, more = {}) =>
  hamlet([resident('Ada', { at: IN_CAFE(0), ...ada }), resident('Ben', IN_LODGE)], {
    phones,
    ...more,
  });
const staying = {
  ...SEATED,
  plan: (request) => allDayAt(nameIn(request) === 'Ben' ? 'Gate Lodge' : 'Corner Cafe'),
  decompose: (request) => hourAt(nameIn(request) === 'Ben' ? 'den' : 'dining room'),
};
const isAnswer = (request) => !request.schema.properties.to;
const writesFirst = (request) => ({
  to: request.schema.properties.to.enum[0],
  text: 'Tea at four?',
});
const textsOf = (run) =>
  run.acts.flatMap(({ agent, step, sent = [] }) =>
    sent.map((each, index) => ({ agent, step, id: `m${agent}.${step}.${index}`, ...each })),
  );

test('contacts are housemates, those named and those listed, both ways', () => {
  const residents = [
    resident('Ada Finch', { memories: ['Ben lent me a saw. Adam and Cy Stone are strangers.'] }),
    resident('Ben Wren', { home: 4, contacts: ['Sign'] }),
    resident('Cy Rook', { home: 3, contacts: ['王芳'] }),
    resident('Dee Finch', { home: 2 }),
    resident('王芳', { home: 5, background: '我的朋友是Dee Finch。' }),
    resident('Sign', { kind: 'scripted' }),
  ];
  const contacts = [...contactsOf(hamlet(residents))].map(([name, known]) => [name, known.sort()]);
  expect(Object.fromEntries(contacts)).toEqual({
    'Ada Finch': ['Ben Wren', 'Dee Finch'],
    'Ben Wren': ['Ada Finch'],
    'Cy Rook': ['王芳'],
    'Dee Finch': ['Ada Finch', '王芳'],
    王芳: ['Cy Rook', 'Dee Finch'],
  });
});

test('without phones, or with nobody to text, no call is made for a text', async () => {
  for (const spec of [apart(undefined, { phones: undefined }), apart({})])
    expect((await live(spec, { replies: staying })).calls('text')).toEqual([]);
});

test('news goes by text to someone out of sight, after the delay, and leads back to its source', async () => {
  const options = {
    steps: 200,
    replies: staying,
    interventions: [tell(5, 'Ada', { type: 'memory', text: OTTER })],
  };
  const run = await live(apart(), options);
  const text = textsOf(run).find(({ message }) => message.text.includes(OTTER));
  const [heard] = run.memories('heard', 1).filter((memory) => memory.text.includes(OTTER));
  expect(text).toMatchObject({ agent: 0, channel: 'text/Ben' });
  expect(heard).toMatchObject({ step: text.step + 12, causes: [text.id], data: { from: 0 } });
  const recalled = run.byId.get(text.causes[0]).request.causes.map((id) => run.byId.get(id));
  expect(recalled.find((memory) => memory.text === OTTER).causes).toEqual(['i0']);
  expect([run.notes('utterance'), run.summary.fallbacks]).toEqual([[], 0]);
  for (const mode of ['sync', 'metropolis', 'lookahead', 'runahead'])
    expect((await live(apart(), { ...options, mode })).summary.digest).toBe(run.summary.digest);
});

test('an exchange ends although both would always answer', async () => {
  const text = (request) =>
    isAnswer(request)
      ? { text: `${nameIn(request)}: And then?` }
      : nameIn(request) === 'Ada'
        ? writesFirst(request)
        : { to: 'nobody', text: '' };
  const spec = apart(undefined, { phones: { ...phones, everyMinutes: 600 } });
  const run = await live(spec, {
    replies: { ...staying, text },
    interventions: [tell(1, 'Ada', 'News!')],
  });
  expect(textsOf(run).map(({ agent, message }) => [agent, message.text])).toEqual([
    [0, 'Tea at four?'],
    [1, 'And then?'],
    [0, 'And then?'],
    [1, 'And then?'],
  ]);
  expect(promptOf(run.calls('text', 1).find(({ request }) => isAnswer(request)).request)).toContain(
    '1. Ada: Tea at four?',
  );
});

test('a text waits for a sleeper, who reads it on waking', async () => {
  const plan = (request) => ({
    ...staying.plan(request),
    wake: nameIn(request) === 'Ben' ? '10:45' : '07:00',
  });
  const text = (request) => (isAnswer(request) ? { text: null } : writesFirst(request));
  const run = await live(apart(), { steps: 280, replies: { ...staying, plan, text } });
  expect(textsOf(run)[0].step).toBeLessThan(130);
  expect(run.calls(undefined, 1).filter(({ step }) => step > 0 && step < 270)).toEqual([]);
  expect(run.memories('heard', 1)[0].step).toBe(270);
});

test.each([true, false])(
  'a newcomer texts the one it has met: %s, as newContacts says',
  async (newContacts) => {
    const settings = { ...phones, newContacts };
    const member = townMember(resident('Ben', { at: IN_CAFE(1), home: 4 }), settings);
    const replies = {
      ...staying,
      react: (request) => ({ choice: request.schema.properties.choice.enum[0] }),
      text: (request) => (isAnswer(request) ? { text: null } : writesFirst(request)),
    };
    const spec = hamlet([resident('Ada', { at: IN_CAFE(0) })], { phones: settings });
    const run = await live(spec, { replies, interventions: [{ step: 3, kind: 'join', member }] });
    expect(run.notes('utterance').length).toBeGreaterThan(1);
    expect(new Set(textsOf(run).map(({ channel }) => channel))).toEqual(
      new Set(newContacts ? ['text/Ada', 'text/Ben'] : []),
    );
  },
);
