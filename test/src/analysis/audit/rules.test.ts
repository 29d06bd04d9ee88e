import { describe, expect, test } from '@jest/globals';

import { at, body, broken, place, Script, seeing, terrain } from './script.js';

const neighbours = (options = {}) => Script.start([at(0), at(2)], options);
const greet = { 0: seeing(body(1, 2)), 1: seeing(body(0, 0)) };

describe('reads', () => {
  test('a view holds the writes of the step before, and no later one', async () => {
    const run = (view) =>
      neighbours({ started: { places: [{ at: at(1), thing: 'shut' }] } })
        .take(0, {
          0: { ...seeing(body(1, 2), place(1, 0, 'shut')), writes: [{ at: at(1), thing: 'open' }] },
          1: { ...seeing(body(0, 0), place(1, 0, 'shut')), face: 'smiling' },
        })
        .reach(1)
        .take(1, { 0: view, 1: seeing(body(0, 0), place(1, 0, 'open')) })
        .reach(2);
    expect(await broken(run(seeing(body(1, 2, 0, 'smiling'), place(1, 0, 'open'))))).toEqual([]);
    expect(await broken(run(seeing(body(1, 2), place(1, 0, 'open'))))).toEqual(['read']);
    expect(await broken(run(seeing(body(1, 2, 0, 'smiling'))))).toEqual(['read']);
  });

  test.each([
    ['the corner of a square', { kind: 'grid' }, at(2, 2), true],
    ['no corner on a plane', { kind: 'plane' }, at(2, 2), false],
    ['the rim of a circle', { kind: 'plane' }, at(-2), true],
    ['one room', terrain(['111']), at(2), true],
    ['no other room', terrain(['112']), at(2), false],
    ['no other copy', terrain(['11'], { period: 2 }), at(2), false],
    [
      'two hops',
      {
        kind: 'network',
        nodes: [...'abcd'],
        edges: [
          [0, 1],
          [3, 1],
        ],
      },
      at(3),
      true,
    ],
    [
      'no three hops',
      {
        kind: 'network',
        nodes: [...'abcd'],
        edges: [
          [0, 2],
          [2, 3],
          [3, 1],
        ],
      },
      at(1),
      false,
    ],
  ])('sight takes in %s', async (_name, space, other, seen) => {
    const run = (turns) =>
      Script.start([at(0), other], { space })
        .take(0, turns)
        .reach(1);
    const mutual = { 0: seeing(body(1, other.x, other.y)), 1: seeing(body(0, 0)) };
    expect(await broken(run(mutual))).toEqual(seen ? [] : ['read']);
    expect(await broken(run({ 0: {}, 1: {} }))).toEqual(seen ? ['read'] : []);
  });

  test('a view that is right, but was released before what it shows was committed', async () => {
    const script = neighbours({ mode: 'oracle' })
      .take(0, { 0: greet[0] })
      .release(1, 0)
      .take(0, { 1: { ...greet[1], face: 'smiling' } })
      .commit(1, { 0: seeing(body(1, 2, 0, 'smiling')) });
    expect(await broken(script)).toEqual(['order']);
  });

  test('steps that only some have taken are checked too', async () => {
    const run = (view) =>
      Script.start([at(0), at(50)])
        .take(0, { 0: {} })
        .take(1, { 0: view });
    expect(await broken(run({}))).toEqual([]);
    expect(await broken(run(seeing(body(1, 50))))).toEqual(['read']);
  });
});

describe('promises', () => {
  const resting = (first = {}, second = {}) =>
    neighbours({ mode: 'lookahead' })
      .take(0, { 0: { ...greet[0], restUntil: 3, ...first }, 1: { ...greet[1], ...second } })
      .reach(1);
  const alone = { 1: greet[1] };

  test('a rester is run when due, and not before', async () => {
    const rested = () => resting().take(1, alone).take(2, alone);
    expect(await broken(rested().take(3, greet).reach(4))).toEqual([]);
    expect(await broken(rested().take(3, alone).reach(4))).toEqual(['promise']);
    expect(await broken(resting().take(1, greet).reach(2))).toEqual(['promise']);
  });

  test('a change in sight wakes it, and a write that changes nothing does not', async () => {
    const smiled = () => resting({}, { face: 'smiling' });
    const woken = { ...alone, 0: seeing(body(1, 2, 0, 'smiling')) };
    expect(await broken(smiled().take(1, woken).reach(2))).toEqual([]);
    expect(await broken(smiled().take(1, alone).reach(2))).toEqual(['promise']);
    expect(
      await broken(
        resting({}, { writes: [{ at: at(1) }] })
          .take(1, alone)
          .reach(2),
      ),
    ).toEqual([]);
  });

  test('an outcome wakes it', async () => {
    expect(await broken(resting({ outcome: null }).take(1, greet).reach(2))).toEqual([]);
    expect(await broken(resting({ outcome: null }).take(1, alone).reach(2))).toEqual(['promise']);
  });

  test('mail wakes those whom it names, where it finds them', async () => {
    const told = (fields) =>
      resting().intervene(0, { kind: 'tell', step: 1, message: 1, ...fields });
    const reading = { ...alone, 0: { ...greet[0], mail: [0] } };
    const within = [{ x: 0, y: 0, width: 2, height: 1 }];
    expect(await broken(told({ within }).take(1, reading).reach(2))).toEqual([]);
    expect(
      await broken(
        told({ to: ['Bo'], within })
          .take(1, alone)
          .reach(2),
      ),
    ).toEqual([]);
    expect(
      await broken(
        told({ to: ['Ada'] })
          .take(1, alone)
          .reach(2),
      ),
    ).toEqual(['promise']);
    expect(await broken(told({}).take(1, reading).reach(2))).toEqual(['mail']);
  });

  test('nobody rests and moves at once', async () => {
    expect(await broken(resting({ move: at(1) }))).toEqual(['promise']);
  });
});

describe('interventions', () => {
  const applied = (step) => ({ kind: 'applied', step, index: 0 });
  const joining = () =>
    Script.start([at(0)]).intervene(
      0,
      { kind: 'join', step: 0, member: { name: 'Bo', at: at(2) } },
      1,
    );
  const leaving = () => neighbours().intervene(0, { kind: 'leave', step: 0, name: 'Bo' }, 1);

  test('a newcomer is seen, and acts, from the next step', async () => {
    const joined = () => joining().add(applied(0)).take(0, { 0: {}, 1: null }).reach(1);
    expect(await broken(joined().take(1, greet).reach(2))).toEqual([]);
    expect(await broken(joined().take(1, { 0: greet[0], 1: null }).reach(2))).toEqual(['promise']);
  });

  test('a leaver is seen in its step, but not run', async () => {
    const left = (turn) =>
      leaving()
        .add(applied(0))
        .take(0, { 0: greet[0], 1: turn })
        .reach(1)
        .take(1, { 0: {} })
        .reach(2);
    expect(await broken(left(null))).toEqual([]);
    expect(await broken(left(greet[1]))).toEqual(['promise']);
  });

  test('each is applied once', async () => {
    const run = (script) => broken(script.take(0, { 0: {}, 1: null }).reach(1));
    expect(await run(joining())).toEqual(['intervention']);
    expect(await run(joining().add(applied(0), applied(0)))).toEqual(['intervention']);
  });
});

describe('locality', () => {
  const walled = ['.#.', '...'];
  test.each([
    ['a move within speed', {}, { move: at(1, 1) }, []],
    ['a move beyond it', {}, { move: at(2) }, ['locality']],
    ['a move between tiles', {}, { move: at(0.5) }, ['locality']],
    ['a far claim', {}, { claims: [{ at: at(0, 2), intent: 1 }] }, ['locality']],
    ['a far write', {}, { writes: [{ at: at(-2), thing: 1 }] }, ['locality']],
    ['a corner on a plane', { space: { kind: 'plane' } }, { move: at(1, 1) }, ['locality']],
    ['a move into a wall', { space: terrain(walled) }, { move: at(1) }, ['locality']],
    ['a move off the map', { space: terrain(walled) }, { move: at(-1) }, ['locality']],
    ['a corner along rows', { space: terrain(walled) }, { move: at(1, 1) }, ['locality']],
    ['a diagonal', { space: terrain(walled, { diagonal: true }) }, { move: at(1, 1) }, []],
    ['a jump over a wall', { space: terrain(walled), speed: 3 }, { move: at(2) }, ['locality']],
    ['a walk round it', { space: terrain(walled), speed: 4 }, { move: at(2) }, []],
    ['a step off a wall', { space: terrain(['#.']) }, { move: at(1), writes: [{ at: at(0) }] }, []],
  ])('%s', async (_name, geometry, turn, rules) => {
    expect(
      await broken(
        Script.start([at(0)], geometry)
          .take(0, { 0: turn })
          .reach(1),
      ),
    ).toEqual(rules);
  });
});

describe('replies and commits', () => {
  const one = () => Script.start([at(0)]);
  const asked = { 0: { calls: ['k'] } };

  test('a call has one earlier reply', async () => {
    expect(await broken(one().reply(0, 0, 'k').take(0, asked))).toEqual([]);
    expect(await broken(one().take(0, asked).reply(0, 0, 'k'))).toEqual(['reply']);
    expect(await broken(one().reply(1, 0, 'k').take(0, asked))).toEqual(['reply']);
    expect(await broken(one().reply(0, 0, 'k').reply(0, 0, 'k').take(0, asked))).toEqual(['reply']);
  });

  test.each([
    ['released again after a resume', one().release(0, 0).open().take(0, { 0: {} }), []],
    ['never released', one().commit(0, { 0: {} }), ['commit']],
    ['released before a resume', one().release(0, 0).open().commit(0, { 0: {} }), ['commit']],
    ['committed twice', one().take(0, { 0: {} }).moves(['commit', 0, 0]), ['commit']],
    ['acted twice', one().take(0, { 0: {} }).reach(1).take(0, { 0: {} }), ['commit']],
    ['acted with no commit', one().add({ kind: 'acted', step: 0, agent: 0, saw: 0 }), ['commit']],
    [
      'skipped',
      one()
        .take(0, { 0: { restUntil: 5 } })
        .take(5, { 0: {} }),
      ['commit'],
    ],
  ])('a step %s', async (_name, script, rules) => {
    expect(await broken(script)).toEqual(rules);
  });
});

describe('spacing', () => {
  const ahead = (distance, steps, options = {}) => {
    const script = Script.start([at(0), at(distance)], options);
    for (let step = 0; step < steps; step++) script.take(step, { 0: {} });
    return script;
  };

  test('neighbours at one step go together, to the tile', async () => {
    expect(await broken(ahead(4, 1))).toEqual([]);
    expect(await broken(ahead(3, 1))).toEqual(['coupled']);
  });

  test('a laggard blocks, to the tile', async () => {
    expect(await broken(ahead(7, 4))).toEqual([]);
    expect(await broken(ahead(6, 4))).toEqual(['blocked']);
    expect(await broken(ahead(6, 5))).toEqual(['blocked', 'valid-state']);
  });

  test('a speed above the radius widens the rules', async () => {
    expect(await broken(ahead(7, 1, { radius: 1, speed: 3 }))).toEqual([]);
    expect(await broken(ahead(6, 1, { radius: 1, speed: 3 }))).toEqual(['coupled']);
  });

  test('the oracle keeps no distance', async () => {
    expect(await broken(ahead(3, 9, { mode: 'oracle' }))).toEqual([]);
  });

  describe('in lookahead', () => {
    const mode = 'lookahead';
    const caughtUp = (script) => broken(script.take(0, { 1: {} }));

    test('a laggard who acts must have been out of reach, to the tile', async () => {
      expect(await caughtUp(ahead(6, 3, { mode }))).toEqual([]);
      expect(await caughtUp(ahead(6, 4, { mode }))).toEqual(['contact']);
    });

    test('walls and rooms count', async () => {
      // Ada sees the top three tiles of her room, and Bo has six tiles to walk to the nearest.
      const space = terrain(['1#2', '1#2', '1#2', '112']);
      expect(await caughtUp(ahead(2, 5, { mode, space }))).toEqual([]);
      expect(await caughtUp(ahead(2, 6, { mode, space }))).toEqual(['contact']);
    });

    test('one who rests holds nobody back, until it turns out to act', async () => {
      const run = (restUntil) => {
        const script = Script.start([at(0), at(4)], { mode }).take(0, { 0: {}, 1: { restUntil } });
        for (let step = 1; step <= 9; step++) script.take(step, { 0: {} });
        return broken(script.take(restUntil, { 1: {} }));
      };
      expect(await run(9)).toEqual([]);
      expect(await run(8)).toEqual(['contact']);
    });

    test('neighbours who cannot move may be one step apart, and not two', async () => {
      const still = () => neighbours({ mode, speed: 0 }).take(0, { 0: greet[0] });
      expect(await broken(still().take(0, { 1: greet[1] }))).toEqual([]);
      expect(await broken(still().take(1, { 0: greet[0] }).take(0, { 1: greet[1] }))).toEqual([
        'contact',
      ]);
    });
  });
});
