import { createHook } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, test } from '@jest/globals';
import { freePort } from '../../docker/native/system.js';
import { deleteTopics, newRunTopics } from '../../infra/bus/kafka/topics.js';
import { ordersTopic, reportsTopic } from '../../infra/bus/kafka/topics.js';
import { checkKafka, withAdmin, withClient } from '../../infra/bus/kafka/connection.js';
import { openSchedulerLink } from '../../infra/bus/kafka/schedulerLink.js';
import { kafkaSettings } from '../../infra/bus/kafka/settings.js';
import { openWorkerLink } from '../../infra/bus/kafka/workerLink.js';
import { collect, linkSuite, order, report } from '../infra/bus/linkSuite.js';
import { until } from '../infra/bus/until.js';
import { scratch } from '../support/scratch.js';
import { privateServices, services } from '../support/services.js';

const SHARDS = 4;
const cleanups = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

const shared = () => kafkaSettings(services().kafka, {});

async function openBus(settings = shared()) {
  const runTopics = newRunTopics('bus test', SHARDS);
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const scheduler = await openSchedulerLink(settings, runTopics, { warn });
  const links = [scheduler];
  cleanups.push(async () => {
    await Promise.all(links.map((link) => link.close()));
    await deleteTopics(settings, runTopics);
  });
  const addWorker = () => {
    const onShards = (shards) => (worker.shards = [...shards]);
    const worker = Object.assign(openWorkerLink(settings, runTopics, { warn, onShards }), {
      shards: [],
    });
    links.push(worker);
    return worker;
  };
  const worker = addWorker();
  await until(() => worker.shards.length === SHARDS, 'the worker to join');
  const settle = () => sleep(1000);
  return { runTopics, scheduler, worker, addWorker, warnings, settle };
}

/** Sends until it is heard, as the actors do. */
async function expectToCarry({ scheduler, worker }, step) {
  const [orders, reports] = [collect(worker), collect(scheduler)];
  await until(async () => {
    scheduler.send(order(1, step, 1));
    worker.send(report(1, step, 1));
    await sleep(200);
    return [orders, reports].every((got) => got.some((message) => message.step === step));
  }, 'both directions to work');
}

const produce = (topic, messages) =>
  withClient(shared(), async (kafka) => {
    const producer = kafka.producer({ createPartitioner: () => () => 1 });
    await producer.connect();
    await producer.send({ topic, messages });
  });

describe('the Kafka bus', () => {
  linkSuite(openBus);

  test('a backlog that lies at the broker is served by priority, past one fetch', async () => {
    const { scheduler, worker, addWorker } = await openBus();
    await worker.close();
    const filler = () => ({ reason: randomBytes(150_000).toString('base64') });
    for (let at = 0; at < 20; at++) {
      scheduler.send(order(at * SHARDS, 100 - at, 2, filler()));
      await sleep(10);
    }
    scheduler.send(order(1, 200, 1));
    await sleep(1000);
    const received = collect(addWorker());
    await until(() => received.length === 21, 'the backlog');
    const ahead = Array.from({ length: 20 }, (_, at) => 81 + at);
    expect(received.map(({ step }) => step)).toEqual([200, ...ahead]);
  });

  test('workers share whole shards, keep them when another joins, and take over', async () => {
    const { scheduler, worker: first, addWorker } = await openBus();
    const second = addWorker();
    await until(() => first.shards.length === 2 && second.shards.length === 2, 'a fair share');
    const before = [first.shards, second.shards];
    const workers = [first, second, addWorker()];
    const held = () => workers.flatMap(({ shards }) => shards);
    await until(() => workers[2].shards.length === 1 && held().length === SHARDS, 'a third');
    expect(held().toSorted()).toEqual([0, 1, 2, 3]);
    expect(before[0]).toEqual(expect.arrayContaining(first.shards));
    expect(before[1]).toEqual(expect.arrayContaining(second.shards));

    const received = workers.map(collect);
    for (let at = 0; at < 32; at++) scheduler.send(order(at >> 2, 0, at % 4));
    await until(() => received.flat().length === 32, 'the orders');
    for (const [at, { shards }] of workers.entries()) {
      expect(new Set(received[at].map(({ agent }) => agent % SHARDS))).toEqual(new Set(shards));
    }
    await Promise.all([first.close(), second.close()]);
    await until(() => workers[2].shards.length === SHARDS, 'the last worker to take all');
  });

  test('a record holds many messages, and a trace travels as its header', async () => {
    const { runTopics, scheduler } = await openBus();
    const trace = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
    for (let step = 0; step < 50; step++) scheduler.send(order(0, step, 1, { trace }));
    const record = await withClient(shared(), async (kafka) => {
      const consumer = kafka.consumer({
        groupId: `${runTopics.name}.reader`,
        maxWaitTimeInMs: 100,
      });
      await consumer.subscribe({ topic: ordersTopic(runTopics).name, fromBeginning: true });
      const first = await new Promise((resolve) => {
        void consumer.run({ eachMessage: async ({ message }) => resolve(message) });
      });
      await consumer.stop();
      return first;
    });
    expect(String(record.headers.traceparent)).toBe(trace);
    expect(JSON.parse(record.value)).toHaveLength(50);
  });

  test('neither a foreign record nor a lost message stops those after it', async () => {
    const { runTopics, worker, warnings } = await openBus();
    const received = collect(worker);
    const afterLost = [2, order(0, 5, 1), 1, 2];
    await produce(ordersTopic(runTopics).name, [
      { value: 'hello' },
      { key: 'someone 2 0/1 json', value: JSON.stringify([afterLost]) },
    ]);
    await until(() => received.length > 0, 'the message after the lost one');
    expect(received).toEqual([order(0, 5, 1)]);
    expect(warnings).toEqual([expect.stringContaining('Skipped record')]);
  });

  test('an idle link sets no timer each millisecond', async () => {
    await expectToCarry(await openBus(), 1);
    let timers = 0;
    const hook = createHook({ init: (_id, type) => void (timers += Number(type === 'Timeout')) });
    hook.enable();
    await sleep(1000);
    hook.disable();
    expect(timers).toBeGreaterThan(0);
    expect(timers).toBeLessThan(100);
  });

  test('deleted topics come back, and deleting them for good leaves nothing', async () => {
    const bus = await openBus();
    await expectToCarry(bus, 1);
    const topics = [ordersTopic(bus.runTopics).name, reportsTopic(bus.runTopics).name];
    await withAdmin(shared(), (admin) => admin.deleteTopics({ topics }));
    await sleep(500);
    await expectToCarry(bus, 2);

    await cleanups.pop()();
    const left = () =>
      withAdmin(shared(), async (admin) =>
        (await admin.listTopics()).filter((t) => topics.includes(t)),
      );
    await until(async () => (await left()).length === 0, 'the topics to go');
  });
});

test('TLS with SASL carries messages, and a wrong password or issuer is refused', async () => {
  const folder = scratch();
  const [key, certificate, keystore] = ['key', 'cert', 'store'].map((name) => join(folder, name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=broker -addext';
  execFileSync(
    'openssl',
    [...request.split(' '), 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', certificate],
    { stdio: 'ignore' },
  );
  writeFileSync(keystore, [key, certificate].map((file) => readFileSync(file)).join(''));
  const address = `127.0.0.1:${await freePort()}`;
  const login = 'org.apache.kafka.common.security.plain.PlainLoginModule required';
  await privateServices().kafka.up({
    extraListener: `SASL_SSL://${address}`,
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keystore,
    'sasl.enabled.mechanisms': 'PLAIN',
    'listener.name.sasl_ssl.plain.sasl.jaas.config': `${login} user_ada="open-sesame";`,
  });
  const settingsWith = (changes) =>
    kafkaSettings(address, {
      METROPOLIS_KAFKA_TLS: 'true',
      METROPOLIS_KAFKA_CA_FILE: certificate,
      METROPOLIS_KAFKA_SASL: 'PLAIN',
      METROPOLIS_KAFKA_USERNAME: 'ada',
      METROPOLIS_KAFKA_PASSWORD: 'open-sesame',
      ...changes,
    });

  await expectToCarry(await openBus(settingsWith({})), 1);
  const refusal = await checkKafka(settingsWith({ METROPOLIS_KAFKA_PASSWORD: 'guess' })).catch(
    String,
  );
  expect(refusal).toMatch(/Invalid username or password/);
  expect(refusal).not.toContain('guess');
  await expect(checkKafka(settingsWith({ METROPOLIS_KAFKA_CA_FILE: '' }))).rejects.toThrow(
    /self.signed certificate/,
  );
});
