import { expect, test } from '@jest/globals';
import { assign, createMachine, sendParent, sendTo } from 'xstate';
import { fromTurn, machineAgent, openStore } from '../../../src/index.js';
import { pair } from './worlds.js';

const speak = fromTurn(async ({ model }, content) => {
  const messages = [{ role: 'user', content }];
  return (await model.complete({ purpose: 'speak', messages, maxTokens: 8 })).text;
});

const saying = (target) => ({
  invoke: {
    src: 'speak',
    input: ({ context }) => `${context.name} ${context.said.length}`,
    onDone: {
      actions: assign({ said: ({ context, event }) => [...context.said, event.output] }),
      target,
    },
  },
});

const talker = createMachine({
  context: ({ input }) => ({ name: input.name, said: [] }),
  initial: 'idle',
  states: {
    idle: { on: { turn: 'first' } },
    first: saying('second'),
    second: saying('resting'),
    resting: { on: { turn: 'idle' } },
  },
}).provide({ actors: { speak } });

const idle = { act: () => ({}) };
const run = async (machine) => (await openStore(':memory:')).run(pair(machineAgent(machine, idle)));

test('a machine runs its invocations within a turn, and is restored from the log', async () => {
  const world = pair(
    machineAgent(talker, {
      act: ({ value }) => ({ face: value }),
      brief: ({ context }) => ({ messages: [{ role: 'system', content: context.name }] }),
    }),
  );
  const store = await openStore(':memory:');
  const whole = await store.run(world, { id: 'whole', mode: 'sync' });
  expect(whole.llmCalls).toBe(2 * 3 * 2);
  const states = await store.states('whole', { step: 3 });
  expect(states.get('Ash')).toMatchObject({ value: 'resting', context: { name: 'Ash' } });

  await store.run(world, { id: 'parts', steps: 3, mode: 'runahead' });
  expect((await store.resume('parts', { steps: 6 })).digest).toBe(whole.digest);
  expect((await store.replay('whole')).difference).toBeUndefined();
  expect(await store.interview('whole', 'Ash', ['Well?'])).toHaveLength(1);
});

test('a child machine lives from turn to turn, and a machine may end', async () => {
  const counter = createMachine({
    context: { count: 0 },
    on: {
      tick: {
        actions: [
          assign({ count: ({ context }) => context.count + 1 }),
          sendParent(({ context }) => ({ type: 'counted', count: context.count })),
        ],
      },
    },
  });
  const parent = createMachine({
    initial: 'counting',
    states: {
      counting: {
        invoke: { id: 'counter', src: 'counter' },
        on: {
          turn: { actions: sendTo('counter', { type: 'tick' }) },
          counted: { guard: ({ event }) => event.count === 3, target: 'over' },
        },
      },
      over: { type: 'final' },
    },
  }).provide({ actors: { counter } });
  const store = await openStore(':memory:');
  await store.run(pair(machineAgent(parent, idle)), { id: 'run' });
  const valueAt = async (step) => (await store.states('run', { step })).get('Ash').value;
  expect([await valueAt(2), await valueAt(3), await valueAt(6)]).toEqual([
    'counting',
    'over',
    'over',
  ]);
});

test.each([
  ['a delay', { after: { 10: 'idle' } }, 'agents have no clock'],
  ['an error', { invoke: { src: fromTurn(() => Promise.reject(new Error('Lost.'))) } }, 'Lost.'],
  ['a context that is no JSON', { entry: assign({ seen: () => new Set() }) }, 'a Set'],
])('%s fails the step', async (_, busy, message) => {
  const states = { idle: { on: { turn: 'busy' } }, busy };
  await expect(run(createMachine({ context: {}, initial: 'idle', states }))).rejects.toThrow(
    message,
  );
});
