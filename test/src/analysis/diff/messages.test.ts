import { expect, test } from '@jest/globals';
import { diffRuns } from '../../../../src/analysis/diff/diff.js';
import { describeDiff } from '../../../../src/analysis/diff/text.js';
import { defineChannel, defineWorld } from '../../../../src/index.js';
import { simulate } from '../../../support/simulate.js';
import { runPlatform } from '../../worlds/platform/fixtures.js';
import { relay, whisper } from '../why/relay.js';

test('a difference travels along reads and mail, and misses one who reads nothing', async () => {
  const quiet = await simulate(relay);
  const told = await simulate(relay, { interventions: [whisper] });
  const diff = await diffRuns(quiet.history, told.history);
  expect(
    diff.divergences.map(({ name, step, how, through }) => [name, step, how, through]),
  ).toEqual([
    ['Ada', 1, 'intervention', []],
    ['Bo', 2, 'message', ['Ada']],
    ['Cy', 3, 'message', ['Bo']],
    ['Di', 4, 'message', ['Cy']],
    ['Editor', 5, 'message', ['Di']],
    ['Eve', 6, 'message', ['Editor']],
  ]);
  expect(describeDiff(diff)).toMatch(/step 3 +Cy +read a message of Bo/);
});

test('a removal that matches no post reaches nobody, though all read the new rule', async () => {
  const scenario = { agents: 6, steps: 6, activity: 1 };
  const removal = { do: 'remove-post', step: 2, containing: 'zeppelin' };
  const base = await runPlatform(scenario);
  const fork = await runPlatform({ ...scenario, interventions: [removal] });
  const diff = await diffRuns(base.history, fork.history);
  expect(diff).toMatchObject({ agents: 6, reached: 0, unaffectedReaders: 6 });
  expect(diff.divergences).toMatchObject([{ name: 'Platform moderator', institution: true }]);
  expect(describeDiff(diff)).toMatch(/reached 0 of 6 agents[^]*no difference to 6 further agents/);
});

test('a reader who passes over a message is reached only when it acts on one', async () => {
  const board = defineChannel({
    name: 'board',
    delay: 1,
    writers: 'anyone',
    keep: { messages: 1 },
  });
  const world = defineWorld({
    name: 'board',
    steps: 6,
    channels: [board],
    members: [{ name: 'Ada' }, { name: 'Bo' }, { name: 'Cy' }],
    agents: {
      async agent(turn) {
        for (const { message } of turn.view.mail) turn.send(board.of(), message);
        const [latest] = await turn.read(board.of());
        const heeds = turn.view.self.name === 'Bo' && turn.step >= 4;
        if (latest && heeds) turn.note({ topic: 'heard', text: String(latest.message) });
        return {};
      },
    },
  });
  const quiet = await simulate(world);
  const tell = { kind: 'tell', step: 1, to: ['Ada'], message: 'Rain' };
  const told = await simulate(world, { interventions: [tell] });
  const diff = await diffRuns(quiet.history, told.history);
  expect(diff.divergences.map(({ name, step, how }) => [name, step, how])).toEqual([
    ['Ada', 1, 'intervention'],
    ['Bo', 4, 'message'],
  ]);
  expect(diff).toMatchObject({ agents: 3, reached: 2, unaffectedReaders: 1 });
});
