import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parse } from 'csv-parse/sync';
import { blocksOf, PrefixCache } from '../../../infra/gateway/prefixCache.js';
import { describeWithData, sharedData } from '../../support/sharedData.js';
import { ask, call, open, sized, sleep, times } from './calls.js';

const tookMs = ({ timing }) => timing.endedMs - timing.sentMs;
/** A text of a known number of tokens. */
const textOf = (name, tokens) => name.padEnd(4 * tokens, '.');

describeWithData('against measured latencies', () => {
  test.each(['a100', 'h100'])(
    '%s is within 4% on the rows that its fit never saw',
    async (serving) => {
      const heldOut = parse(readFileSync(sharedData('serving', 'latency.csv')), {
        columns: true,
      }).filter(
        (row) =>
          row.Hardware.toLowerCase().includes(serving) &&
          ['256', '1024'].includes(row['Input Output Length']),
      );
      expect(heldOut).toHaveLength(8);
      for (const row of heldOut) {
        const models = open({ serving });
        const length = Number(row['Input Output Length']);
        await Promise.all(
          times(Number(row['Batch Size']), () => models.send(sized(length, length)).answer),
        );
        expect(Math.abs(models.clock.now() / 1000 / row.Latency - 1)).toBeLessThan(0.04);
      }
    },
  );
});

test('rounds grow with the tokens held, also when a new call interrupts them', async () => {
  const models = open({ serving: 'a100' });
  const first = models.send(sized(3000, 400)).answer;
  await sleep(models.clock, 2000);
  await models.send(sized(1000, 50)).answer;

  let nowMs = 3000 * 0.0636;
  let second;
  for (let round = 0; round < 400; round++) {
    if (nowMs >= 2000 && second === undefined) [second, nowMs] = [0, nowMs + 1000 * 0.0636];
    const held = [3000 + round, ...(second < 50 ? [1000 + second++] : [])];
    nowMs += held.reduce((ms, tokens) => ms + 0.0937 + (0.1269 * tokens) / 1000, 14.14);
  }
  expect((await first).timing.endedMs).toBeCloseTo(nowMs, 1);
});

test('a cached start spares its prefill, in whole blocks, and l4 has no cache', async () => {
  const [models, l4] = [open({ serving: 'a100' }), open({})];
  const send = (gateway, text) => ask(gateway, { text, improvise: () => 'Yes.' });
  const start = textOf('Ada', 1000);
  const cold = await send(models, start + textOf('one', 100));
  const warm = await send(models, start + textOf('two', 100));
  const shifted = await send(models, textOf('two', 100) + start);
  expect([cold, warm, shifted].map(({ usage }) => usage.cachedTokens)).toEqual([
    undefined,
    992,
    undefined,
  ]);
  expect(tookMs(cold) - tookMs(warm)).toBeCloseTo(992 * 0.0636, 2);
  await send(l4, start);
  expect((await send(l4, start)).usage.cachedTokens).toBeUndefined();
});

test('a full cache drops the ends of the prompts that were used longest ago', () => {
  const cache = new PrefixCache(160);
  const [a, b, c] = ['a', 'b', 'c'].map((name) =>
    blocksOf(call({ text: textOf(name, 64) }).request),
  );
  for (const blocks of [a, b, a, c]) cache.add(blocks);
  expect([a, b, c].map((blocks) => cache.match(blocks))).toEqual([64, 32, 64]);
});

test('groups that share long texts are routed to where those are cached', async () => {
  const models = open({ serving: 'a100', gpus: 4 });
  // Each replica's cache holds a third of the texts, and each group has a member at home on each.
  const groups = 120;
  const usages = [];
  await Promise.all(
    times(40, async (worker) => {
      for (let index = worker; index < 4 * groups; index += 40) {
        const group = index % groups;
        const agent = 4 * group + Math.floor(index / groups);
        usages.push((await ask(models, { agent, text: textOf(`group ${group}`, 4000) })).usage);
      }
    }),
  );
  const hits = usages.filter(({ cachedTokens }) => cachedTokens > 3900);
  expect(hits.length / (3 * groups)).toBeGreaterThan(0.5);
});
