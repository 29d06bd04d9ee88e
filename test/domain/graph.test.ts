import { expect, test } from '@jest/globals';
import { createSchedule } from '../../domain/schedule/modes.js';
import { Layout } from '../../domain/space/layout.js';

/** Agents on a line, as `name: [x, step, due]`. With radius 2 and speed 1, 3 tiles apart is coupled. */
function street(agents) {
  const names = Object.keys(agents);
  const layout = new Layout({ space: { kind: 'grid' }, radius: 2, speed: 1 });
  const graph = createSchedule('lookahead', { members: [] }, layout, 100);
  const entry = (name, x, step, due = step) => ({
    id: names.indexOf(name),
    at: { x, y: 0 },
    step,
    due,
  });
  for (const name of names) graph.update(entry(name, ...agents[name]));
  return {
    release: () =>
      graph
        .release()
        .map(({ step, members }) => `${members.map((id) => names[id]).join('+')}@${step}`),
    commit: (name, ...next) => graph.update(entry(name, ...next)),
    wake: (name, due) => graph.wake(entry(name, 0, 0, due)),
    blockerOf: (name) => names[graph.blockerOf(names.indexOf(name))],
  };
}

test('neighbours step together, also through a third, and one a tile further steps alone', () => {
  const town = street({ ada: [0, 0], bo: [3, 0], cy: [6, 0], di: [10, 0] });
  expect(town.release()).toEqual(['ada+bo+cy@0', 'di@0']);
});

test('one who is 10 tiles from a laggard leads it by 6 steps, and not by 7', () => {
  expect(street({ slow: [0, 0], fast: [10, 6] }).release()).toEqual(['slow@0', 'fast@6']);
  const town = street({ slow: [0, 0], fast: [10, 7] });
  expect(town.release()).toEqual(['slow@0']);
  expect(town.blockerOf('fast')).toBe('slow');
  town.commit('slow', 0, 1);
  expect(town.release()).toEqual(['slow@1', 'fast@7']);
});

test('a sleeper whom nobody can wake holds up nobody', () => {
  expect(street({ sleeper: [0, 0, 90], owl: [1, 50] }).release()).toEqual(['owl@50']);
});

test('the walk goes back through a sleeper to the one who could wake it', () => {
  // The laggard is too far to meet the owl by step 16. It can wake the sleeper, who then could.
  expect(street({ laggard: [0, 0], owl: [20, 16] }).release()).toEqual(['laggard@0', 'owl@16']);
  const town = street({ laggard: [0, 0], sleeper: [10, 0, 90], owl: [20, 16] });
  expect(town.release()).toEqual(['laggard@0']);
  expect(town.blockerOf('owl')).toBe('laggard');
});

test('a sleeper who is woken blocks like anyone, and cannot be woken in a step that is settled', () => {
  const town = street({ laggard: [0, 0], sleeper: [3, 0, 90], owl: [9, 8] });
  expect(town.release()).toEqual(['laggard@0']);
  town.wake('sleeper', 1);
  town.commit('laggard', 1, 1, 99);
  expect(town.release()).toEqual(['sleeper@1']);
  expect(town.blockerOf('owl')).toBe('sleeper');
  town.commit('sleeper', 3, 2, 90);
  expect(town.release()).toEqual(['owl@8']);
  expect(() => town.wake('sleeper', 3)).toThrow('nobody is disturbed in a step that is settled');
});
