import { randomBytes } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { InputError } from '../../../domain/errors.js';
import { shareShards } from '../../../infra/bus/kafka/assigner.js';
import { MAX_BATCH_BYTES } from '../../../infra/bus/kafka/topics.js';
import { ReorderBuffer } from '../../../infra/bus/kafka/reorderBuffer.js';
import { Lease } from '../../../infra/bus/kafka/lease.js';
import { SendBuffer } from '../../../infra/bus/kafka/sendBuffer.js';
import { kafkaSettings } from '../../../infra/bus/kafka/settings.js';
import { order } from './linkSuite.js';

const topic = { name: 'test', shards: 2 };
const SEED = { seed: 4, numRuns: 200 };

function recordsOf(sendBuffer, ...messages) {
  messages.forEach((message) => sendBuffer.add(message));
  return sendBuffer.take();
}

describe('the send buffer and the reorder buffer', () => {
  test('each message comes once and in its agent’s order, however partitions interleave', () => {
    const ticks = fc.array(fc.array(fc.tuple(fc.nat(4), fc.nat(3)), { minLength: 1 }));
    fc.assert(
      fc.property(ticks, fc.infiniteStream(fc.nat()), (ticks, choices) => {
        const [sendBuffer, reorderBuffer, partitions] = [
          new SendBuffer(topic),
          new ReorderBuffer(),
          new Map(),
        ];
        const [sent, received] = [[], []];
        for (const tick of ticks) {
          const messages = tick.map(([agent, band], at) => order(agent, sent.length + at, band));
          sent.push(...messages);
          const request = recordsOf(sendBuffer, ...messages);
          for (const record of choices.next().value % 3 ? request : [...request, ...request]) {
            partitions.set(record.partition, [...(partitions.get(record.partition) ?? []), record]);
          }
        }
        for (let left; (left = [...partitions.values()].filter((all) => all.length)).length;) {
          reorderBuffer.add(left[choices.next().value % left.length].shift());
          received.push(...reorderBuffer.take(0));
        }
        const byAgent = (messages) => messages.toSorted((a, b) => a.agent - b.agent);
        expect(byAgent(received)).toEqual(byAgent(sent));
      }),
      SEED,
    );
  });

  test('a missing message holds its agent alone, for a while, and may still come late', () => {
    const [sendBuffer, reorderBuffer] = [new SendBuffer(topic), new ReorderBuffer()];
    const [late] = recordsOf(sendBuffer, order(0, 1, 2));
    recordsOf(sendBuffer, order(0, 2, 1), order(2, 2, 1)).forEach((record) =>
      reorderBuffer.add(record),
    );
    expect(reorderBuffer.take(0)).toEqual([order(2, 2, 1)]);
    expect(reorderBuffer.take(60_000)).toEqual([]);
    expect([1, 2, 3].flatMap((ms) => reorderBuffer.take(60_000 + ms))).toEqual([order(0, 2, 1)]);
    reorderBuffer.add(late);
    expect(reorderBuffer.take(60_004)).toEqual([order(0, 1, 2)]);
  });

  test('a long message goes in parts that fit, and one that lacks a part spoils no other', () => {
    const [sendBuffer, reorderBuffer] = [new SendBuffer(topic), new ReorderBuffer()];
    const long = (step) => order(0, step, 1, { text: randomBytes(1_200_000).toString('base64') });
    const sent = [long(1), long(2)];
    const requests = [recordsOf(sendBuffer, ...sent)];
    while (!sendBuffer.isEmpty) requests.push(sendBuffer.take());
    for (const request of requests) {
      expect(Buffer.concat(request.map(({ value }) => value)).length).toBeLessThan(MAX_BATCH_BYTES);
    }
    requests
      .toSpliced(1, 1)
      .flat()
      .forEach((record) => reorderBuffer.add(record));
    expect(reorderBuffer.take(0)).toEqual([sent[1]]);
  });
});

test('shards are shared evenly, each to one member, and only a surplus moves', () => {
  const claims = fc.array(fc.uniqueArray(fc.nat(11)), { minLength: 1, maxLength: 15 });
  fc.assert(
    fc.property(claims, (held) => {
      const shares = shareShards(12, held);
      const sizes = shares.map((share) => share.length);
      expect(shares.flat().toSorted((a, b) => a - b)).toEqual([...Array(12).keys()]);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      const afterJoin = shareShards(12, [...shares, []]);
      shares.forEach((share, at) => expect(share).toEqual(expect.arrayContaining(afterJoin[at])));
    }),
    SEED,
  );
});

describe('a lease', () => {
  function joined() {
    let [nowMs, alarm] = [0, undefined];
    const after = (delayMs, ring) => {
      alarm = { atMs: nowMs + delayMs, ring };
      return () => (alarm = undefined);
    };
    const wait = (ms) => (nowMs += ms) >= alarm?.atMs && alarm.ring();
    const heard = [];
    const lease = new Lease({ now: () => nowMs, after }, 3000, (shards) => heard.push([...shards]));
    lease.joined('a', new Set([1]));
    return { lease, heard, wait };
  }

  test('lapses in silence, and an answer that lay unread does not bring it back', () => {
    const { lease, heard, wait } = joined();
    for (let beat = 0; beat < 20; beat++) {
      wait(500);
      lease.beat();
    }
    expect(heard).toEqual([[1]]);
    wait(3000);
    expect(heard).toEqual([[1], []]);
    lease.beat();
    expect(lease.holds()).toBe(false);
    lease.beat();
    expect(heard).toEqual([[1], [], [1]]);
  });

  test('gives up all shards first if the worker joins under a new name', () => {
    const { lease, heard } = joined();
    lease.joined('a', new Set([1, 2]));
    lease.joined('b', new Set([1]));
    expect(heard).toEqual([[1], [1, 2], [], [1]]);
  });
});

describe('settings', () => {
  test('a list of hosts may have spaces and leave out the usual port', () => {
    expect(kafkaSettings('one, two.example:9093', {}).brokers).toEqual([
      'one:9092',
      'two.example:9093',
    ]);
  });

  test.each([
    ['', {}, 'host:port'],
    ['host:70000', {}, 'host:port'],
    ['kafka://ada:secret@host', {}, 'host:port'],
    ['host', { METROPOLIS_KAFKA_SHARDS: '0' }, 'SHARDS must be a whole number'],
    ['host', { METROPOLIS_KAFKA_TLS: 'maybe' }, 'true or false'],
    ['host', { METROPOLIS_KAFKA_CA_FILE: 'no-such.pem' }, 'no-such.pem'],
    ['host', { METROPOLIS_KAFKA_PASSWORD: 'secret' }, 'scram-sha-512'],
    ['host', { METROPOLIS_KAFKA_SASL: 'plain' }, 'USERNAME'],
  ])('"%s" with %j is refused', (hosts, environment, remedy) => {
    const parse = () => kafkaSettings(hosts, environment);
    expect(parse).toThrow(InputError);
    expect(parse).toThrow(remedy);
    expect(parse).not.toThrow('secret');
  });
});
