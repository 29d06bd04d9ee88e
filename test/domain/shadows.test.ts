import { expect, test } from '@jest/globals';
import { Shadows } from '../../domain/schedule/speculation/shadows.js';
import { RunState } from '../../domain/state/runState.js';
import { startedEvent } from '../../domain/state/validation.js';
import { basisOf } from '../../domain/turn/turn.js';

/** Agents on a line, as `name: x`, with radius 2 and speed 1. `orders` tells what workers were sent. */
function street(agents, { bold }) {
  const names = Object.keys(agents);
  const members = names.map((name) => ({ name, at: { x: agents[name], y: 0 } }));
  const world = {
    name: 'street',
    space: { kind: 'grid' },
    radius: 2,
    speed: 1,
    members,
    agents: {},
  };
  const state = new RunState(startedEvent(world, 1), false);
  const [orders, guesses] = [[], new Map()];
  const shadows = new Shadows(world, { seed: 1, traits: {} }, state, {
    guess(input) {
      const { self, others } = input.view;
      guesses.set(self.name, input);
      orders.push(`guess ${self.name}@${input.step}${others.map(({ name }) => ` sees ${name}`)}`);
    },
    retract: (id, step) => orders.push(`retract ${names[id]}@${step}`),
  });
  const next = () => {
    shadows.advance(10, 0, { horizon: 20, ignores: () => bold });
    return orders.splice(0).sort();
  };
  /** A worker answers an agent's guess with a move. */
  const answer = (name, x, input = guesses.get(name)) => {
    const action = { move: { x, y: 0 } };
    const proposal = { action, patch: [], notes: [], calls: [], digest: `${input.digest}>${x}` };
    shadows.decided(names.indexOf(name), input.step, proposal, basisOf(input));
    return next();
  };
  return { state, guesses, next, answer };
}

test('a shadow waits for a neighbour, and then sees where that one guessed to go', () => {
  const town = street({ ada: 0, bo: 2 }, { bold: true });
  expect(town.next()).toEqual(['guess ada@0 sees bo', 'guess bo@0 sees ada']);
  expect(town.answer('ada', 0)).toEqual([]);
  expect(town.answer('bo', 3)).toEqual(['guess ada@1', 'guess bo@1']);
});

test('a cautious shadow stops where a laggard could turn up', () => {
  const town = street({ ada: 0, laggard: 4 }, { bold: false });
  town.next();
  expect(town.answer('ada', 0)).toEqual(['guess ada@1']);
  expect(town.answer('ada', 0)).toEqual([]);
});

test('a bold shadow is rolled back to where the laggard turns up, and the run is untouched', () => {
  const town = street({ ada: 0, laggard: 4 }, { bold: true });
  const before = JSON.stringify(town.state.snapshot());
  town.next();
  for (const step of [1, 2, 3]) expect(town.answer('ada', 0)).toEqual([`guess ada@${step}`]);
  const stale = town.guesses.get('ada');
  expect(town.answer('laggard', 3)).toEqual(['guess laggard@1']);
  expect(town.answer('laggard', 2)).toEqual([
    'guess ada@2 sees laggard',
    'guess laggard@2 sees ada',
    'retract ada@2',
  ]);
  expect(town.answer('ada', 0, stale)).toEqual([]);
  expect(JSON.stringify(town.state.snapshot())).toBe(before);
});
