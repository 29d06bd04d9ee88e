import { join } from 'node:path';
import { describe, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { InputError } from '../../../domain/errors.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import { controlArm, drawArms } from '../../../src/scenarios/assignment.js';
import { loadWorld } from '../../../src/scenarios/build.js';
import { readInterventions } from '../../../src/scenarios/interventions/resolve.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { selectMembers, whereSchema } from '../../../src/scenarios/targets.js';
import { folderWith } from '../worlds/town/scenario/hamlet.js';

jest.spyOn(process.stderr, 'write').mockReturnValue(true);

const membersOf = (rows) => rows.map((attributes, id) => ({ name: `P${id}`, attributes }));

describe('targets', () => {
  const members = [
    ...membersOf([
      { party: 'Green', age: 20, voted: true, mood: -1 },
      { party: 'Red', age: 35, voted: false, mood: 1 },
      { party: 'green', age: 70, voted: true, mood: 0 },
      { party: null, age: null, voted: null, mood: 2 },
    ]),
    { name: 'Bank', institution: true, attributes: { party: 'Green' } },
  ];
  const select = (where) => selectMembers(members, checkValue(where, whereSchema, 'w'), 'here');

  test.each([
    [{ Party: 'GREEN' }, [0, 2]],
    [{ party: ['Red', 'Green'], age: { min: 35 } }, [1, 2]],
    [{ age: { min: 20, max: 35 } }, [0, 1]],
    [{ age: '35' }, [1]],
    [{ mood: -1 }, [0]],
    [{ voted: 'no' }, [1]],
    [{ party: { not: 'Green' } }, [1]],
    [{ party: { missing: true } }, [3]],
    [{ party: { missing: false } }, [0, 1, 2]],
    [{ party: { not: 'Green', missing: true } }, [1, 3]],
  ])('%j', (where, expected) => expect(select(where)).toEqual(expected));

  test.each([
    [{ prty: 'Red' }, 'Did you mean "party"?'],
    [{ party: ['Red', 'Gren'] }, 'there is no value "Gren"'],
    [{ mood: -2 }, 'there is no value "-2"'],
    [{ party: null }, 'is blank'],
    [{ age: { min: null } }, 'is blank'],
    [{}, 'names no attribute'],
    [{ party: { min: 1 } }, 'need numbers'],
    [{ party: 'Red', age: 20 }, 'nobody meets'],
  ])('%j is refused', (where, message) => {
    expect(() => select(where)).toThrow(InputError);
    expect(() => select(where)).toThrow(message);
  });

  test('an intervention reaches those who meet `where` and have not left', async () => {
    const read = (entries) =>
      readInterventions(join(folderWith({ 'i.yaml': entries }), 'i.yaml'), {
        world: {},
        members,
        defaultStep: 0,
      });
    const tell = { do: 'tell', message: 'x', where: { party: 'Green' } };
    const [first, , second, third] = await read([
      tell,
      { do: 'leave', step: 1, where: { age: { min: 65 } } },
      { ...tell, step: 2 },
      { ...tell, step: 2, who: ['P0', 'P1'] },
    ]);
    expect([first.to, second.to, third.to]).toEqual([['P0', 'P2'], ['P0'], ['P0']]);
    await expect(read([{ ...tell, where: null }])).rejects.toThrow('"where" is blank');
    await expect(read([{ do: 'leave' }])).rejects.toThrow('Give names under "who"');
  });
});

describe('arms', () => {
  const draw = (rows, assignment, seed = 1) =>
    drawArms(membersOf(rows), assignment, seed, 'assign');

  test('hold their shares in every stratum to within one cluster, which stays whole', () => {
    const cluster = fc.record({ size: fc.integer({ min: 1, max: 3 }), region: fc.nat(2) });
    const clusters = fc.array(cluster, { minLength: 15, maxLength: 40 });
    fc.assert(
      fc.property(clusters, fc.nat(), (all, seed) => {
        const rows = all.flatMap(({ size, region }, house) => Array(size).fill({ house, region }));
        const shares = { a: 0.2, b: 0.3, control: 0.5 };
        const arms = draw(rows, { arms: shares, strata: ['region'], cluster: 'house' }, seed);
        const armOf = all.map((_, house) => arms[rows.findIndex((row) => row.house === house)]);
        expect(arms).toEqual(rows.map(({ house }) => armOf[house]));
        for (const region of [0, 1, 2]) {
          const own = armOf.filter((_, house) => all[house].region === region);
          for (const [arm, share] of Object.entries(shares))
            expect(
              Math.abs(own.filter((one) => one === arm).length - share * own.length),
            ).toBeLessThan(1);
        }
      }),
      { seed: 15, numRuns: 60 },
    );
  });

  test('are drawn anew for each seed, with the same chance for all, also in a stratum of one', () => {
    const rows = Array.from({ length: 8 }, (_, id) => ({ group: id === 0 }));
    const assignment = { arms: { told: 3, untold: 7 }, strata: ['group'] };
    const draws = Array.from({ length: 2000 }, (_, seed) => draw(rows, assignment, seed));
    for (const id of rows.keys())
      expect(draws.filter((arms) => arms[id] === 'told').length / 2000).toBeCloseTo(0.3, 1);
    expect(draw(rows, assignment, 7)).toEqual(draws[7]);
  });

  test('go only to those who take part', () => {
    const rows = [10, 30, 40].map((age) => ({ age }));
    const arms = draw(rows, { arms: ['a', 'b'], where: { age: { min: 18 } } });
    expect([arms[0], ...arms.slice(1).sort()]).toEqual([null, 'a', 'b']);
  });

  test.each([
    [['untold', 'told'], undefined, 'untold'],
    [['Control', 'union', 'firm'], undefined, 'Control'],
    [['no-label', 'label'], undefined, 'no-label'],
    [['left', 'right'], 'LEFT', 'left'],
  ])('of %j with control %s, the untreated is %s', (arms, control, expected) =>
    expect(controlArm({ arms, control })).toBe(expected),
  );

  test('the untreated arm is not guessed', () =>
    expect(() => controlArm({ arms: ['union', 'firm'] })).toThrow('say which arm'));

  test.each([
    [{ arms: { a: 0.5, b: 0.2 } }, 'add up to 0.7'],
    [{ arms: { a: 0.5 } }, 'from 2 to'],
    [{ arms: ['a', 'A'] }, 'two arms are called'],
    [{ arms: ['a', 'b'], cluster: 'house' }, 'nobody is in the arm'],
    [{ arms: ['a', 'b'], cluster: 'house', strata: ['sex'] }, 'several strata'],
    [{ arms: ['a', 'b'], strata: ['sx'] }, 'Did you mean "sex"?'],
    [{ arms: ['a', 'b'], where: null }, 'names no attribute'],
  ])('%j is refused', (assignment, message) =>
    expect(() =>
      draw(
        ['f', 'm'].map((sex) => ({ house: 1, sex })),
        assignment,
      ),
    ).toThrow(message),
  );

  test("are attributes of a town's members, by household, and reach no profile", async () => {
    const assign = { arms: ['told', 'untold'], cluster: 'household' };
    const [plain, prepared] = [await prepareWorld({}), await prepareWorld({ assign, seed: 3 })];
    expect(prepared).toMatchObject({ seeded: true, seed: 3, source: plain.source });
    const { members } = await loadWorld(prepared);
    const family = members.filter(({ name }) => name.endsWith('Thistlewick'));
    expect(family).toHaveLength(3);
    expect(new Set(family.map(({ attributes }) => attributes.arm)).size).toBe(1);
    expect(new Set(members.map(({ attributes }) => attributes.arm))).toEqual(new Set(assign.arms));
    expect(JSON.stringify(members.map(({ profile }) => profile))).not.toContain('untold');
  });
});
