import type { ChannelMessage } from './channels/channel.js';
import { hashJson, readHex } from './hash.js';
import type { Body, Place } from './world.js';

/*
 * The fingerprint of a view is the sum of the hashes of the others and the places in it, from 0.
 * Each hash is computed once, however many agents see it.
 */

const MODULUS = 2 ** 52;

const hash52 = (value: unknown): number => readHex(hashJson(value), 0, 13);

export const hashBody = ({ id, at, face }: Body): number => hash52([id, at.x, at.y, face]);

export const hashPlace = ({ at, thing }: Place): number => hash52([at.x, at.y, thing]);

const messageHashes = new WeakMap<object, number>();

export function hashMessage(sent: Pick<ChannelMessage, 'id' | 'channel' | 'message'>): number {
  const hash = messageHashes.get(sent) ?? hash52([sent.id, sent.channel, sent.message]);
  messageHashes.set(sent, hash);
  return hash;
}

export function addHash(fingerprint: number, hash: number): number {
  const sum = fingerprint + hash;
  return sum >= MODULUS ? sum - MODULUS : sum;
}
