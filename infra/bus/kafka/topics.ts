import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin } from 'kafkajs';
import { BANDS } from '../../../actors/ports/bus.js';
import { discoverBrokers, withAdmin } from './connection.js';
import type { KafkaSettings } from './settings.js';

/** A run's two topics and its consumer groups. Workers share its shards. */
export interface RunTopics {
  readonly name: string;
  readonly shards: number;
}

/** It has a partition for each band and shard. */
export interface KafkaTopic {
  readonly name: string;
  readonly shards: number;
}

/** Few, since one scheduler reads all reports and each partition adds to the cost of every fetch. */
const REPORT_SHARDS = 2;
export const MAX_BATCH_BYTES = 2 ** 20;
/** Events are kept in the store, so a topic need only outlast an outage. */
const RETENTION_MS = 3_600_000;
const DEFAULT_REPLICAS = 3;
const CREATE_TIMEOUT_MS = 30_000;

/** The random part keeps apart runs of one name in different stores. */
export function newRunTopics(runId: string, shards: number): RunTopics {
  const label = runId.replace(/[^A-Za-z0-9-]/g, '-').slice(0, 80);
  return { name: `metropolis.${label}.${randomBytes(6).toString('hex')}`, shards };
}

export const ordersTopic = ({ name, shards }: RunTopics): KafkaTopic => ({
  name: `${name}.orders`,
  shards,
});
export const reportsTopic = ({ name }: RunTopics): KafkaTopic => ({
  name: `${name}.reports`,
  shards: REPORT_SHARDS,
});
export const shardOf = (agent: number, { shards }: RunTopics | KafkaTopic): number =>
  agent % shards;
export const partitionOf = (shard: number, band: number): number => shard * BANDS + band;
export const shardOfPartition = (partition: number): number => Math.floor(partition / BANDS);

/** Creates the topics that are missing, and names them once every partition has a leader. */
export function createTopics(
  settings: KafkaSettings,
  run: RunTopics,
  signal?: AbortSignal,
): Promise<string[]> {
  const wanted = [ordersTopic(run), reportsTopic(run)];
  const create = async (admin: Admin): Promise<string[]> => {
    const brokers = await discoverBrokers(settings, admin);
    const replicationFactor = settings.replicas ?? Math.min(brokers, DEFAULT_REPLICAS);
    const configEntries = configurationFor(replicationFactor);
    const existing = await admin.listTopics();
    const topics = wanted
      .filter(({ name }) => !existing.includes(name))
      .map(({ name, shards }) => ({
        topic: name,
        numPartitions: shards * BANDS,
        replicationFactor,
        configEntries,
      }));
    if (topics.length === 0) return [];
    // kafkajs's own wait gives up when a KRaft broker does not know the topic yet.
    await admin.createTopics({ topics, waitForLeaders: false, timeout: CREATE_TIMEOUT_MS });
    for (const deadline = Date.now() + CREATE_TIMEOUT_MS; ; await sleep(50)) {
      try {
        for (const { name } of wanted) await admin.fetchTopicOffsets(name);
        return topics.map(({ topic }) => topic);
      } catch (error) {
        if (Date.now() > deadline || signal?.aborted) throw error;
      }
    }
  };
  return withAdmin(settings, create, signal);
}

function configurationFor(replicas: number): { name: string; value: string }[] {
  return Object.entries({
    'retention.ms': RETENTION_MS,
    'segment.ms': RETENTION_MS / 2,
    'max.message.bytes': MAX_BATCH_BYTES,
    'cleanup.policy': 'delete',
    // Writes go on while one replica is down.
    'min.insync.replicas': Math.max(1, replicas - 1),
  }).map(([name, value]) => ({ name, value: String(value) }));
}

export function deleteTopics(settings: KafkaSettings, run: RunTopics): Promise<void> {
  const isOurs = (name: string): boolean => name.startsWith(`${run.name}.`);
  return withAdmin(settings, async (admin) => {
    const topics = (await admin.listTopics()).filter(isOurs);
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: CREATE_TIMEOUT_MS });
    const groups = (await admin.listGroups()).groups.map(({ groupId }) => groupId).filter(isOurs);
    // A group that still lists a dead member is refused. It has no offsets now, so Kafka drops it.
    for (const group of groups) await admin.deleteGroups([group]).catch(() => {});
  });
}
