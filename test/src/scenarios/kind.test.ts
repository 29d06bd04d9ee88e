import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import { openStore } from '../../../src/index.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { scratch } from '../../support/scratch.js';
import { example, files } from '../api/worlds.js';

const store = await openStore(':memory:');
afterAll(() => store.close());

const pricesOf = async (id) =>
  (await store.notes(id, { topic: 'purchase' })).map(({ step, data }) => [step, data.price]);

describe('the example package', () => {
  test('runs by its name, and forks with its own verb', async () => {
    const base = await store.run(example('world-package/scenario.yaml'), { id: 'market' });
    expect(base).toMatchObject({ status: 'finished', agents: 12, llmCalls: 120 });
    const interventions = example('world-package/price-rise.yaml');
    await store.fork('market', { id: 'dear', at: 5, interventions });

    const prices = await pricesOf('dear');
    expect(prices.filter(([step]) => step > 5).length).toBeGreaterThan(0);
    expect(prices.filter(([step, price]) => price !== (step > 5 ? 6 : 3))).toEqual([]);
    expect((await store.replay('dear')).difference).toBeUndefined();
  });
});

const kindFile = (more = '') => `
  import { defineWorld, defineWorldKind, z } from 'metropolis';
  export default defineWorldKind({
    name: 'counting', steps: 4, fields: z.object({ by: z.int().default(1) }),
    prepare: ({ steps, by }, files) => ({ steps, by, word: files.keep(Buffer.from('up')) }),
    async build({ spec, asset }) {
      const word = Buffer.from(await asset(spec.word)).toString();
      const agent = ({ state }) => ({ state: (state ?? 0) + spec.by, face: word });
      return defineWorld({ name: 'counting', steps: spec.steps, members: [{ name: 'Ash' }], agents: { agent } });
    },
    ${more}
  });`;

const scenarioOf = (text, kind = kindFile()) => files({ 'count.yaml': text, 'kind.ts': kind });

describe('a kind in a file', () => {
  test('is stored with its run, which then needs the file no more', async () => {
    const scenario = scenarioOf('world: ./kind.ts\nby: 2');
    const { digest } = await store.run({ scenario, overrides: { by: 3 } }, { id: 'count' });
    rmSync(join(dirname(scenario), 'kind.ts'));
    expect(await store.fork('count', { at: 2 })).toMatchObject({ digest });
    await store.resume('count', { steps: 5 });
    expect(await store.states('count')).toEqual(new Map([['Ash', 15]]));
  });

  test('runs from an archive only once it is trusted', async () => {
    const { digest } = await store.run(scenarioOf('world: ./kind.ts'), { id: 'sent' });
    const archive = join(scratch(), 'sent.metropolis');
    await store.saveArchive('sent', archive);
    const other = await openStore(':memory:');
    await other.loadArchive(archive);
    await expect(other.replay('sent')).rejects.toThrow('--trust-code');
    expect(await other.replay('sent', { trustCode: true })).toMatchObject({ digest });
    await other.close();
  });

  test.each([
    ['world: platfrom', kindFile(), /no world "platfrom"\. Did you mean "platform"/],
    ['world: lighthouse', kindFile(), /Give town, opinion, .* an installed package, or a path/],
    ['world: ./kynd.ts', kindFile(), /no world ".\/kynd.ts"\. Give a file/],
    ['world: ./kind.ts', 'export default 3', /kind\.ts: It exports no kind of world/],
    ['world: ./kind.ts', kindFile('build: 3'), /needs "build": a function/],
    [
      'world: ./kind.ts',
      kindFile('prepare() {}'),
      /"prepare" of the world "counting" returns nothing/,
    ],
    ['world: ./kind.ts', kindFile('prepare: () => ({ ties: new Map() })'), /"prepare" .* JSON/],
    ['world: ./kind.ts', kindFile('prepare: () => null.by'), /count\.yaml: .*"counting".*null/],
    ['world: ./kind.ts', kindFile('fields: z.object({ seed: z.int() })'), /has a field "seed"/],
    ['world: ./kind.ts\nbi: 2', kindFile(), /count\.yaml:2:1.*Did you mean "by"/],
    ['world: ./kind.ts\nsample: 5', kindFile(), /"sample" is for a table of people/],
  ])('%j is refused with a remedy (%#)', async (text, kind, message) => {
    await expect(prepareWorld({ scenario: scenarioOf(text, kind) })).rejects.toThrow(message);
  });
});

test('a setting can change an entry in the file of interventions of any kind', async () => {
  const scenario = scenarioOf('world: ./kind.ts\ninterventions: news.yaml');
  writeFileSync(join(dirname(scenario), 'news.yaml'), '- { do: tell, message: Rain }');
  const overrides = { 'interventions.0.message': 'Snow' };
  const { interventions } = await prepareWorld({ scenario, overrides });
  expect(interventions).toEqual([
    { step: 0, kind: 'tell', message: 'Snow', description: 'Tell everyone: Snow' },
  ]);
});
