import kafkajs, { type PartitionAssigner } from 'kafkajs';
import { BANDS } from '../../../actors/ports/bus.js';
import { partitionOf } from './topics.js';

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;
const NAME = 'MetropolisShards';
const VERSION = 0;

/**
 * Shares the shards evenly. Members keep as many as they can of those that they held, because a
 * shard that moves must have its agents restored.
 */
export function shareShards(shards: number, held: readonly (readonly number[])[]): number[][] {
  const free = new Set(Array.from({ length: shards }, (_, shard) => shard));
  const members = held.map((before) => ({ before, share: [] as number[], quota: 0 }));
  const largestFirst = members.toSorted((a, b) => b.before.length - a.before.length);
  for (const [rank, member] of largestFirst.entries()) {
    member.quota = Math.floor(shards / held.length) + (rank < shards % held.length ? 1 : 0);
    for (const shard of member.before) {
      if (member.share.length < member.quota && free.delete(shard)) member.share.push(shard);
    }
  }
  const rest = [...free];
  return members.map(({ share, quota }) => [...share, ...rest.splice(0, quota - share.length)]);
}

/** Gives all bands of a shard to one member, which then sees all messages of its agents. */
export function shardAssigner(
  topic: string,
  shards: number,
  held: () => Iterable<number>,
): PartitionAssigner {
  const partitionsOf = (shard: number): number[] =>
    Array.from({ length: BANDS }, (_, band) => partitionOf(shard, band));
  return () => ({
    name: NAME,
    version: VERSION,
    protocol: ({ topics }) => ({
      name: NAME,
      metadata: MemberMetadata.encode({
        version: VERSION,
        topics,
        userData: Buffer.from(JSON.stringify([...held()])),
      }),
    }),
    assign({ members }) {
      const before = members.map(
        ({ memberMetadata }) =>
          JSON.parse(MemberMetadata.decode(memberMetadata)!.userData.toString()) as number[],
      );
      const assignments = shareShards(shards, before).map((share, at) => ({
        memberId: members[at]!.memberId,
        memberAssignment: MemberAssignment.encode({
          version: VERSION,
          assignment: { [topic]: share.flatMap(partitionsOf) },
          userData: Buffer.alloc(0),
        }),
      }));
      return Promise.resolve(assignments);
    },
  });
}
