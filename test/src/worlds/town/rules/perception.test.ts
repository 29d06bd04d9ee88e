import { expect, test } from '@jest/globals';
import { hamlet, IN_CAFE, live, resident, SEATED } from './hamlet.js';

/** Whom Ada notices in a little over an hour beside five who stand still. */
async function noticed(settings) {
  const crowd = [1, 2, 3, 4, 5].map((gap) =>
    resident(`Extra ${gap}`, { kind: 'scripted', at: IN_CAFE(gap) }),
  );
  const spec = hamlet([resident('Ada', { at: IN_CAFE(0) }), ...crowd], settings);
  const run = await live(spec, { steps: 400, replies: SEATED });
  return run.memories('observed', 0).flatMap(({ data }) => data.from ?? []);
}

test.each([
  [1, [1]],
  [3, [1, 2, 3]],
  [8, [1, 2, 3, 4, 5]],
])('with an attention of %i, a resident notices the nearest, once', async (attention, seen) => {
  expect(await noticed({ attention })).toEqual(seen);
});

test('a sight that is no longer among those retained is noticed again', async () => {
  expect((await noticed({ retention: 2 })).length).toBeGreaterThan(3);
});
