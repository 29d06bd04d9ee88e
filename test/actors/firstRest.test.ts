import { expect, test } from '@jest/globals';
import { defineChannel } from '../../domain/channels/channel.js';
import { defineWorld } from '../../domain/define.js';
import { audit } from '../../src/analysis/audit/audit.js';
import { statusOf } from '../../src/runtime/distributed/status.js';
import { replayRun } from '../../src/runtime/replay.js';
import { forkRun } from '../../src/runtime/start.js';
import { simulate } from '../support/simulate.js';

const news = defineChannel({ name: 'news', delay: 1, writers: 'anyone', keep: { steps: 1 } });
const RESTS = { Ada: 2, Bo: 6, Cy: 6, Di: 99 };

/** Each acts once. Ada's message wakes Bo, an intervention wakes Cy, and Ed does not rest. */
const world = defineWorld({
  name: 'late risers',
  steps: 8,
  channels: [news],
  members: ['Ada', 'Bo', 'Cy', 'Di', 'Ed'].map((name) => ({
    name,
    subscriptions: name === 'Bo' ? ['news'] : [],
  })),
  firstRest: ({ name }) => RESTS[name],
  agents: {
    riser({ view, send }) {
      if (view.self.name === 'Ada') send(news.of(), 'Up.');
      return { restUntil: 99 };
    },
  },
});
const interventions = [{ kind: 'tell', step: 4, to: ['Cy'], message: 'Get up.' }];

test.each(['serial', 'sync', 'metropolis', 'lookahead', 'runahead'])(
  'in %s, a member takes no turn until its first rest ends or it gets mail',
  async (mode) => {
    const { store, history, summary } = await simulate(world, { id: 'base', mode, interventions });
    const acted = await history.all({ kinds: ['acted'] });
    expect(acted.map(({ agent, step }) => `${world.members[agent].name} ${step}`)).toEqual([
      'Ed 0',
      'Ada 2',
      'Bo 3',
      'Cy 4',
    ]);
    const fork = await (await forkRun(store, 'base', { at: 1, world })).done;
    expect(fork.digest).toBe(summary.digest);
    expect((await audit(store, fork.runId)).faults).toEqual([]);
    expect((await audit(store, 'base')).faults).toEqual([]);
    expect((await replayRun(store, 'base', { world })).difference).toBeUndefined();
  },
);

test('one who has only rested has no row in the graph, and `status` still counts it', async () => {
  const { store } = await simulate(world, { id: 'base', interventions });
  const names = (await store.graph('base')).map(({ name }) => name);
  expect(names.sort()).toEqual(['Ada', 'Bo', 'Cy', 'Ed']);
  expect((await statusOf(store, 'base', 0)).counts).toMatchObject({ done: 5, resting: 0 });
});

test('a first rest that ends at no step is refused', async () => {
  await expect(simulate({ ...world, firstRest: () => NaN })).rejects.toThrow(
    /firstRest gave NaN for "Ada"/,
  );
});
