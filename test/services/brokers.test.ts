import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { Rig, summaryOf } from '../src/runtime/distributed/rig.js';
import { files } from '../src/api/worlds.js';
import { freshDatabase, privateServices } from '../support/services.js';

/** Each player passes on what it read, so the digest depends on every message crossing Kafka. */
const RING = files({
  'ring.ts': `import { defineChannel, defineWorld } from 'metropolis';
    const says = defineChannel({ name: 'says', delay: 1, writers: 'owner', keep: { messages: 1 } });
    const names = Array.from({ length: 12 }, (_, id) => 'Player ' + id);
    async function player({ view: { self }, read, send, model }) {
      const [heard] = await read(says.of(names.at(self.id - 1)));
      const messages = [{ role: 'user', content: heard?.message ?? self.name }];
      send(says.of(self.name), (await model.complete({ purpose: 'say', messages, maxTokens: 9 })).text);
      return {};
    }
    const members = names.map((name) => ({ name }));
    export default defineWorld({ name: 'ring', steps: 30, channels: [says], members, agents: { player } });`,
});
const WORLD = [RING, '--concurrency', '2'];
/** Kafka's own defaults, which the development broker lowers because it is alone. */
const CLUSTER = { 'offsets.topic.replication.factor': 3, 'offsets.topic.num.partitions': 3 };

const nodes = [1, 2, 3].map(() => privateServices().kafka);

test('a run outlasts kill -9 of one of three brokers, which is the only one it was told of', async () => {
  await nodes[0].up(CLUSTER);
  const join = (index) =>
    nodes[index].up({ ...CLUSTER, joins: nodes[0].folder, 'node.id': index + 1 });
  const [second, third] = await Promise.all([join(1), join(2)]);
  const store = await freshDatabase();
  const [rig, observer] = [new Rig(second.kafka, store), new Rig(third.kafka, store)];
  const reference = await rig.json('run', ...WORLD, ...(await rig.startModel('reference')).flags);

  const model = await rig.startModel('three');
  const killed = model.at(reference.llmCalls >> 2, async () => {
    const topics = await observer.topicsOf('three');
    const metadata = await observer.admin((admin) => admin.fetchTopicMetadata({ topics }));
    await nodes[1].down('SIGKILL');
    await sleep(500);
    return metadata.topics.flatMap(({ partitions }) => partitions);
  });
  const run = rig.start(['run', ...WORLD, ...model.flags, '--id', 'three', '--workers', '2']);
  await observer.expectSound(await summaryOf(run), reference.digest);

  const partitions = await killed;
  expect(new Set(partitions.map(({ replicas }) => replicas.length))).toEqual(new Set([3]));
  expect(partitions.map(({ leader }) => leader)).toContain(2);
  expect(model.loggedRepeats).toEqual([]);
  expect(run.output.stderr).not.toMatch('TLS');
}, 300_000);
