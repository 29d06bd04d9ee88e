import { setTimeout as sleep } from 'node:timers/promises';
import type { SchedulerLink } from '../../../actors/ports/bus.js';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { InputError, messageOf } from '../../../domain/errors.js';
import { deleteTopics, newRunTopics } from '../../../infra/bus/kafka/topics.js';
import { checkKafka } from '../../../infra/bus/kafka/connection.js';
import { openSchedulerLink } from '../../../infra/bus/kafka/schedulerLink.js';
import { kafkaSettings, type KafkaSettings } from '../../../infra/bus/kafka/settings.js';
import { readEvents } from '../history.js';
import type { OpenConnection, Transport, TransportContext } from '../transport.js';
import { VERSION } from '../../util/version.js';
import { Membership, type SchedulerRecord } from './membership.js';
import { CODE_HASH } from './codeHash.js';
import type { MarkedRelease } from './paidReplies.js';
import { PausableLink } from './pausableLink.js';
import { LocalWorkers } from './localWorkers.js';

export interface KafkaOptions {
  /** Each as `host:port`. */
  readonly brokers: readonly string[];
  /** How many to start on this machine. With 0, the run waits for `metropolis worker`. */
  readonly workers: number;
  readonly storeUrl: string;
}

const RESEND_MS = 2000;
const WATCH_INTERVAL_MS = 1000;
const DRAIN_POLL_MS = 50;
const NO_WORKER_WARNING_MS = 10_000;

/** A new scheduler rereads reports from this long before the log ends, since machines' clocks differ. */
const REREAD_MARGIN_MS = 30_000;
const TAIL_EVENTS = 5000;

/** Agents in worker processes, on any machine that reaches the broker and the store. */
export function kafkaTransport(options: KafkaOptions): Transport {
  const kafka = kafkaSettings(options.brokers.join());
  return {
    remote: true,
    check: () => checkKafka(kafka),
    open: (context) => connect(kafka, options, context),
  };
}

async function connect(
  kafka: KafkaSettings,
  { workers, storeUrl }: KafkaOptions,
  { store, run, settings, warn }: TransportContext,
): Promise<OpenConnection> {
  if (run.setup.source.kind === 'program') {
    throw new InputError(
      'Workers build the world from the store, which cannot hold one that a program made. Run it without Kafka.',
    );
  }
  const membership = new Membership(store, run.id);
  const { scheduler: last } = await membership.read();
  const inherited = last?.state === 'closed' ? undefined : last?.channel;
  const topics = inherited ?? newRunTopics(run.id, Math.max(kafka.shards, workers));
  const term = (await store.count(run.id, { schedulers: 1 })).schedulers!;
  const announce = (state: SchedulerRecord['state']): Promise<void> =>
    membership.putScheduler({
      term,
      state,
      channel: topics,
      code: CODE_HASH,
      version: VERSION,
      settings,
      afterSeq: run.head.seq,
    });
  const isInCharge = async (): Promise<boolean> =>
    (await membership.read()).scheduler?.term === term;

  const sinceMs = inherited && Math.max(0, (await lastWrittenMs(store, run)) - REREAD_MARGIN_MS);
  const kafkaLink = await openSchedulerLink(kafka, topics, { warn, sinceMs, isInCharge });
  const link = new PausableLink(
    (await wasOpened(store, run)) ? kafkaLink : markingFirst(kafkaLink),
  );
  const local = new LocalWorkers(
    { brokers: kafka.brokers.join(), storeUrl, run: run.id },
    warn,
    (reason) => link.pause(reason),
  );
  const watching = new AbortController();

  /** Topics that may hold unlogged replies are left, with their workers, to the next scheduler. */
  async function close(isDrained: boolean): Promise<void> {
    watching.abort();
    if (!isDrained) local.detach();
    await Promise.all([kafkaLink.close(), isDrained && local.stop()]);
    if (!isDrained) return;
    await announce('closed');
    await deleteTopics(kafka, topics).catch((error: unknown) =>
      warn(`The topics ${topics.name}.* are left to delete. ${messageOf(error)}`),
    );
  }

  try {
    await announce('open');
    await local.start(workers);
  } catch (error) {
    await local.stop();
    await close(!inherited);
    throw error;
  }
  void watch(membership, term, link, warn, watching.signal);

  let drained = false;
  return {
    link,
    resendMs: RESEND_MS,
    salvage: inherited && (() => kafkaLink.catchUp()),
    async drain() {
      watching.abort();
      local.stopRestarting();
      await announce('draining');
      for (; ; await sleep(DRAIN_POLL_MS)) {
        const records = await membership.read();
        if (records.scheduler?.term !== term) return;
        if (records.workers.length === 0) break;
      }
      await kafkaLink.catchUp();
      drained = true;
    },
    async close() {
      const isLogged = async (): Promise<boolean> =>
        (await store.find(run.id))?.progress.status !== 'running' && (await isInCharge());
      await close(drained && (await isLogged().catch(() => false)));
    },
  };
}

/** Pauses the run if another scheduler takes over, and warns if it has no worker. */
async function watch(
  membership: Membership,
  term: number,
  link: PausableLink,
  warn: (message: string) => void,
  signal: AbortSignal,
): Promise<void> {
  let warnAtMs = performance.now() + NO_WORKER_WARNING_MS;
  while (!signal.aborted) {
    // An outage of the store is for the scheduler's next transaction to report.
    const records = await membership.read().catch(() => undefined);
    if (records && records.scheduler?.term !== term)
      return link.pause('Another scheduler took over.');
    if (records?.workers.length !== 0) warnAtMs = performance.now() + NO_WORKER_WARNING_MS;
    else if (performance.now() > warnAtMs) {
      warn(
        'No worker serves this run. Start one with: metropolis worker --kafka HOSTS --store URL',
      );
      warnAtMs = Infinity;
    }
    await sleep(WATCH_INTERVAL_MS, undefined, { signal }).catch(() => {});
  }
}

async function wasOpened(store: Store, { id }: RunRecord): Promise<boolean> {
  for await (const page of store.read(id, { kinds: ['opened'] })) if (page.length > 0) return true;
  return false;
}

/** Spares workers a look in the log for each agent's first calls. */
function markingFirst(link: SchedulerLink): SchedulerLink {
  const marked = (release: MarkedRelease): MarkedRelease => ({ isFirst: true, ...release });
  return {
    send: (order) => link.send(order.type === 'release' ? marked(order) : order),
    listen: (receive) => link.listen(receive),
  };
}

/** When the log was last written, or 0 if its tail does not say. */
async function lastWrittenMs(store: Store, { id, head }: RunRecord): Promise<number> {
  const filter = { kinds: ['scheduled'], afterSeq: Math.max(0, head.seq - TAIL_EVENTS) } as const;
  let atMs = 0;
  for await (const page of readEvents(store, id, filter)) atMs = page.at(-1)?.atMs ?? atMs;
  return Math.floor(atMs);
}
