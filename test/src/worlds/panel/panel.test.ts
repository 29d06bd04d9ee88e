import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { History } from '../../../../src/runtime/history.js';
import { startRun } from '../../../../src/runtime/start.js';
import { worldOf } from '../../../../src/runtime/world.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { folderWith } from '../town/scenario/hamlet.js';

jest.spyOn(process.stderr, 'write').mockReturnValue(true);

const table = join(
  folderWith({ 'voters.csv': 'name,party,pay\nAl,Teal,1\nBo,Plum,2\n' }),
  'voters.csv',
);

test('a table runs with no call, and briefs one arm alone with what it was told', async () => {
  const assign = { arms: ['told', 'untold'] };
  const prepared = await prepareWorld({ scenario: table, assign, overrides: { hide: 'pay' } });
  const written = [{ do: 'tell', where: { arm: 'told' }, message: 'Fares will double.' }];
  const store = createMemoryStore();
  const { done } = await startRun(store, prepared, { id: 'run', written });
  expect(await done).toMatchObject({ status: 'finished', steps: 1, llmCalls: 0 });

  const history = await History.open(store, 'run');
  const { brief } = (await worldOf(history)).agents.respondent;
  const states = await history.states([0, 1], 1);
  for (const [id, { attributes }] of history.started.members.entries()) {
    const [{ content }] = brief(states.get(id).state, '', 1, { contextTokens: 2048 }).messages;
    expect(content.split('\n').slice(2)).toEqual([
      `About: Party: ${attributes.party}.`,
      ...(attributes.arm === 'told' ? ['You have just read:', '1. Fares will double.'] : []),
    ]);
  }
  expect(history.started.members.map(({ attributes }) => attributes.arm).sort()).toEqual(
    assign.arms,
  );
  const long = { persona: { Name: 'Al' }, told: [{ text: 'word '.repeat(2000), id: 'n' }] };
  expect(() => brief(long, '', 1, { contextTokens: 2048 })).toThrow('does not fit');
});

test('a panel refuses a setting that it does not have', async () => {
  const choice = { population: table, overrides: { sampel: 1 } };
  await expect(prepareWorld(choice)).rejects.toThrow('Did you mean "sample"?');
});
