import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { FOLDERS, hashCode } from '../../../../src/runtime/distributed/codeHash.js';
import { PausableLink } from '../../../../src/runtime/distributed/pausableLink.js';
import { Handover } from '../../../../src/runtime/distributed/handover.js';
import { rankBlockers } from '../../../../src/runtime/distributed/status.js';
import { Stopwatch } from '../../../benchmarks/stopwatch.js';
import { scratch } from '../../../support/scratch.js';

test.each(['domain/deep/rules.js', 'infra/gateway/open.js', 'infra/files/trace/read.js'])(
  'the code hash follows the text of %s, and not its place or line ends',
  (file) => {
    const hashOf = (text) => {
      const root = scratch();
      for (const folder of [...FOLDERS, dirname(file)])
        mkdirSync(join(root, folder), { recursive: true });
      writeFileSync(join(root, file), text);
      return hashCode(root, '.js');
    };
    expect(hashOf('a\r\nb')).toBe(hashOf('a\nb'));
    expect(hashOf('a\nc')).not.toBe(hashOf('a\nb'));
  },
);

test('a blocker is ranked by all who wait for it, also through others', () => {
  const waitsFor = [null, 0, 1, 1, 3, null, 5, 5, 5, null];
  const nodes = waitsFor.map((blockedBy, agent) => ({ agent, blockedBy }));
  expect(rankBlockers(nodes).map(({ agent, directly, inAll }) => [agent, directly, inAll])).toEqual(
    [
      [0, 1, 4],
      [1, 2, 3],
      [5, 3, 3],
      [3, 1, 1],
    ],
  );
});

test('a new owner pays for an agent only once fresh records show no claim on it', async () => {
  const handover = new Handover({ name: 'test', shards: 2 });
  const cleared = [];
  const see = async (others, changes = handover.changes) => {
    handover.saw(others, changes);
    await tick();
    return cleared.toSorted();
  };
  const stale = handover.changes;
  handover.shardsChanged();
  for (const agent of [0, 1, 2]) void handover.cleared(agent).then(() => cleared.push(agent));
  expect(await see([], stale)).toEqual([]);
  expect(await see([{ shards: [1], finishing: [2] }])).toEqual([0]);
  expect(await see([{ shards: [], finishing: [2] }])).toEqual([0, 1]);
  expect(await see([])).toEqual([0, 1, 2]);
});

test('the transport pauses a run by answering a release itself', async () => {
  const [sent, heard] = [[], []];
  const link = new PausableLink({ send: (order) => sent.push(order), listen() {} });
  const release = { type: 'release', agent: 1, step: 2, band: 1 };
  link.listen((reports) => heard.push(...reports));
  link.send(release);
  link.pause('No worker starts.');
  link.send(release);
  await tick();
  expect(sent).toEqual([release]);
  expect(heard).toMatchObject([{ agent: 1, step: 2, reason: 'No worker starts.' }]);
});

test('a round trip lasts from the release until the commit is stored', () => {
  const stopwatch = new Stopwatch();
  const moved = (atMs, ...moves) => [{ kind: 'scheduled', atMs, moves }];
  stopwatch.stored(moved(10, ['release', 0, 4, 5]), 12);
  stopwatch.stored(moved(15, ['commit', 0, 4, 5], ['pass', 1, 4]), 18);
  expect(stopwatch.roundTrips()).toMatchObject({ count: 1, medianMs: 8 });
});
