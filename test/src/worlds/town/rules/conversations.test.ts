import { expect, test } from '@jest/globals';
import { townMember } from '../../../../../src/worlds/town/rules/member.js';
import { createTown } from '../../../../../src/worlds/town/rules/town.js';
import { simulate } from '../../../../support/simulate.js';
import { hamlet, IN_CAFE, live, nameIn, promptOf, resident, SEATED, tell } from './hamlet.js';

const seated = (name, place, more = {}) => resident(name, { at: IN_CAFE(place), ...more });
const approach = (name) => (request) => ({
  choice: request.schema.properties.choice.enum.includes(`talk to ${name}`)
    ? `talk to ${name}`
    : 'go on',
});
const eager = (request) => ({ choice: request.schema.properties.choice.enum[0] });
const pair = hamlet([seated('Ada', 0), seated('Ben', 1)]);
const endless = () => {
  let count = 0;
  return () => ({ say: `Point number ${++count}.`, end: false });
};
const lastFace = (run, agent) => run.acts.findLast((act) => act.agent === agent && act.face).face;

test('two take turns at a speaking pace, and each remembers what the other said', async () => {
  const run = await live(pair, { replies: { ...SEATED, react: approach('Ben') } });
  const said = run.notes('utterance');
  expect(said.length).toBeGreaterThanOrEqual(5);
  for (const [index, { agent, step, text, id, data, causes }] of said.entries()) {
    expect(agent).toBe(index % 2);
    expect(data).toEqual({ to: [1 - agent], conversation: said[0].id });
    expect(run.byId.get(causes[0]).request.purpose).toBe('converse');
    expect((said[index + 1]?.step ?? Infinity) - step).toBeGreaterThanOrEqual(
      Math.floor(text.length / 40),
    );
    const heard = run.memories('heard', 1 - agent).filter((memory) => memory.causes[0] === id);
    expect(heard).toMatchObject([{ text: expect.stringContaining(text), data: { from: agent } }]);
  }
});

test('two who address each other in the same step have one conversation, in turns', async () => {
  const run = await live(pair, { replies: { ...SEATED, react: eager } });
  const [first, second, ...rest] = run.notes('utterance');
  expect(first.step).toBe(second.step);
  expect(rest.length).toBeGreaterThan(1);
  expect(rest.map(({ agent, data }) => [agent, data.conversation])).toEqual(
    rest.map((_, index) => [index % 2, first.id]),
  );
});

test('three who speak to one in the same step are all heard and answered', async () => {
  const spec = hamlet([seated('Tom', 1), seated('Ada', 0), seated('Ben', 2), seated('Cy', 3)]);
  const converse = (request) =>
    promptOf(request).includes('Conversation:')
      ? undefined
      : { say: `This is ${nameIn(request)}.`, end: false };
  const run = await live(spec, { replies: { ...SEATED, react: approach('Tom'), converse } });
  expect(
    new Set(
      run
        .notes('utterance')
        .slice(0, 3)
        .map(({ step }) => step),
    ).size,
  ).toBe(1);
  expect(
    run
      .memories('heard', 0)
      .slice(0, 3)
      .map(({ data }) => data.from),
  ).toEqual([1, 2, 3]);
  expect(promptOf(run.calls('converse', 0)[0].request)).toMatch(
    /This is Ada[^]*This is Ben[^]*This is Cy/,
  );
  expect(run.notes('utterance', 0)[0].data.to).toEqual([1, 2, 3]);
});

test.each([
  ['cannot leave', endless(), 16],
  ['repeat themselves', { say: 'Lovely weather, is it not?', end: false }, 3],
  ['get no words from the model', '', 0],
])('a chat ends when two %s', async (_, converse, utterances) => {
  const run = await live(pair, { replies: { ...SEATED, react: approach('Ben'), converse } });
  expect(run.notes('utterance')).toHaveLength(utterances);
  expect([0, 1].map((agent) => lastFace(run, agent).activity)).toEqual(['reading', 'reading']);
});

test('talk ends in a crowd where all want to talk and nobody wants to stop', async () => {
  const spec = hamlet([...'ABCDEF'].map((name, place) => seated(name, place)));
  const react = (request) =>
    promptOf(request).includes('after 10:00') ? eager(request) : SEATED.react;
  const run = await live(spec, { steps: 480, replies: { ...SEATED, react, converse: endless() } });
  expect(run.notes('utterance').length).toBeGreaterThan(16);
  expect(spec.residents.filter((_, agent) => lastFace(run, agent).talking)).toEqual([]);
});

test('a scripted resident answers with its lines in turn, and calls no model', async () => {
  const lines = ['The ferry leaves at noon.', 'Mind the step.'];
  const run = await live(
    hamlet([seated('Ada', 0), seated('Sign', 1, { kind: 'scripted', lines })]),
    { replies: { ...SEATED, react: eager } },
  );
  expect(
    run
      .notes('utterance', 1)
      .slice(0, 2)
      .map(({ text }) => text),
  ).toEqual(lines);
  expect(run.memories('heard', 0)[0].text).toContain(lines[0]);
  expect(new Set(run.notes('utterance').map(({ data }) => data.conversation)).size).toBe(1);
  expect(run.calls(undefined, 1)).toEqual([]);
});

test('two scripts do not answer each other for ever', async () => {
  const spec = hamlet(
    ['One', 'Two'].map((name, place) =>
      seated(name, place, { kind: 'scripted', lines: ['Hello.'] }),
    ),
  );
  const run = await live(spec, { interventions: [tell(2, 'One', { type: 'say', text: 'Well?' })] });
  expect(run.notes('utterance')).toHaveLength(1);
  expect(run.memories('heard', 1)).toHaveLength(1);
});

test('a chat with a rule-based agent that always answers ends too', async () => {
  const town = createTown(hamlet([seated('Ada', 0), seated('Echo', 1)]));
  const echo = {
    proceed({ view, state, note }) {
      const says = view.others[0].face.says;
      if (!says || says.id === state) return {};
      const id = note({ topic: 'utterance', text: 'Go on.' });
      return {
        state: says.id,
        face: { activity: 'echoing', emoji: '🦜', says: { text: 'Go on.', to: [0], id } },
      };
    },
  };
  const members = [
    town.members[0],
    { ...town.members[1], kind: 'echo', face: { activity: 'echoing', emoji: '🦜' } },
  ];
  const next = endless();
  const replies = { ...SEATED, react: { choice: 'talk to Echo' } };
  const reply = ({ purpose }) => JSON.stringify(purpose === 'converse' ? next() : replies[purpose]);
  const { events } = await simulate(
    { ...town, members, agents: { ...town.agents, echo } },
    { reply },
  );
  expect(events.filter(({ topic, agent }) => topic === 'utterance' && agent === 0)).toHaveLength(9);
});

test('a player walks in, wakes a sleeper, is answered at once, and is waited for', async () => {
  const member = townMember(
    resident('Guest', { kind: 'player', at: { x: 2, y: 5 }, currently: '' }),
  );
  const interventions = [
    { step: 5, kind: 'join', member },
    tell(10, 'Guest', { type: 'walk', to: { x: 2, y: 2 } }),
    tell(20, 'Guest', { type: 'say', text: 'Are you awake?', to: 'ada' }),
    tell(110, 'Guest', { type: 'say', text: 'Where is the cafe?' }),
  ];
  const run = await live(hamlet([resident('Ada')], { at: '02:00' }), { interventions });
  const said = run.notes('utterance');
  expect(said.map(({ agent, step }) => [agent, step])).toEqual([
    [1, 20],
    [0, 21],
    [1, 110],
    [0, 111],
  ]);
  expect(new Set(said.map(({ data }) => data.conversation)).size).toBe(1);
  expect(said[0].causes).toEqual(['i2']);
  expect(run.acts.find(({ agent, step }) => agent === 1 && step === 20).face.says.text).toBe(
    'Are you awake?',
  );
  expect(lastFace(run, 0).asleep).toBe(true);
  expect(run.acts.filter(({ agent }) => agent === 1).length).toBeLessThan(30);
});

test('a player sent into a wall stops at the nearest tile', async () => {
  const interventions = [tell(1, 'Guest', { type: 'walk', to: { x: 500, y: 5 } })];
  const run = await live(hamlet([resident('Guest', { kind: 'player' })]), {
    steps: 40,
    interventions,
  });
  expect(run.acts.findLast(({ move }) => move).move).toEqual({ x: 20, y: 5 });
});

test('a generative resident says and walks as told, and ignores a letter that it cannot read', async () => {
  const interventions = [
    tell(5, 'Ada', { type: 'say', text: 'The well is dry.', to: 'Ben' }),
    tell(100, 'Ada', { type: 'walk', to: { x: 20, y: 3 } }),
    tell(101, 'Ada', { type: 'dance' }),
  ];
  const run = await live(pair, { steps: 150, replies: SEATED, interventions });
  expect(run.memories('heard', 1)[0].text).toContain('The well is dry.');
  expect(run.notes('action', 0).at(-1)).toMatchObject({
    data: { building: 'Gate Lodge' },
    causes: ['i1'],
  });
  expect(run.notes('fallback')).toMatchObject([{ data: { purpose: 'mail' }, causes: ['i2'] }]);
});
