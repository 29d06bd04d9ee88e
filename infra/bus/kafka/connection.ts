import { createRequire } from 'node:module';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type Admin, type ISocketFactory, type Kafka } from 'kafkajs';
import { messageOf, MetropolisError } from '../../../domain/errors.js';
import type { KafkaSettings } from './settings.js';

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

// kafkajs 2.2.4 sets this timer again each millisecond, on every connection, with nothing pending.
const { prototype: requestQueue } = createRequire(import.meta.url)(
  'kafkajs/src/network/requestQueue',
) as { prototype: RequestQueue };
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
requestQueue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

/** Few and quick: past these, the `Supervisor` starts again with a new client. */
export const RETRY = { retries: 3, initialRetryTime: 50, maxRetryTime: 400 };
const REQUEST_TIMEOUT_MS = 20_000;

/**
 * Lends a client for one use. kafkajs can hang or keep stale state after a fault, so no client
 * outlives one: its sockets are cut when `use` settles or `signal` aborts.
 */
export async function withClient<T>(
  settings: KafkaSettings,
  use: (kafka: Kafka) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  signal?.throwIfAborted();
  const sockets = new Set<Socket>();
  const ended = new Error('The client was closed.');
  let open = true;
  const socketFactory: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    if (!open) throw ended;
    const socket = ssl
      ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    return socket.setNoDelay().setKeepAlive(true, 30_000);
  };
  const kafka = new kafkajs.Kafka({
    brokers: settings.brokers,
    ssl: settings.ssl,
    sasl: settings.sasl,
    clientId: 'metropolis',
    connectionTimeout: 5000,
    requestTimeout: REQUEST_TIMEOUT_MS,
    retry: RETRY,
    logLevel: kafkajs.logLevel.NOTHING,
    socketFactory,
  });
  let abort = (): void => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      abort = () => reject(ended);
      signal?.addEventListener('abort', abort);
      use(kafka).then(resolve, reject);
    });
  } finally {
    open = false;
    signal?.removeEventListener('abort', abort);
    for (const socket of sockets) socket.destroy(ended);
  }
}

export async function withAdmin<T>(
  settings: KafkaSettings,
  use: (admin: Admin) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  let advice = 'Check --kafka, and the METROPOLIS_KAFKA_* variables for TLS and the login.';
  const attempt = async (kafka: Kafka): Promise<T> => {
    const admin = kafka.admin();
    await admin.connect();
    advice = 'Check that enough of its brokers are up, and what this login may do.';
    return use(admin);
  };
  try {
    return await withClient(settings, attempt, signal);
  } catch (error) {
    throw new MetropolisError(`${describeFault(settings, error)} ${advice}`);
  }
}

/** Throws a `MetropolisError` unless a broker answers and accepts the login. */
export async function checkKafka(settings: KafkaSettings): Promise<void> {
  await withAdmin(settings, (admin) => discoverBrokers(settings, admin));
}

/**
 * Counts the live brokers, and adds them to the settings. Each new client starts from that list,
 * and so finds the cluster even when the one broker that the user named is down.
 */
export async function discoverBrokers(settings: KafkaSettings, admin: Admin): Promise<number> {
  const { brokers } = await admin.describeCluster();
  for (const { host, port } of brokers.length > 1 ? brokers : []) {
    if (!settings.brokers.includes(`${host}:${port}`)) settings.brokers.push(`${host}:${port}`);
  }
  return brokers.length;
}

export function describeFault(settings: KafkaSettings, error: unknown): string {
  if (error instanceof MetropolisError) return error.message;
  const [first] = (error as { errors?: unknown[] }).errors ?? [error];
  return `Kafka at ${settings.brokers.join()} failed: ${messageOf(first).replace(/\.$/, '')}.`;
}
