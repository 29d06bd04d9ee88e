import type { Kafka } from 'kafkajs';
import type { Order, WorkerLink } from '../../../actors/ports/bus.js';
import { realClock } from '../../clock/real.js';
import { shardAssigner } from './assigner.js';
import { ordersTopic, reportsTopic, shardOfPartition, type RunTopics } from './topics.js';
import { Lease } from './lease.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';
import type { KafkaSettings } from './settings.js';
import { Supervisor } from './supervisor.js';

export interface WorkerLinkOptions {
  readonly warn: (message: string) => void;
  /** Called at each change of the shards that this worker is sure to own, before their orders. */
  readonly onShards: (shards: ReadonlySet<number>) => void;
}

export interface KafkaWorkerLink extends WorkerLink {
  /** Whether the shards last announced are still owned. If not, `onShards` has been told. */
  holdsShards(): boolean;
  /** Resolves once the broker has every report sent so far. */
  flushed(): Promise<void>;
  /** Sends what is left, and then hands the shards to the other workers. */
  close(): Promise<void>;
}

/** A new owner reads again what came since the last commit, which does no harm. */
const COMMIT_GAP_MS = 1000;

/** A worker's end. It waits for the topics, and for a broker that is away. */
export function openWorkerLink(
  settings: KafkaSettings,
  topics: RunTopics,
  { warn, onShards }: WorkerLinkOptions,
): KafkaWorkerLink {
  const topic = ordersTopic(topics).name;
  const sender = new Sender(reportsTopic(topics));
  const lease = new Lease(realClock, settings.sessionTimeoutMs, onShards);
  const receiver = new Receiver<Order>(topic, warn, () => lease.holds());

  function consume(kafka: Kafka): Promise<never> {
    const consumer = receiver.consumerOf(kafka, {
      groupId: `${topics.name}.workers`,
      partitionAssigners: [shardAssigner(topic, topics.shards, () => lease.assigned)],
      sessionTimeout: settings.sessionTimeoutMs,
      rebalanceTimeout: 2 * settings.sessionTimeoutMs,
    });
    consumer.on(consumer.events.GROUP_JOIN, ({ payload: { memberId, memberAssignment } }) => {
      const shards = new Set(memberAssignment[topic]?.map(shardOfPartition));
      receiver.forgetPositions();
      receiver.buffer.keep(shards);
      lease.joined(memberId, shards);
    });
    let committedMs = 0;
    consumer.on(consumer.events.HEARTBEAT, () => {
      lease.beat();
      if (performance.now() - committedMs < COMMIT_GAP_MS) return;
      committedMs = performance.now();
      const positions = receiver.positions();
      receiver.forgetPositions();
      if (positions.length > 0) consumer.commitOffsets(positions).catch(() => {});
    });
    return receiver.serve(consumer);
  }

  const supervisor = new Supervisor(settings, warn);
  supervisor.keepRunning((kafka) => sender.serve(kafka));
  supervisor.keepRunning(consume);
  return {
    send: (report) => sender.send(report),
    listen: (receive) => receiver.listen(receive),
    holdsShards: () => lease.holds(),
    flushed: () => sender.flushed(),
    async close() {
      await supervisor.close(() => sender.flushed().then(() => receiver.leave()));
      lease.close();
    },
  };
}
