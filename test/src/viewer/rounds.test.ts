import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { defineGame } from '../../../src/index.js';
import { forkRun, startRun } from '../../../src/runtime/start.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { play } from '../../domain/game/support.js';
import { eventsOf, testGateway } from '../../support/simulate.js';
import { runVillage, serve, until } from './fixtures.js';
import { exportedRows, REFUSAL, runAwkward, runPublicGoods } from './games.js';

const store = createMemoryStore();
let api;

beforeAll(async () => {
  await runPublicGoods(store, 'goods');
  await runAwkward(store, 'awkward');
  api = await serve(store);
});

const roundsOf = async (id, query = '') => (await api.get(`/runs/${id}/rounds?${query}`)).items;
const placesOf = (items) => items.map(({ round, group }) => `${round}.${group}`);

test('a game counts rounds, and tells its rules and its groups', async () => {
  expect(await api.get('/runs/goods')).toMatchObject({ unit: 'round' });
  expect(await api.get('/runs/goods/world')).toMatchObject({ unit: 'round' });
  expect(await api.get('/runs/goods/game')).toMatchObject({
    groups: 2,
    matching: 'partners',
    rules: expect.stringContaining('You play 3 rounds'),
  });
});

test('a round reads in the order of its script, and marks what no model decided', async () => {
  const [{ lines, rows, players }] = await roundsOf('awkward');
  const talk = 'Where do we meet?';
  const bid = 'Two lines.\nWhat do you bid?';
  const refused = { refused: true, reason: expect.stringContaining(REFUSAL) };
  const invalid = { refused: false, reason: expect.stringContaining('two tries') };
  const call = expect.stringMatching(/^r/);
  expect(players).toEqual([0, 1, 2, 3]);
  expect(lines).toMatchObject([
    { kind: 'control', agent: 0, question: 'What is 1 + 1?', text: '2', correct: true },
    { kind: 'control', agent: 1, text: '3', correct: false },
    { kind: 'control', agent: 2, text: '3', correct: false },
    { kind: 'told', to: [0], text: 'Your secret is =1+1' },
    { kind: 'said', agent: 0, to: [1, 2, 3], question: talk, scripted: false, calls: [call] },
    { kind: 'silent', agent: 1, question: talk, fallback: refused, calls: [call] },
    { kind: 'silent', agent: 2, question: talk, fallback: invalid, calls: [call, call] },
    { kind: 'said', agent: 3, text: 'I bid 9.', scripted: true, calls: [] },
    { kind: 'answer', agent: 3, question: bid, text: '9', scripted: true, calls: [] },
    { kind: 'answer', agent: 0, question: bid, text: '7', scripted: false, calls: [call] },
    { kind: 'answer', agent: 1, question: bid, text: '1', fallback: refused, calls: [call] },
    { kind: 'answer', agent: 2, question: bid, text: '1', fallback: invalid, calls: [call, call] },
    { kind: 'told', to: [0, 1, 2], text: 'The bidding is over.' },
  ]);
  expect(rows.map(({ topic, agent, fellBack }) => [topic, agent, fellBack])).toEqual([
    ['decision', 0, false],
    ['decision', 1, true],
    ['decision', 2, true],
    ['decision', 3, false],
    ['group', undefined, true],
  ]);
  expect((await api.get(`/runs/awkward/calls/${lines[9].calls[0]}`)).reply.text).toBe(
    '{"answer":7}',
  );
});

test('its answers and rows are those of the exports', async () => {
  const items = await roundsOf('goods');
  const inOrder = (rows) => rows.toSorted((a, b) => a.note_id.localeCompare(b.note_id));
  const rows = items.flatMap(({ round, group, rows }) =>
    rows.map(({ id, agent, values }) => ({
      note_id: id,
      agent_id: agent,
      round,
      group,
      ...values,
    })),
  );
  expect(rows).toHaveLength(24);
  expect(inOrder(await exportedRows(store, 'goods', 'decisions'))).toMatchObject(inOrder(rows));
  const given = items
    .flatMap(({ lines }) => lines.filter(({ purpose }) => purpose === 'give'))
    .map(({ ids, text }) => ({ note_id: ids[0], answer: text }));
  const answers = await exportedRows(store, 'goods', 'answers');
  expect(inOrder(answers.filter(({ purpose }) => purpose === 'give'))).toMatchObject(
    inOrder(given),
  );
});

test('a player’s view has the lines of its last prompt, and no secret of another', async () => {
  const items = await roundsOf('goods', 'player=5');
  expect(placesOf(items)).toEqual(['1.2', '2.2', '3.2']);
  const lines = items.flatMap((item) => item.lines);
  const last = lines.findLastIndex(({ kind }) => kind === 'answer');
  const { request } = await api.get(`/runs/goods/calls/${lines[last].calls[0]}`);
  expect(request.causes).toHaveLength(last);
  let rest = request.messages.at(-1).content;
  for (const { text } of lines.slice(0, last)) {
    expect(rest).toContain(text);
    rest = rest.slice(rest.indexOf(text) + text.length);
  }
  expect(items.flatMap(({ rows }) => rows.map(({ agent }) => agent))).toEqual([5, 5, 5]);
  expect(JSON.stringify(await roundsOf('awkward', 'player=1'))).not.toContain('secret');
  expect((await roundsOf('awkward', 'player=0'))[0].rows).toMatchObject([{ topic: 'decision' }]);
});

test('rounds are chosen by group, round or member, and come in pages', async () => {
  expect(placesOf(await roundsOf('goods', 'group=1'))).toEqual(['1.1', '2.1', '3.1']);
  expect(placesOf(await roundsOf('goods', 'round=2'))).toEqual(['2.1', '2.2']);
  expect(await roundsOf('goods', 'round=2&with=6')).toEqual(
    await roundsOf('goods', 'round=2&group=2'),
  );
  expect(await roundsOf('goods', 'round=4')).toEqual([]);
  const first = await api.get('/runs/goods/rounds?limit=3');
  const second = await api.get(`/runs/goods/rounds?limit=3&from=${first.next}`);
  expect([...first.items, ...second.items]).toEqual(await roundsOf('goods'));
  expect(second.next).toBeUndefined();
  await expect(roundsOf('goods', 'player=8')).rejects.toThrow(/404.*no agent 8/);
  await expect(roundsOf('goods', 'from=x')).rejects.toThrow(/400 from/);
  await runVillage(store, 'village', { steps: 1 });
  await expect(roundsOf('village')).rejects.toThrow(/404.*no game/);
});

test('a fork has its parent’s rounds, and then its intervention', async () => {
  const written = [{ do: 'set', chat: false, who: ['Player 1'], message: 'No more talk.' }];
  await (
    await forkRun(store, 'goods', { id: 'quiet', at: 2, written })
  ).done;
  expect(await roundsOf('quiet', 'round=1')).toEqual(await roundsOf('goods', 'round=1'));
  const [changed, other] = await roundsOf('quiet', 'round=2');
  expect(changed.lines.slice(0, 3)).toMatchObject([
    { kind: 'intervention', text: 'Set chat to false for Player 1' },
    { kind: 'told', to: [0], text: 'No more talk.' },
    { kind: 'answer' },
  ]);
  expect(other.lines[0].kind).toBe('said');
});

test('those who sit out are named, and the turns after `until` are no round', async () => {
  const game = { players: 3, matching: 'round robin', play: (group) => group.record({ met: 1 }) };
  await play({ ...game, until: () => true }, { store, id: 'odd' });
  expect(await roundsOf('odd')).toMatchObject([
    { round: 1, group: 1, status: 'played', players: [0, 1] },
    { round: 1, status: 'out', players: [2] },
  ]);
});

test('a run that stopped inside a round shows the replies so far, and the groups that are ahead', async () => {
  const game = defineGame({
    name: 'stuck',
    rules: 'Guess.',
    players: 4,
    groupSize: 2,
    rounds: 3,
    async play(group) {
      await group.askEach('guess', 'Heads or tails?', ['heads', 'tails']);
      await group.askEach('bet', 'Do you bet?', ['yes', 'no']);
    },
  });
  const offline = testGateway();
  let cancel;
  function send(call) {
    const { purpose, messages } = call.request;
    const isStuck = call.agent === 3 && purpose === 'bet' && /Round 2/.test(messages[1].content);
    if (!isStuck) return offline.send(call);
    const answer = new Promise((_, reject) => (cancel = () => reject(new Error('Gone.'))));
    return { answer, promote() {}, withdraw: () => false, cancel() {} };
  }
  const gateway = { ...offline, send };
  const live = await startRun(store, prepareProgram(game), { id: 'stuck', gateway });
  const isAhead = ({ kind, step }) => kind === 'acted' && step === 3;
  const isOpen = ({ kind, step, agent }) => kind === 'replied' && step === 2 && agent >= 2;
  await until(async () => {
    const events = await eventsOf(store, 'stuck');
    return events.some(isAhead) && events.filter(isOpen).length === 3;
  });
  cancel();
  await live.done.catch(() => {});

  const items = await roundsOf('stuck');
  expect(placesOf(items)).toEqual(['1.1', '1.2', '2.1', '2.2', '3.1']);
  expect(items[3]).toMatchObject({ status: 'unfinished', players: [2, 3], rows: [] });
  expect(items[3].lines.map(({ kind, question }) => `${kind} ${question}`)).toEqual([
    'reply Heads or tails?',
    'reply Heads or tails?',
    'reply Do you bet?',
  ]);
  expect((await roundsOf('stuck', 'player=3')).map(({ lines }) => lines.length)).toEqual([2, 1]);
  expect(placesOf(await roundsOf('stuck', 'group=1'))).toEqual(['1.1', '2.1', '3.1']);
});
