import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Kafka } from 'kafkajs';
import type { Report, SchedulerLink } from '../../../actors/ports/bus.js';
import { createTopics, ordersTopic, reportsTopic, type RunTopics } from './topics.js';
import { withAdmin } from './connection.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';
import type { KafkaSettings } from './settings.js';
import { Supervisor } from './supervisor.js';

export interface SchedulerLinkOptions {
  readonly warn: (message: string) => void;
  /** For a scheduler that takes over: reports from before this time are skipped. */
  readonly sinceMs?: number;
  /** Asked before deleted topics are made again, which a fenced scheduler must not do. */
  readonly isInCharge?: () => Promise<boolean>;
}

export interface KafkaSchedulerLink extends SchedulerLink {
  /** Resolves once all reports that the broker has now have been delivered, or it gives up. */
  catchUp(): Promise<void>;
  close(): Promise<void>;
}

const CATCH_UP_MS = 30_000;

/** The scheduler's end, which alone creates the topics. Throws if Kafka cannot be reached. */
export async function openSchedulerLink(
  settings: KafkaSettings,
  topics: RunTopics,
  { warn, sinceMs, isInCharge }: SchedulerLinkOptions,
): Promise<KafkaSchedulerLink> {
  const topic = reportsTopic(topics).name;
  const sender = new Sender(ordersTopic(topics));
  const receiver = new Receiver<Report>(topic, warn);
  await createTopics(settings, topics);
  if (sinceMs !== undefined) {
    receiver.skipTo(
      await withAdmin(settings, (admin) => admin.fetchTopicOffsetsByTimestamp(topic, sinceMs)),
    );
  }

  const supervisor = new Supervisor(settings, warn, async (signal) => {
    if (isInCharge && !(await isInCharge())) return;
    if ((await createTopics(settings, topics, signal)).includes(topic)) receiver.forgetPositions();
  });
  const consume = (kafka: Kafka): Promise<never> => {
    // A group of one, new each time: no dead or frozen predecessor can hold up its partitions.
    const groupId = `${topics.name}.scheduler.${randomBytes(4).toString('hex')}`;
    const consumer = receiver.consumerOf(kafka, { groupId, sessionTimeout: 60_000 });
    return receiver.serve(consumer, receiver.positions());
  };
  supervisor.keepRunning((kafka) => sender.serve(kafka));
  supervisor.keepRunning(consume);

  return {
    send: (order) => sender.send(order),
    listen: (receive) => receiver.listen(receive),
    async catchUp() {
      const [signal, deadline] = [supervisor.closed, performance.now() + CATCH_UP_MS];
      const readEnds = () => withAdmin(settings, (admin) => admin.fetchTopicOffsets(topic), signal);
      let ends;
      while (!signal.aborted && performance.now() < deadline) {
        ends ??= await readEnds().catch(() => undefined);
        if (ends && receiver.reaches(ends)) return;
        await sleep(10);
      }
    },
    close: () => supervisor.close(() => receiver.leave()),
  };
}
