import { expect, test } from '@jest/globals';
import { bench, InputError, openStore } from '../../../../src/index.js';
import { loadWorld } from '../../../../src/scenarios/build.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { example, files } from '../../api/worlds.js';
import { simulate } from '../../../support/simulate.js';

const ALLOTMENTS = example('opinion/allotments.yaml');
const HEAD = 'world: opinion\ntopic: Ponds are good.\n';
const worldOf = async (choice) => loadWorld(await prepareWorld(choice));

test.each(['clustered', 'hubs'])('a %s graph ends alike in every live mode', async (shape) => {
  const modes = ['sync', 'metropolis', 'lookahead', 'runahead', 'serial'];
  const what = { scenario: example(`opinion/${shape}.yaml`), agents: 40 };
  const runs = await bench(what, { modes, steps: 20, models: { gpus: 4 } });
  expect(new Set(runs.map(({ digest }) => digest)).size).toBe(1);
  const [sync, metropolis, lookahead] = runs;
  expect(sync).toMatchObject({ fallbacks: 0, seconds: metropolis.seconds });
  expect(lookahead.seconds).toBeLessThan(sync.seconds);
});

test('generated graphs have the ties that were asked for, and only one kind has hubs', async () => {
  const degreesOf = async (shape) => {
    const overrides = { 'network.shape': shape, 'network.contacts': 8 };
    const { space } = await worldOf({
      scenario: example('opinion/hubs.yaml'),
      agents: 1000,
      overrides,
    });
    const degrees = space.nodes.map(() => 0);
    for (const node of space.edges.flat()) degrees[node]++;
    expect(space.edges.length / 1000).toBeCloseTo(4, 1);
    return degrees;
  };
  expect(Math.max(...(await degreesOf('clustered')))).toBeLessThan(16);
  expect(Math.max(...(await degreesOf('hubs')))).toBeGreaterThan(50);
  for (const shape of ['clustered', 'hubs'])
    for (const agents of [1, 2, 3]) {
      const { space } = await worldOf({ scenario: example(`opinion/${shape}.yaml`), agents });
      expect(space.edges.length).toBe((agents * (agents - 1)) / 2);
    }
});

test('posts reach neighbours alone, news spreads, and a campaigner makes no call', async () => {
  const store = await openStore(':memory:');
  await store.run(ALLOTMENTS, { id: 'run' });
  const notes = await store.notes('run');
  const posts = new Map(
    notes.filter(({ topic }) => topic === 'utterance').map((post) => [post.id, post]),
  );
  const read = notes.filter(({ data }) => data.from !== undefined);
  expect(read.length).toBeGreaterThan(50);
  for (const { agent, text, causes } of read)
    expect(posts.get(causes[0])).toMatchObject({
      text,
      data: { to: expect.arrayContaining([agent]) },
    });
  expect(new Set(read.map(({ agent, causes }) => `${agent} ${causes}`)).size).toBe(read.length);

  expect(
    new Set(read.filter(({ text }) => text.includes('liner')).map(({ name }) => name)).size,
  ).toBeGreaterThan(3);
  for await (const { agent } of store.events('run', 'replied')) expect(agent).not.toBe(0);
  expect((await store.audit('run')).faults).toEqual([]);
  expect((await store.replay('run')).difference).toBeUndefined();
});

test('a bare newcomer joins in, and another leaves', async () => {
  const store = await openStore(':memory:');
  const interventions = [
    { do: 'join', step: 3, name: 'Nettle', at: [1, 0] },
    { do: 'leave', step: 5, who: 'Yarrow' },
  ];
  const runs = [];
  for (const mode of ['sync', 'runahead'])
    runs.push(await store.run(ALLOTMENTS, { interventions, mode }));
  expect(runs[1].digest).toBe(runs[0].digest);
  expect(await store.notes(runs[0].runId, { agents: ['Nettle'] })).not.toEqual([]);
});

test('replies that make no sense change no stance, and are never posted', async () => {
  const world = await worldOf({ scenario: ALLOTMENTS });
  const { summary, events } = await simulate(world, { reply: () => 'Overloaded.' });
  expect(summary.fallbacks).toBe(summary.llmCalls / 2);
  const faces = events.filter(({ kind, face }) => kind === 'acted' && face);
  expect(faces.map(({ face }) => face.stance)).toEqual(
    faces.map(({ agent }) => world.members[agent].face.stance),
  );
  expect(faces.filter(({ face, agent }) => face.post && agent !== 0)).toEqual([]);
});

test("GraphML gives stances and personas, and the scenario's word goes first", async () => {
  const node = (id, stance) =>
    `<node id="${id}"><data key="s">${stance}</data><data key="c">red</data></node>`;
  const scenario = files({
    'a.yaml': `${HEAD}network: g.graphml\npeople: [{ name: birch, stance: 1 }]`,
    'g.graphml': `<graphml><key id="s" for="node" attr.name="Stance"/><key id="c" for="node" attr.name="colour"/>
      <graph>${node('Ash', -0.5)}${node('Birch', 0)}<edge source="Ash" target="Birch"/></graph></graphml>`,
  });
  expect((await worldOf({ scenario })).members.map(({ face }) => face.stance)).toEqual([-0.5, 1]);
});

test.each([
  ['network: ties.csv\nagents: 3', 'has 2 people, and cannot grow to 3'],
  ['network: ties.csv\npeople: [{ name: Asj }]', 'Did you mean "Ash"?'],
  ['network: lost.csv', 'lost.csv does not exist'],
  ['network: { shape: hubs, contacts: 100 }\nagents: 900000', 'over the limit'],
  ['network: ties.csv\npostChance: 2', 'postChance'],
])('%j is refused', async (text, message) => {
  const error = await prepareWorld({
    scenario: files({ 'a.yaml': HEAD + text, 'ties.csv': 'Ash,Birch' }),
  }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});

test('a study can set the population as it sets any other field', async () => {
  const scenario = example('opinion/hubs.yaml');
  expect((await worldOf({ scenario, overrides: { agents: 30 } })).members).toHaveLength(30);
});
