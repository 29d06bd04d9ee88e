import { beforeEach, describe, expect, test } from '@jest/globals';
import { InputError, openStore } from '../../../src/index.js';
import { files, pairFile } from './worlds.js';

let store;
let warnings;
beforeEach(async () => {
  warnings = [];
  store = await openStore(':memory:', { warn: (message) => warnings.push(message) });
});

/** A world whose agents hold `value` as their state. */
const holding = (value, signature, preamble = '') =>
  files({
    'sim.ts': pairFile(`() => ({ state: ${value} })`, preamble).replace(
      /export default (.*);$/s,
      `export default ${signature} => ($1);`,
    ),
  });

async function stateOf(scenario, overrides, options = {}) {
  const { runId } = await store.run({ scenario, overrides }, options);
  expect((await store.replay(runId)).difference).toBeUndefined();
  return (await store.states(runId)).get('Ash');
}

async function refusalOf(scenario, overrides) {
  const error = await store.run({ scenario, overrides }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

describe('declared parameters', () => {
  const scenario = holding(
    'params',
    '({ params })',
    `import { z } from 'metropolis';
    export const parameters = z.object({
      fine: z.boolean().default(true),
      country: z.string().default('se'),
      maxRounds: z.int().min(1).default(10),
      matching: z.enum(['partners', 'strangers']).default('partners'),
    });`,
  );

  test('have their defaults, and are read by their types', async () => {
    const defaults = { fine: true, country: 'se', maxRounds: 10, matching: 'partners' };
    expect(await stateOf(scenario)).toEqual(defaults);
    const given = { fine: 'no', country: 'no', max_rounds: '3', matching: 'Strangers' };
    const meant = { fine: false, country: 'no', maxRounds: 3, matching: 'strangers' };
    expect(await stateOf(scenario, given)).toEqual(meant);
    expect(warnings).toEqual([]);
  });

  test('leave `steps` to set the length of the run', async () => {
    expect((await store.run({ scenario, overrides: { steps: 2 } })).steps).toBe(2);
  });

  test.each([
    [{ fien: false }, /sim\.ts.*fien is not a known key. Did you mean "fine"/],
    [{ fine: 'maybe' }, /fine is "maybe", but must be true or false/],
    [{ maxRounds: 0 }, /maxRounds is 0/],
    [{ matching: 'random' }, /one of partners, strangers/],
    [{ agents: 7 }, /makes 2 members, and not 7/],
  ])('refuse %j', async (overrides, message) => {
    expect(await refusalOf(scenario, overrides)).toMatch(message);
  });
});

describe('a file that declares none', () => {
  const SPREAD = '({ overrides }, all = { fine: true, ...overrides })';

  test.each([
    ['at load', 'fine', '({ overrides: { fine = true } })'],
    ['in a turn', 'overrides.fine', '({ overrides })'],
    ['by a spread', 'all.fine', SPREAD],
  ])('reads "no" as false, and refuses a typo, where it reads %s', async (_, value, signature) => {
    const scenario = holding(value, signature);
    expect(await stateOf(scenario, { fine: 'no' })).toBe(false);
    // Once from the run, and once from its replay.
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining('"fine: no" is read as false')));
    expect(await refusalOf(scenario, { fien: false })).toMatch('never reads "fien"');
  });

  test('refuses a field of the world that it does not take from the overrides', async () => {
    const scenario = holding('fine', '({ overrides: { fine = true } })');
    expect(await refusalOf(scenario, { radius: 3 })).toMatch('never reads "radius"');
  });

  test('cannot take `params`', async () => {
    const scenario = holding('params', '({ params })', 'export const parameters = { fine: true };');
    expect(await refusalOf(scenario)).toMatch('export const parameters = z.object');
  });
});

test('`runRandom` follows the seed of the run, and `random` does not', async () => {
  const signature = '({ random, runRandom }, draws = [random.next(), runRandom.next()])';
  const scenario = holding('draws', signature);
  const draws = [];
  for (const seed of [undefined, 1, 2]) draws.push(await stateOf(scenario, {}, { seed }));
  expect(draws[0]).toEqual(draws[1]);
  expect(draws[2][0]).toBe(draws[1][0]);
  expect(draws[2][1]).not.toBe(draws[1][1]);
});

test('an institution is no agent to `agents`, or to the summary', async () => {
  const members =
    "members: [{ name: 'Ash', at: { x: 0, y: 0 } }, { name: 'Bank', institution: true }]";
  const scenario = files({ 'sim.ts': pairFile('() => ({})', '', members) });
  expect((await store.run({ scenario, agents: 1 })).agents).toBe(1);
});
