import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { checkArchive, loadArchive } from '../../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../../src/analysis/archive/save.js';
import { readStudy } from '../../../../src/experiments/study/file.js';
import { startStudy } from '../../../../src/experiments/study/start.js';
import { rebuildStudy } from '../../../../src/experiments/study/stored.js';
import { defineMeasure, z } from '../../../../src/index.js';
import { History } from '../../../../src/runtime/history.js';
import { refusal } from '../../../infra/files/write.js';
import { scratch } from '../../../support/scratch.js';
import { files } from '../../api/worlds.js';

/** Each saver gains a coin in each step, and ten for a letter. */
const WORLD = `import { defineMeasure, defineWorld, InputError, z } from 'metropolis';
export default defineWorld({
  name: 'savers', steps: 3,
  members: [0, 1, 2, 3].map((id) => ({ name: 'S' + id, attributes: { side: id < 2 ? 'east' : 'west' } })),
  agents: {
    saver({ state, view, note }) {
      note({ topic: 'deposit', text: '', data: { rows: [{ coins: 1 }, { coins: 10 * view.mail.length }] } });
      return { state: (state ?? 0) + 1 + 10 * view.mail.length };
    },
  },
  measures: {
    rich: defineMeasure({
      options: z.object({ over: z.number(), tag: z.string().transform((tag) => tag.split('-')).optional() }),
      description: ({ over }) => 'The share with over ' + over + ' coins.',
      unit: 'share',
      check({ where }, { over }) {
        if (over < 0) throw new InputError(where + ': nobody has debts.');
      },
      async read(run, { over }) {
        const changes = [];
        for await (const change of run.changes('state')) if (change.value > over) changes.push(change);
        return run.share(changes);
      },
    }),
    wealthy: { measure: 'rich', over: 5 },
  },
});`;

const studyWith = (measures) =>
  files({
    'study.yaml': `scenario: world.js
seeds: 2
assign: { arms: [paid, unpaid], control: unpaid }
conditions:
  - { name: quiet }
  - { name: bonus, interventions: [{ do: tell, step: 1, where: { arm: paid }, message: Bonus }] }
analysis: { subgroups: [side] }
measures:
${measures.map((one) => `  - ${one}\n`).join('')}`,
    'world.js': WORLD,
  });

const deposits = defineMeasure({
  options: z.object({ times: z.number().default(1) }),
  description: 'The coins that an agent put by.',
  unit: 'coins',
  async read(run, { times }) {
    const byAgent = new Map();
    for await (const { agent, data } of run.notes('deposit'))
      byAgent.set(agent, (byAgent.get(agent) ?? 0) + times * data.coins);
    return { byAgent };
  },
});
const richest = defineMeasure({
  description: 'The largest purse after one step.',
  unit: 'coins',
  read: async (run) => Math.max(...(await run.values('state', 1)).values()),
});

describe("a world's and a program's own measures", () => {
  const store = createMemoryStore();
  let result;
  beforeAll(async () => {
    const listed = [
      '{ measure: rich, over: 2, tag: a-b }',
      '{ measure: wealthy }',
      '{ measure: deposits, times: 2 }',
    ];
    const study = await readStudy(studyWith(listed), { deposits, richest });
    result = await (await startStudy(store, study)).done;
  });

  test('take options, and get arms, subgroups and curves', () => {
    expect(result.runs.at(-1)).toMatchObject({
      values: { rich: 1, wealthy: 0.5, deposits: 16, richest: 1 },
      n: { rich: 4, wealthy: 4, deposits: 4, richest: 1 },
    });
    expect(result.topics[1].description).toBe('The share with over 5 coins.');
    const direct = result.effects.filter(({ kind, cell }) => kind === 'direct' && cell === 1);
    const overall = direct.filter(({ subgroup }) => !subgroup);
    expect(overall.map(({ topic, estimate }) => [topic, estimate.mean])).toEqual([
      ['rich', 0],
      ['wealthy', 1],
      ['deposits', 20],
    ]);
    const inEast = result.effects.filter(({ subgroup }) => subgroup?.value === 'east');
    expect(inEast.map(({ topic }) => topic)).toContain('deposits');
    const curve = result.courses.find(({ topic }) => topic === 'wealthy').cells[1];
    expect(curve.map(({ mean }) => mean)).toEqual([0, 0, 0.5, 0.5]);
  });

  test('leave no function in the log', async () => {
    const { started } = await History.open(store, result.runs[0].runId);
    expect(started.measures).toEqual({ wealthy: { measure: 'rich', over: 5 } });
  });

  test('are reported again from an archive, once its code is trusted', async () => {
    const out = join(scratch(), 'study.metropolis');
    await saveArchive(store, 'study', { out });
    const other = createMemoryStore();
    await loadArchive(other, await checkArchive(out), {});
    await expect(rebuildStudy(other, 'study')).rejects.toThrow('--trust-code');
    const again = await rebuildStudy(other, 'study', { trustCode: true });
    for (const part of ['runs', 'effects', 'courses', 'warnings'])
      expect(again[part]).toEqual(result[part]);
  });
});

test.each([
  ['{ measure: rich, over: lots }', /study.yaml:9:\d+: .*over is "lots", but must be a number/],
  ['{ measure: rich, ovre: 1 }', /study.yaml:9:\d+: .*Did you mean "over"/],
  ['{ measure: ritch }', /study.yaml:9:\d+: .*Did you mean "rich"/],
  ['{ measure: wealthy, over: -1 }', /measure "wealthy": nobody has debts/],
  ['{ measure: spread, phrase: "?!" }', /study.yaml:9:\d+: .*no word in it/],
])('%s is refused before any run', async (entry, message) => {
  expect(await refusal(readStudy(studyWith([entry])))).toMatch(message);
});

test.each([
  [() => NaN, /"odd" gave no number/],
  [() => ({ mean: 1 }), /"odd" gave no value/],
  [() => ({ byAgent: new Map([['S0', 1]]) }), /indexes into run.members/],
  [(run) => run.nothing(), /measure "odd" failed on run "study.quiet.s\d"/],
])('a faulty measure is named: %s', async (read, message) => {
  const odd = defineMeasure({ description: 'Odd.', unit: 'coins', read });
  const study = await readStudy(studyWith([]), { odd });
  const live = await startStudy(createMemoryStore(), { ...study, cells: study.cells.slice(0, 1) });
  await expect(live.done).rejects.toThrow(message);
});
