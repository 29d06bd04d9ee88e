import { expect, test } from '@jest/globals';
import { replayRun } from '../../src/runtime/replay.js';
import { runPlatform, RUMOUR } from '../src/worlds/platform/fixtures.js';
import { services } from '../support/services.js';

test('ten users post and react on a real model, and replay without it', async () => {
  const { llm, model } = services();
  const scenario = {
    ...{ agents: 10, steps: 4, activity: 0.4, follows: 5, feedSize: 2 },
    interventions: [{ do: 'seed-post', who: ['user1', 'user2'], text: RUMOUR }],
  };
  const { store, summary, posts, reactions, history, calls } = await runPlatform(
    scenario,
    {},
    { models: { url: llm, model } },
  );
  const fallbacks = (await history.all({ kinds: ['noted'] })).filter(
    ({ topic }) => topic === 'fallback',
  );
  expect(fallbacks.length / (await calls()).length).toBeLessThan(0.25);
  expect(posts.filter(({ source, kind }) => source === 'model' && kind !== 'repost')).not.toEqual(
    [],
  );
  expect(reactions).not.toEqual([]);
  expect(await replayRun(store, summary.runId, {})).toMatchObject({
    digest: summary.digest,
    llmCalls: 0,
  });
}, 600_000);
