import { expect, jest, test } from '@jest/globals';
import { defineWorld } from '../../domain/define.js';
import { LOG_FORMAT } from '../../domain/events.js';
import { acceptInterventions } from '../../domain/state/acceptance.js';
import { RunState } from '../../domain/state/runState.js';
import { startedEvent } from '../../domain/state/validation.js';

const AGENTS = 300;
const names = Array.from({ length: AGENTS }, (_, id) => `agent ${id}`);
const members = names.map((name) => ({ name }));
const world = defineWorld({ name: 'crowd', steps: 4, members, agents: { idle: () => ({}) } });
const newState = () => new RunState(startedEvent(world, 1), false);

test('accepting a tell for each agent looks at each agent once', () => {
  const state = newState();
  const nextDelivery = jest.spyOn(state, 'nextDelivery');
  const added = names.map((name) => ({ kind: 'tell', step: 2, to: [name], message: name }));
  acceptInterventions(world, state, { format: LOG_FORMAT, firstStep: 0, added });
  expect(nextDelivery).toHaveBeenCalledTimes(AGENTS);
});

test.each([
  ['a tell for each agent', names.map((name) => [name])],
  ['one tell that names them all', [names]],
])('delivering %s reads each list of names a fixed number of times', (_, lists) => {
  let reads = 0;
  const counted = (list) => new Proxy(list, { get: (target, key) => (reads++, target[key]) });
  const state = newState();
  for (const [index, list] of lists.entries()) {
    const intervention = { kind: 'tell', step: 2, to: counted(list), message: 'Hello.' };
    state.apply({ kind: 'intervened', step: 2, index, intervention });
  }
  for (const id of names.keys()) {
    expect(state.nextDelivery(id, 0)).toBe(2);
    expect(state.inputFor(id, 2).view.mail).toHaveLength(1);
  }
  expect(reads).toBeLessThan(20 * AGENTS);
});
